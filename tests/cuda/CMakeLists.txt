# What a real GPU and the simulated one both must pass, besides the common tests.
file(GLOB any_device_sources CONFIGURE_DEPENDS any_device/*.cpp)
add_library(cuda_tests OBJECT ${any_device_sources})
target_include_directories(cuda_tests SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(cuda_tests PUBLIC common_tests)
pdflow_compile_as_test(cuda_tests)

add_executable(gpu_test real_device.cpp)
target_link_libraries(gpu_test PRIVATE cuda_tests common_tests pdflow_internal)
pdflow_compile_as_test(gpu_test)
add_test(NAME Gpu.Libraries COMMAND gpu_test --gtest_filter=Toolkit.*)
add_test(NAME Gpu.BackEndSuite COMMAND gpu_test --gtest_filter=-Toolkit.*)
set_tests_properties(Gpu.BackEndSuite PROPERTIES SKIP_REGULAR_EXPRESSION "There is no GPU")

find_package(Boost CONFIG QUIET COMPONENTS context)
if(NOT Boost_FOUND)
  message(NOTICE "Boost.Context was not found: the simulated device is left out")
  return()
endif()

# The unchanged kernels, as C++.
set(kernel_sources ${cuda_kernel_sources} simulated/planted_kernels.cu)
set_source_files_properties(${kernel_sources} PROPERTIES LANGUAGE CXX)
add_library(simulated_kernels OBJECT ${kernel_sources})
target_link_libraries(simulated_kernels PRIVATE cuda_tests)
target_compile_options(simulated_kernels PRIVATE -O1 -Wno-unknown-pragmas
                       -include ${CMAKE_CURRENT_SOURCE_DIR}/simulator/prelude.h)

file(GLOB simulator_sources CONFIGURE_DEPENDS simulator/*.cpp)
add_library(simulator OBJECT ${simulator_sources})
target_link_libraries(simulator PRIVATE cuda_tests PUBLIC Boost::context)
target_compile_definitions(simulator PRIVATE ${blas_definitions})
target_link_options(simulator INTERFACE LINKER:--wrap=dlopen,--wrap=dlsym,--wrap=dlerror
                    LINKER:--wrap=cuda_memory_limits,--wrap=device_open)
# Switching between fibers is much of the tests' time, whatever the build type.
set_source_files_properties(simulator/block.cpp PROPERTIES COMPILE_OPTIONS -O2)

file(GLOB simulated_tests CONFIGURE_DEPENDS simulated/*.cpp)
pdflow_add_test(simulated_test PREFIX Simulated. SOURCES ${simulated_tests}
  LIBRARIES cuda_tests common_tests simulated_kernels simulator ${host_objects}
            ${dependencies})
add_dependencies(simulated_test pdflow_internal)

add_subdirectory(ptx)
