add_executable(pdflow_failing failing_allocator.c)
target_link_libraries(pdflow_failing PRIVATE pdflow_cli_parts)
target_link_options(pdflow_failing PRIVATE
  LINKER:--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=strdup,--wrap=posix_memalign)

file(GLOB cli_tests CONFIGURE_DEPENDS *.cpp)
pdflow_add_test(cli_test SOURCES ${cli_tests} LIBRARIES io_test_support pdflow_cli_parts)
target_compile_definitions(cli_test PRIVATE PDFLOW_PROGRAM="$<TARGET_FILE:pdflow_cli>"
                           PDFLOW_BENCH="$<TARGET_FILE:pdflow_bench>"
                           PDFLOW_FAILING="$<TARGET_FILE:pdflow_failing>")
target_include_directories(cli_test PRIVATE ${PROJECT_SOURCE_DIR}/bench)
add_dependencies(cli_test pdflow_cli pdflow_bench pdflow_failing)

add_test(NAME Example.Denoise COMMAND example_denoise)
add_test(NAME Example.SparseRecovery COMMAND example_sparse_recovery)
add_test(NAME Example.Demo COMMAND pdflow_demo $<TARGET_FILE:pdflow_cli> demo)
