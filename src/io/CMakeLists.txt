find_package(PNG 1.6 REQUIRED)
find_package(ZLIB REQUIRED)

add_library(pdflow_io STATIC
  array.c
  fault.c
  format.c
  input.c
  matrix_market.c
  model.c
  mps.c
  mps_card.c
  mps_draft.c
  name_table.c
  named_values.c
  npy.c
  npy_header.c
  output.c
  picture.c
  png.c
  quoting.c
  text.c
  triplets.c)
target_include_directories(pdflow_io PUBLIC ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(pdflow_io PRIVATE PNG::PNG ZLIB::ZLIB m)
