file(GLOB cli_sources CONFIGURE_DEPENDS *.c)
add_executable(pdflow_cli ${cli_sources})
target_link_libraries(pdflow_cli PRIVATE pdflow pdflow_io)
set_target_properties(pdflow_cli PROPERTIES OUTPUT_NAME pdflow
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
