add_executable(pdflow_twice compare/twice.c)
target_link_libraries(pdflow_twice PRIVATE pdflow_cli_parts)
add_executable(pdflow_read compare/read.c)
target_link_libraries(pdflow_read PRIVATE pdflow_cli_parts)

# The tests link these objects with the simulated device too.
file(GLOB bench_sources CONFIGURE_DEPENDS paper/*.c general/*.c machine/*.c report/*.c)
add_library(pdflow_bench_parts OBJECT ${bench_sources})
# The inner symbols are for machine/, which times single operations.
target_link_libraries(pdflow_bench_parts PUBLIC pdflow_cli_parts pdflow_internal OpenMP::OpenMP_C)
target_include_directories(pdflow_bench_parts PRIVATE .)
if(PDFLOW_FFTW IN_LIST definitions)
  target_compile_definitions(pdflow_bench_parts PRIVATE PDFLOW_FFTW)
  target_include_directories(pdflow_bench_parts SYSTEM PRIVATE ${PDFLOW_FFTW_INCLUDE})
endif()

add_executable(pdflow_bench)
target_link_libraries(pdflow_bench PRIVATE pdflow_bench_parts)
set_target_properties(pdflow_bench PROPERTIES OUTPUT_NAME pdflow-bench
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
