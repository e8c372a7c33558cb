# The CUDA back end, if there is an nvcc. Sets with_cuda.

set(with_cuda FALSE)
if(PDFLOW_WITH_CUDA)
  include(CheckLanguage)
  check_language(CUDA)
  find_package(CUDAToolkit QUIET)
  if(CMAKE_CUDA_COMPILER AND CUDAToolkit_VERSION VERSION_GREATER_EQUAL 12.0)
    set(with_cuda TRUE)
  else()
    message(NOTICE "No nvcc 12 or later was found: building for the CPU only")
  endif()
endif()
if(NOT with_cuda)
  return()
endif()

# A card runs the code of an earlier one of its generation. The drivers of all others compile PTX.
if(NOT DEFINED CMAKE_CUDA_ARCHITECTURES AND NOT DEFINED ENV{CUDAARCHS})
  set(CMAKE_CUDA_ARCHITECTURES 75-real 80-real 90)
  if(CUDAToolkit_VERSION VERSION_GREATER_EQUAL 12.8)
    list(APPEND CMAKE_CUDA_ARCHITECTURES 100-real 120)
  endif()
endif()
set(CMAKE_CUDA_STANDARD 17)
enable_language(CUDA)

file(GLOB cuda_kernel_sources CONFIGURE_DEPENDS kernels/cuda/*.cu)
add_library(pdflow_cuda_kernels OBJECT ${cuda_kernel_sources})
target_include_directories(pdflow_cuda_kernels PRIVATE include kernels)
set_target_properties(pdflow_cuda_kernels PROPERTIES POSITION_INDEPENDENT_CODE ON)
# The host flags let a C program link without libstdc++. A spill is a warning of the assembler.
target_compile_options(pdflow_cuda_kernels PRIVATE --extended-lambda
  -Xcompiler=-fno-exceptions,-fno-threadsafe-statics,-fno-gnu-unique -Xptxas=--warn-on-spills
  "$<$<BOOL:${PDFLOW_WERROR}>:-Werror=all-warnings;-Xptxas=--warning-as-error>")

get_target_property(cuda_runtime CUDA::cudart_static IMPORTED_LOCATION)
