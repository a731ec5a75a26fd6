include(GNUInstallDirs)
pkg_check_modules(PROXCUBIC_INPUT_DEPS REQUIRED IMPORTED_TARGET zlib liblzma libutf8proc)
find_package(CLI11 REQUIRED)
find_package(FastFloat REQUIRED)
find_package(Iconv REQUIRED)
find_package(nlohmann_json REQUIRED)

# The readers need nothing of the solver.
file(GLOB input_sources CONFIGURE_DEPENDS input/*.cpp)
add_library(proxcubic_input STATIC ${input_sources})
target_include_directories(proxcubic_input PUBLIC ..)
target_link_libraries(proxcubic_input
  PUBLIC Iconv::Iconv PRIVATE PkgConfig::PROXCUBIC_INPUT_DEPS FastFloat::fast_float)

# model/ uses input/; output/ and stream/ use those two; the files here use all four.
file(GLOB command_sources CONFIGURE_DEPENDS *.cpp model/*.cpp output/*.cpp stream/*.cpp)
list(FILTER command_sources EXCLUDE REGEX "/main\\.cpp$")
add_library(proxcubic_command OBJECT ${command_sources})
target_link_libraries(proxcubic_command
  PUBLIC proxcubic_input proxcubic::proxcubic PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)
target_link_libraries(proxcubic_command PUBLIC Threads::Threads)
if(PROXCUBIC_SANITIZE)
  target_compile_options(proxcubic_command PRIVATE -O0) # the slow loops are in input/
endif()
# Slow to optimise, and run once.
set_source_files_properties(arguments.cpp PROPERTIES COMPILE_OPTIONS -O0)
set_source_files_properties(output/json.cpp PROPERTIES COMPILE_OPTIONS -O1)

add_executable(proxcubic_cli main.cpp)
target_link_libraries(proxcubic_cli PRIVATE proxcubic_command)
file(RELATIVE_PATH library_folder ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(proxcubic_cli PROPERTIES
  OUTPUT_NAME proxcubic
  RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  INSTALL_RPATH "${own_folder}/${library_folder}")

install(TARGETS proxcubic_cli COMPONENT cli)
install(FILES proxcubic.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT cli)

find_file(PROXCUBIC_CLI11_HEADER CLI/CLI.hpp HINTS ${CLI11_DIR}/../../../include REQUIRED)
find_file(PROXCUBIC_FLOAT_HEADER fast_float/fast_float.h HINTS ${FastFloat_DIR}/../../../include REQUIRED)
find_file(PROXCUBIC_JSON_HEADER nlohmann/json.hpp HINTS ${nlohmann_json_DIR}/../../../include REQUIRED)
proxcubic_notices(command cli ${PROXCUBIC_CLI11_HEADER} ${PROXCUBIC_FLOAT_HEADER} ${PROXCUBIC_JSON_HEADER})
add_dependencies(proxcubic_cli proxcubic_command_notices)

# -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON leaves this command out.
# FindMPI ends the whole build if it meets MPI's compiler without MPI's headers.
find_program(MPI_C_COMPILER mpicc)
if(MPI_C_COMPILER)
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/has_mpi.c "#include <mpi.h>\n")
  execute_process(COMMAND ${MPI_C_COMPILER} -E ${CMAKE_CURRENT_BINARY_DIR}/has_mpi.c
    RESULT_VARIABLE lacks_headers OUTPUT_QUIET ERROR_QUIET)
endif()
if(NOT lacks_headers)
  find_package(MPI QUIET COMPONENTS C)
endif()
if(MPI_C_FOUND)
  add_subdirectory(mpi)
endif()
