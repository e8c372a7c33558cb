file(GLOB parts CONFIGURE_DEPENDS *.c)
list(FILTER parts EXCLUDE REGEX "/main.c$")
add_library(pdflow_cli_parts STATIC ${parts})
target_link_libraries(pdflow_cli_parts PUBLIC pdflow pdflow_io)

add_executable(pdflow_cli main.c)
target_link_libraries(pdflow_cli PRIVATE pdflow_cli_parts)
set_target_properties(pdflow_cli PROPERTIES OUTPUT_NAME pdflow
                      RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
