file(GLOB cpu_tests CONFIGURE_DEPENDS *.cpp)
pdflow_add_test(cpu_test SOURCES ${cpu_tests} LIBRARIES common_tests io_test_support pdflow_internal)
