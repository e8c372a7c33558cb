find_package(ZLIB REQUIRED)

# Scratch directories and files built byte by byte; the program's tests use them too.
add_library(io_test_support STATIC file_bytes.cpp file_test.cpp)
target_include_directories(io_test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(io_test_support PUBLIC pdflow_io GTest::gmock PRIVATE ZLIB::ZLIB)
pdflow_compile_as_test(io_test_support)

file(GLOB io_tests CONFIGURE_DEPENDS *_test.cpp)
list(FILTER io_tests EXCLUDE REGEX "/file_test.cpp$")
pdflow_add_test(io_test SOURCES ${io_tests} LIBRARIES io_test_support)
