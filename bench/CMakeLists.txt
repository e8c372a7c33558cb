add_executable(pdflow_twice compare/twice.c)
target_link_libraries(pdflow_twice PRIVATE pdflow_cli_parts)
