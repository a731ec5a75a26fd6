find_package(MPI REQUIRED COMPONENTS C)

add_executable(mpi_callbacks callbacks.c)
target_link_libraries(mpi_callbacks PRIVATE proxcubic::proxcubic MPI::MPI_C m)
foreach(ranks 1 2 3)
  add_test(NAME mpi.callbacks.${ranks}
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/launch.sh ${ranks} $<TARGET_FILE:mpi_callbacks>)
  set_tests_properties(mpi.callbacks.${ranks} PROPERTIES TIMEOUT 600)
endforeach()

add_test(NAME mpi.command COMMAND ${Python3_EXECUTABLE} -B -m unittest -v command_test
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(mpi.command PROPERTIES ENVIRONMENT PROXCUBIC_BUILD=${PROJECT_BINARY_DIR})

# Only listed, for the linter: tests/bench/sharding.sh builds it.
add_library(mpi_benchmark OBJECT EXCLUDE_FROM_ALL ../bench/sharding.c)
target_link_libraries(mpi_benchmark PRIVATE proxcubic::proxcubic MPI::MPI_C)
