foreach(example denoise matrix_free own_function repeated_solves sparse_recovery)
  add_executable(example_${example} ${example}.c)
  target_link_libraries(example_${example} PRIVATE pdflow::pdflow m)
  set_target_properties(example_${example} PROPERTIES OUTPUT_NAME ${example})
endforeach()

file(GLOB demo_sources CONFIGURE_DEPENDS demo/*.c)
add_executable(pdflow_demo ${demo_sources})
target_link_libraries(pdflow_demo PRIVATE pdflow_io m)
add_custom_target(demo COMMAND pdflow_demo $<TARGET_FILE:pdflow_cli> ${PROJECT_BINARY_DIR}/demo
                  DEPENDS pdflow_cli USES_TERMINAL)
