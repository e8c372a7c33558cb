# The Python package. pip installs it; for the tests it is laid out in the build directory.
find_package(Python REQUIRED COMPONENTS Interpreter)

set(package ${CMAKE_CURRENT_BINARY_DIR}/pdflow)
file(MAKE_DIRECTORY ${package})
file(GLOB modules CONFIGURE_DEPENDS pdflow/*.py pdflow/*.pyi pdflow/py.typed)
foreach(module IN LISTS modules)
  get_filename_component(name ${module} NAME)
  configure_file(${module} ${package}/${name} COPYONLY)
endforeach()

set(headers ${PROJECT_SOURCE_DIR}/include/pdflow/pdflow.h ${CMAKE_CURRENT_SOURCE_DIR}/watch.h)
add_custom_command(OUTPUT ${package}/_ffi.py
  COMMAND Python::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/describe.py ${package}/_ffi.py ${headers}
  DEPENDS describe.py ${headers})
add_custom_target(pdflow_declarations ALL DEPENDS ${package}/_ffi.py)

add_library(pdflow_watch OBJECT watch.c ../src/cli/history.c)
target_include_directories(pdflow_watch PRIVATE ../include ../src)
set_target_properties(pdflow_watch PROPERTIES C_VISIBILITY_PRESET hidden
                      POSITION_INDEPENDENT_CODE ON)

add_library(pdflow_python MODULE $<TARGET_OBJECTS:pdflow_watch>)
target_link_libraries(pdflow_python PRIVATE pdflow)
# The archive is one object, so a single reference brings all of it.
target_link_options(pdflow_python PRIVATE LINKER:--undefined=pdflow_solve LINKER:-z,nodelete)
set_target_properties(pdflow_python PROPERTIES OUTPUT_NAME pdflow LINKER_LANGUAGE C
                      LIBRARY_OUTPUT_DIRECTORY ${package} INSTALL_RPATH_USE_LINK_PATH ON)

if(SKBUILD)
  install(TARGETS pdflow_python DESTINATION pdflow)
  install(FILES ${package}/_ffi.py DESTINATION pdflow)
endif()
