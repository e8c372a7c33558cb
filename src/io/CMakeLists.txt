find_package(JPEG REQUIRED)
find_package(PNG 1.6 REQUIRED)
find_package(TIFF REQUIRED)
find_package(ZLIB REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PDFLOW_FORMATS REQUIRED IMPORTED_TARGET GLOBAL libexif libzip matio)

file(GLOB_RECURSE io_sources CONFIGURE_DEPENDS *.c)
add_library(pdflow_io STATIC ${io_sources})
target_include_directories(pdflow_io PUBLIC ${PROJECT_SOURCE_DIR}/src)
# For Linux's nameless files.
target_compile_definitions(pdflow_io PRIVATE _GNU_SOURCE)
target_link_libraries(pdflow_io PRIVATE JPEG::JPEG PNG::PNG TIFF::TIFF ZLIB::ZLIB
                      PkgConfig::PDFLOW_FORMATS m)
