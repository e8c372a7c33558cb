# Chooses the BLAS and LAPACK. Sets blas_libraries and blas_definitions.
#
# An OpenBLAS older than the processor silently falls back to kernels several times slower, and some
# such builds miscompute. So the system's is tried on this machine, and replaced by a current
# OpenBLAS from the scipy-openblas32 wheel if it fails the trial.

set(PDFLOW_BLAS auto CACHE STRING "auto, system (OpenBLAS), wheel, or other (FindLAPACK's choice)")
set_property(CACHE PDFLOW_BLAS PROPERTY STRINGS auto system wheel other)
set(wheel_requirement "scipy-openblas32>=0.3.28,<0.4")

function(pdflow_try_openblas library result)
  if(NOT CMAKE_CROSSCOMPILING AND NOT DEFINED PDFLOW_OPENBLAS_TRIAL)
    try_run(PDFLOW_OPENBLAS_TRIAL compiled ${PROJECT_BINARY_DIR}/blas-trial
            SOURCES ${PROJECT_SOURCE_DIR}/cmake/blas_trial.c
                    ${PROJECT_SOURCE_DIR}/kernels/cpu/blas_runtime.c
            CMAKE_FLAGS
              "-DINCLUDE_DIRECTORIES=${PROJECT_SOURCE_DIR}/include;${PROJECT_SOURCE_DIR}/kernels"
            COMPILE_DEFINITIONS -DPDFLOW_OPENBLAS
            LINK_LIBRARIES ${library} m)
  endif()
  if(CMAKE_CROSSCOMPILING OR PDFLOW_OPENBLAS_TRIAL STREQUAL "0")
    set(${result} TRUE PARENT_SCOPE)
  else()
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()

function(pdflow_fetch_openblas result)
  set(root ${PROJECT_BINARY_DIR}/openblas)
  set(library ${root}/scipy_openblas32/lib/libscipy_openblas.so)
  find_package(Python3 QUIET COMPONENTS Interpreter)
  if(NOT EXISTS ${library} AND Python3_FOUND)
    message(STATUS "Fetching a current OpenBLAS (${wheel_requirement}) with pip")
    execute_process(COMMAND ${Python3_EXECUTABLE} -m venv ${root}/installer OUTPUT_QUIET)
    execute_process(COMMAND ${root}/installer/bin/pip install --quiet --disable-pip-version-check
                            --only-binary :all: --target ${root} ${wheel_requirement})
  endif()
  if(EXISTS ${library})
    set(${result} ${library} PARENT_SCOPE)
  endif()
endfunction()

# The Python package depends on the wheel, and loads its library before ours looks for it.
if(SKBUILD)
  set(blas_libraries ${CMAKE_DL_LIBS})
  set(blas_definitions PDFLOW_OPENBLAS PDFLOW_OPENBLAS_WHEEL="libscipy_openblas.so")
  return()
endif()

set(blas_libraries "")
if(PDFLOW_BLAS MATCHES "^(auto|system)$")
  # The OpenMP build shares its threads with the kernels; a second pool would compete with them.
  find_library(PDFLOW_OPENBLAS_LIBRARY NAMES openblaso openblas PATH_SUFFIXES openblas-openmp)
  if(PDFLOW_OPENBLAS_LIBRARY)
    set(blas_libraries ${PDFLOW_OPENBLAS_LIBRARY})
    set(blas_definitions PDFLOW_OPENBLAS)
    pdflow_try_openblas(${PDFLOW_OPENBLAS_LIBRARY} system_blas_suits)
  endif()
endif()

if(PDFLOW_BLAS STREQUAL "wheel" OR (PDFLOW_BLAS STREQUAL "auto" AND NOT system_blas_suits))
  pdflow_fetch_openblas(wheel_library)
  if(wheel_library)
    set(blas_libraries ${CMAKE_DL_LIBS})
    set(blas_definitions PDFLOW_OPENBLAS PDFLOW_OPENBLAS_WHEEL="${wheel_library}")
  elseif(PDFLOW_BLAS STREQUAL "wheel")
    message(FATAL_ERROR "pip could not install ${wheel_requirement}")
  else()
    message(WARNING "No OpenBLAS that suits this processor was found, and pip could not install "
                    "${wheel_requirement}. Sparse recovery may be slow; see `pdflow info`.")
  endif()
endif()

if(NOT blas_libraries)
  find_package(LAPACK REQUIRED)
  set(blas_libraries ${LAPACK_LIBRARIES})
  list(GET LAPACK_LIBRARIES 0 first_library)
  get_filename_component(blas_name ${first_library} NAME)
  set(blas_definitions PDFLOW_BLAS_NAME="${blas_name}")
endif()
message(STATUS "BLAS and LAPACK: ${wheel_library} ${blas_libraries}")
