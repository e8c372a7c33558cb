file(GLOB cpu_tests CONFIGURE_DEPENDS *.cpp)
pdflow_add_test(cpu_test SOURCES ${cpu_tests} LIBRARIES common_tests io_test_support pdflow_internal)

add_test(NAME Example.MatrixFree COMMAND example_matrix_free)
add_test(NAME Example.OwnFunction COMMAND example_own_function)
add_test(NAME Example.RepeatedSolves COMMAND example_repeated_solves)
