# libpdflow.a and .so, and pdflow_internal: the same code with its inner symbols visible, for the tests.

find_package(OpenMP REQUIRED COMPONENTS C)
include(Blas)
include(Cuda)

set(dependencies ${blas_libraries})
set(definitions ${blas_definitions})
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.c)
list(FILTER sources EXCLUDE REGEX "/src/(cli|io|io/[a-z]+)/[a-z0-9_]+\\.c$")
file(GLOB back_end_sources CONFIGURE_DEPENDS kernels/*.c kernels/cpu/*.c)
list(APPEND sources ${back_end_sources})
file(GLOB loop_sources CONFIGURE_DEPENDS kernels/cpu/loops/*.c)

# pdflow_use_if_found(<NAME> <header> <the sources that need it> <what is lost> <libraries>)
macro(pdflow_use_if_found name header source loss)
  set(found "")
  if(PDFLOW_WITH_${name})
    find_path(PDFLOW_${name}_INCLUDE ${header} PATH_SUFFIXES suitesparse)
    list(APPEND found ${PDFLOW_${name}_INCLUDE})
    foreach(library ${ARGN})
      find_library(PDFLOW_${library}_LIBRARY ${library})
      list(APPEND found ${PDFLOW_${library}_LIBRARY})
    endforeach()
  endif()
  if(found STREQUAL "" OR found MATCHES NOTFOUND)
    message(STATUS "Without ${name}: ${loss}")
    list(FILTER sources EXCLUDE REGEX "/${source}$")
  else()
    list(POP_FRONT found directory)
    list(APPEND include_directories ${directory})
    list(APPEND dependencies ${found})
    list(APPEND definitions PDFLOW_${name})
  endif()
endmacro()

set(include_directories "")
pdflow_use_if_found(CHOLMOD cholmod.h sparse_factor.c
                    "large sparse Newton systems go to PCG" cholmod)
pdflow_use_if_found(LDL ldl.h sparse_ldl.c "LPs and QPs use the normal equations alone" ldl amd)
pdflow_use_if_found(FFTW fftw3.h "(poisson|dct|blur_fft).c"
                    "no A-ADMM and no DCT on the CPU, and stencils for all blurs" fftw3_threads fftw3)
pdflow_use_if_found(CVODE cvode/cvode.h continuous.c "no continuous flow" sundials_cvode)
if(NOT blas_definitions MATCHES WHEEL)
  list(FILTER sources EXCLUDE REGEX "/blas_wheel.c$")
endif()
list(APPEND dependencies ${OpenMP_C_LIBRARIES} m)

set(simd_levels portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  list(APPEND simd_levels sse2 avx2 avx512)
  list(APPEND definitions PDFLOW_X86_64)
  # x86-64 always has SSE2, so scalar code has to be asked for.
  set(portable_flags -fno-tree-vectorize)
  set(sse2_flags -msse2)
  set(avx2_flags -mavx2 -mfma)
  set(avx512_flags -mavx512f -mavx512vl -mavx512dq -mavx512bw -mfma -mprefer-vector-width=512)
endif()

function(pdflow_add_objects name)
  add_library(${name} OBJECT ${ARGN})
  target_include_directories(${name} PRIVATE include kernels src)
  target_compile_definitions(${name} PRIVATE ${definitions})
  target_link_libraries(${name} PRIVATE OpenMP::OpenMP_C)
  set_target_properties(${name} PROPERTIES C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON)
  set(objects ${objects} $<TARGET_OBJECTS:${name}> PARENT_SCOPE)
  set(object_targets ${object_targets} ${name} PARENT_SCOPE)
endfunction()

set(objects "")
set(object_targets "")
pdflow_add_objects(pdflow_host ${sources})
target_include_directories(pdflow_host SYSTEM PRIVATE ${include_directories})
foreach(level IN LISTS simd_levels)
  pdflow_add_objects(pdflow_loops_${level} ${loop_sources})
  target_compile_definitions(pdflow_loops_${level} PRIVATE SIMD_LEVEL=${level})
  # These let square roots and conditionals vectorise. NaNs and infinities keep their meaning.
  target_compile_options(pdflow_loops_${level} PRIVATE ${${level}_flags} -fno-math-errno
                         -fno-trapping-math -ffp-contract=fast)
endforeach()

if(with_cuda)
  file(GLOB cuda_host_sources CONFIGURE_DEPENDS kernels/cuda/*.c)
  list(FILTER cuda_host_sources EXCLUDE REGEX "/absent.c$")
  pdflow_add_objects(pdflow_cuda_host ${cuda_host_sources})
  target_include_directories(pdflow_cuda_host SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
  target_compile_definitions(pdflow_cuda_host PRIVATE
                             PDFLOW_CUDA_LIBRARY_DIRECTORY="${CUDAToolkit_LIBRARY_DIR}")
  list(APPEND dependencies ${CMAKE_DL_LIBS} rt)
  # All but the device: the simulated one links these with kernels and a runtime of its own.
  set(host_objects ${objects})
  list(APPEND objects $<TARGET_OBJECTS:pdflow_cuda_kernels>)
  list(APPEND object_targets pdflow_cuda_kernels)
else()
  pdflow_add_objects(pdflow_cuda_absent kernels/cuda/absent.c)
endif()

add_library(pdflow_internal STATIC EXCLUDE_FROM_ALL ${objects})
set_target_properties(pdflow_internal PROPERTIES LINKER_LANGUAGE C)
target_include_directories(pdflow_internal INTERFACE include kernels src)
target_link_libraries(pdflow_internal INTERFACE ${cuda_runtime} ${dependencies})

# An archive ignores visibility. Linking it into one object first lets everything but pdflow_*
# become local, so that no inner name can clash with one of the user's. CUDA's runtime goes in too.
set(merged ${PROJECT_BINARY_DIR}/pdflow.o)
add_custom_command(OUTPUT ${merged}
  COMMAND ${CMAKE_LINKER} -r --force-group-allocation -o ${merged} ${objects} ${cuda_runtime}
  COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=pdflow_* ${merged}
  DEPENDS ${objects} ${object_targets}
  COMMENT "Hiding the inner symbols of libpdflow"
  COMMAND_EXPAND_LISTS VERBATIM)
add_library(pdflow STATIC ${merged})
add_library(pdflow::pdflow ALIAS pdflow)
set_target_properties(pdflow PROPERTIES LINKER_LANGUAGE C)
target_include_directories(pdflow INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(pdflow INTERFACE "$<BUILD_INTERFACE:${dependencies}>")

# No release breaks the interface, so the SONAME stays.
add_library(pdflow_shared SHARED ${merged})
add_library(pdflow::shared ALIAS pdflow_shared)
add_dependencies(pdflow_shared pdflow)
set_target_properties(pdflow_shared PROPERTIES LINKER_LANGUAGE C OUTPUT_NAME pdflow
                      EXPORT_NAME shared VERSION ${PROJECT_VERSION} SOVERSION 0)
target_include_directories(pdflow_shared INTERFACE
                           $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(pdflow_shared PRIVATE ${dependencies})
# OpenMP's threads outlive a call, and would crash if dlclose took their code away.
target_link_options(pdflow_shared PRIVATE LINKER:-z,nodelete
                    LINKER:--version-script=${CMAKE_CURRENT_LIST_DIR}/exports.map)
