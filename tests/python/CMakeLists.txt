find_package(Python REQUIRED COMPONENTS Interpreter)

file(GLOB python_tests CONFIGURE_DEPENDS test_*.py)
foreach(file IN LISTS python_tests)
  string(REGEX REPLACE ".*/test_(.*)\\.py" "Python.\\1" name ${file})
  add_test(NAME ${name} COMMAND Python::Interpreter -B -m pytest --quiet ${file})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 ENVIRONMENT
    "PDFLOW_BUILD=${PROJECT_BINARY_DIR};PYTHONPATH=${PROJECT_BINARY_DIR}/python;OMP_WAIT_POLICY=passive")
endforeach()

# The package's library and pdflow-bench once more, on the simulated device.
if(TARGET simulator)
  add_library(simulated_python MODULE ${host_objects})
  target_link_libraries(simulated_python PRIVATE pdflow_watch simulated_kernels simulator
                        ${dependencies})
  set_target_properties(simulated_kernels simulator PROPERTIES POSITION_INDEPENDENT_CODE ON)
  add_dependencies(simulated_python pdflow_internal)

  # Objects come before archives, so the real device's code is never drawn in.
  add_executable(simulated_bench ${host_objects})
  target_link_libraries(simulated_bench PRIVATE pdflow_bench_parts simulated_kernels simulator
                        ${dependencies})
endif()
