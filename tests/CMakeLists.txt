include(GoogleTest)

# pdflow_add_test(<name> SOURCES <files> LIBRARIES <targets>)
function(pdflow_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/tests)
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gmock GTest::gtest_main)
  # The tests' own code compiles twice as fast this way, and the library stays optimised.
  target_compile_options(${name} PRIVATE -O1)
  # Tests run side by side, and a thread that spins while it waits would hold up the others.
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
                       PROPERTIES TIMEOUT 600 ENVIRONMENT OMP_WAIT_POLICY=passive)
endfunction()

# What every back end must pass. Each links these objects with its own support/device.h.
file(GLOB common_sources CONFIGURE_DEPENDS common/*.cpp support/*.cpp)
add_library(common_tests OBJECT ${common_sources})
target_include_directories(common_tests PUBLIC . ../include ../kernels ../src)
target_link_libraries(common_tests PUBLIC GTest::gmock)
target_compile_options(common_tests PRIVATE -O1)

add_subdirectory(io)
add_subdirectory(cpu)
add_subdirectory(cli)
