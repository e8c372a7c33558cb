# nvcc's own objects on the simulated device: their host code as it is, and their PTX as C++.

find_package(Python3 3.10 QUIET COMPONENTS Interpreter)
# The translator loads the one that this nvcc compresses with.
find_library(PDFLOW_ZSTD_LIBRARY NAMES zstd libzstd.so.1)
find_library(PDFLOW_LZ4_LIBRARY NAMES lz4 liblz4.so.1)
if(NOT Python3_FOUND OR NOT PDFLOW_ZSTD_LIBRARY OR NOT PDFLOW_LZ4_LIBRARY)
  message(NOTICE "Python 3.10, libzstd or liblz4 was not found: the tests of the PTX are left out")
  return()
endif()

add_test(NAME Gpu.HotKernelsFitTwiceOnAMultiprocessor
  COMMAND Python3::Interpreter -B -m ptx.occupancy $<TARGET_OBJECTS:pdflow_cuda_kernels>
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/.. COMMAND_EXPAND_LISTS)
set_tests_properties(Gpu.HotKernelsFitTwiceOnAMultiprocessor PROPERTIES SKIP_RETURN_CODE 77)

set(with_ptx ${CMAKE_CUDA_ARCHITECTURES})
list(FILTER with_ptx EXCLUDE REGEX "-real$|^native$")
if(NOT with_ptx)
  message(NOTICE "These architectures embed no PTX: its tests are left out")
  return()
endif()

set(sample_sources planted_faults.cu instruction_samples.cu)
add_library(ptx_samples OBJECT ${sample_sources})
target_include_directories(ptx_samples PRIVATE ${PROJECT_SOURCE_DIR}/tests)
set_target_properties(ptx_samples PROPERTIES CUDA_ARCHITECTURES 75-virtual)

file(GLOB translator CONFIGURE_DEPENDS translator/*.py)
set(translations "")
function(pdflow_translate target)
  foreach(source ${ARGN})
    get_filename_component(name ${source} NAME_WE)
    set(object "$<FILTER:$<TARGET_OBJECTS:${target}>,INCLUDE,/${name}[.]cu[.]o$>")
    set(stem ${CMAKE_CURRENT_BINARY_DIR}/${name})
    add_custom_command(OUTPUT ${stem}.cpp BYPRODUCTS ${stem}.ptx
      COMMAND Python3::Interpreter -B -m translator ${object} ${stem}.cpp
      DEPENDS ${target} ${object} ${translator}
      WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
      COMMENT "Translating the PTX of ${name}.cu" VERBATIM)
    list(APPEND translations ${stem}.cpp)
  endforeach()
  set(translations ${translations} PARENT_SCOPE)
endfunction()
pdflow_translate(pdflow_cuda_kernels ${cuda_kernel_sources})
pdflow_translate(ptx_samples ${sample_sources})

add_library(ptx_translations OBJECT ${translations})
target_include_directories(ptx_translations PRIVATE ${PROJECT_SOURCE_DIR}/tests)
# Registers wrap, memory has no type, and each instruction rounds by itself.
target_compile_options(ptx_translations PRIVATE -Og -g0 -w -fwrapv -fno-strict-aliasing
                       -ffp-contract=off -fno-math-errno -fno-exceptions)
# This keeps them from clang-tidy.
set_target_properties(ptx_translations PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

file(GLOB runtime_sources CONFIGURE_DEPENDS runtime/*.cpp)
add_library(ptx_runtime OBJECT ${runtime_sources})
target_include_directories(ptx_runtime PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_include_directories(ptx_runtime SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_compile_options(ptx_runtime PRIVATE -O2)
set_target_properties(ptx_runtime PROPERTIES UNITY_BUILD ON)

pdflow_add_test(ptx_test PREFIX Ptx. SOURCES ptx_test.cpp
  LIBRARIES ptx_runtime ptx_translations simulator $<TARGET_OBJECTS:ptx_samples>
            $<TARGET_OBJECTS:pdflow_cuda_kernels> ${host_objects} ${dependencies})
target_include_directories(ptx_test PRIVATE
                           $<TARGET_PROPERTY:pdflow_internal,INTERFACE_INCLUDE_DIRECTORIES>)
target_link_options(ptx_test PRIVATE LINKER:--wrap=check_all_sizes)
add_dependencies(ptx_test ptx_samples pdflow_internal)
