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

# The same with MPICH, where that is installed beside the MPI that was found. Only
# `ctest --build-config MPICH` runs these.
pkg_check_modules(PROXCUBIC_MPICH QUIET mpich)
if(PROXCUBIC_MPICH_FOUND)
  add_executable(mpich_callbacks EXCLUDE_FROM_ALL callbacks.c)
  add_executable(mpich_command EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/src/cli/mpi/main.cpp)
  set_target_properties(mpich_command PROPERTIES
    OUTPUT_NAME proxcubic-mpi RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/mpich)
  target_link_libraries(mpich_callbacks PRIVATE proxcubic::proxcubic m)
  target_link_libraries(mpich_command PRIVATE proxcubic_command)
  foreach(program mpich_callbacks mpich_command)
    set_target_properties(${program} PROPERTIES EXPORT_COMPILE_COMMANDS OFF) # linted once
    target_compile_definitions(${program} PRIVATE MPICH_SKIP_MPICXX)
    target_include_directories(${program} SYSTEM PRIVATE ${PROXCUBIC_MPICH_INCLUDE_DIRS})
    target_link_libraries(${program} PRIVATE mpich)
  endforeach()
  add_custom_target(mpich_programs DEPENDS mpich_callbacks mpich_command)

  # Its ranks spin while they wait, so there are few of them and nothing runs beside.
  add_test(NAME mpich.callbacks CONFIGURATIONS MPICH
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/launch.sh 2 $<TARGET_FILE:mpich_callbacks>)
  add_test(NAME mpich.command CONFIGURATIONS MPICH
    COMMAND ${Python3_EXECUTABLE} -B -m unittest -v command_test
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(mpich.callbacks mpich.command PROPERTIES RUN_SERIAL ON TIMEOUT 900
    ENVIRONMENT "PROXCUBIC_BUILD=${PROJECT_BINARY_DIR};PROXCUBIC_MPI=mpich")
endif()

# Only listed, for the linter: tests/bench/sharding.sh builds it.
add_library(mpi_benchmark OBJECT EXCLUDE_FROM_ALL ../bench/sharding.c)
target_link_libraries(mpi_benchmark PRIVATE proxcubic::proxcubic MPI::MPI_C)
