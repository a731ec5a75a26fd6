add_executable(proxcubic_mpi main.cpp)
target_link_libraries(proxcubic_mpi PRIVATE proxcubic_command MPI::MPI_C)
target_compile_definitions(proxcubic_mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
set_target_properties(proxcubic_mpi PROPERTIES
  OUTPUT_NAME proxcubic-mpi
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  INSTALL_RPATH "${own_folder}/${library_folder}")

install(TARGETS proxcubic_mpi COMPONENT mpi)
install(FILES proxcubic-mpi.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT mpi)
install(FILES ${PROJECT_SOURCE_DIR}/include/proxcubic/mpi.h
  DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/proxcubic COMPONENT mpi)
