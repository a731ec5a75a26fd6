add_test(NAME packaging.install
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/install.sh ${PROJECT_BINARY_DIR} ${PROJECT_VERSION})
add_test(NAME packaging.mpi_without_headers COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/mpi_without_headers.sh)
