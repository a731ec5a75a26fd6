# What pip runs: builds the library, and puts it inside the package.
cmake_minimum_required(VERSION 3.22)
set(root ${CMAKE_CURRENT_SOURCE_DIR}/library) # in a source distribution; see pyproject.toml
if(NOT EXISTS ${root})
  cmake_path(SET root NORMALIZE ${CMAKE_CURRENT_SOURCE_DIR}/../..)
endif()

# Only a warning, since the likes of these may come from elsewhere. pip shows it if the build fails.
execute_process(COMMAND bash -c "source cmake/packages.sh && missing_packages $(packages_for library)"
  WORKING_DIRECTORY ${root} OUTPUT_VARIABLE missing ERROR_QUIET)
string(REGEX MATCHALL "[^\n]+" missing "${missing}")
list(REMOVE_ITEM missing cmake ninja-build) # pip brings its own
if(missing)
  list(JOIN missing " " missing)
  message(WARNING "Debian packages are missing. To build proxcubic, first run:\n"
    "  sudo apt install ${missing}")
endif()

project(proxcubic_python LANGUAGES C CXX)
add_subdirectory(${root} library EXCLUDE_FROM_ALL)

# A wheel holds no symbolic link, so the file itself takes the name that is loaded.
if(NOT WIN32)
  set(renaming RENAME $<TARGET_SONAME_FILE_NAME:proxcubic>)
endif()
install(PROGRAMS $<TARGET_FILE:proxcubic> DESTINATION proxcubic ${renaming} COMPONENT python)
install(FILES ${root}/LICENSE ${proxcubic_BINARY_DIR}/NOTICES-library
  DESTINATION ${SKBUILD_METADATA_DIR}/licenses COMPONENT python)
