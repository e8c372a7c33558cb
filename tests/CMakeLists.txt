include(GoogleTest)

# Light optimisation and one pass over GoogleTest's headers keep the tests quick to compile.
function(pdflow_compile_as_test target)
  target_compile_options(${target} PRIVATE -O1)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endfunction()

# pdflow_add_test(<name> [PREFIX <text>] SOURCES <files> LIBRARIES <targets>)
function(pdflow_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "PREFIX" "SOURCES;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gmock GTest::gtest_main)
  pdflow_compile_as_test(${name})
  # Tests run side by side, and a thread that spins while it waits would hold up the others.
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
                       TEST_PREFIX "${arg_PREFIX}"
                       PROPERTIES TIMEOUT 600 ENVIRONMENT OMP_WAIT_POLICY=passive)
endfunction()

# What every back end must pass. Each links these objects with its own support/device.h.
file(GLOB common_sources CONFIGURE_DEPENDS common/*.cpp support/*.cpp)
add_library(common_tests OBJECT ${common_sources})
target_include_directories(common_tests PUBLIC . ../include ../kernels ../src)
target_link_libraries(common_tests PUBLIC GTest::gmock)
pdflow_compile_as_test(common_tests)

add_subdirectory(io)
add_subdirectory(cpu)
add_subdirectory(cli)
add_subdirectory(fuzz)
if(with_cuda)
  add_subdirectory(cuda)
endif()
if(PDFLOW_BUILD_PYTHON)
  add_subdirectory(python)
endif()
