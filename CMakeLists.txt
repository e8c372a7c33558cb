cmake_minimum_required(VERSION 3.22)

file(STRINGS include/pdflow/pdflow.h version_line REGEX "define PDFLOW_VERSION ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(pdflow VERSION ${version} LANGUAGES C
        DESCRIPTION "Primal-dual flow solver for sparse recovery and TV denoising")

option(PDFLOW_BUILD_PROGRAMS "Build the pdflow program and the examples" ${PROJECT_IS_TOP_LEVEL})
option(PDFLOW_BUILD_TESTS "Build the tests, if GoogleTest is found" ${PROJECT_IS_TOP_LEVEL})
option(PDFLOW_WITH_CHOLMOD "Use CHOLMOD (GPL) for sparse Newton systems; PCG otherwise" ON)
option(PDFLOW_WITH_CUDA "Build the CUDA back end, if nvcc is found" ON)
option(PDFLOW_WERROR "Treat compiler warnings as errors" OFF)
option(PDFLOW_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(CompilerSettings)
include(Library)

if(PDFLOW_BUILD_PROGRAMS)
  add_subdirectory(src/io)
  add_subdirectory(src/cli)
  add_subdirectory(examples)
  add_subdirectory(bench)
endif()

if(PDFLOW_BUILD_TESTS AND PDFLOW_BUILD_PROGRAMS)
  enable_language(CXX)
  find_package(GTest)
  if(GTest_FOUND)
    enable_testing()
    add_subdirectory(tests)
  endif()
endif()
