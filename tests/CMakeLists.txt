find_package(GTest REQUIRED)
include(GoogleTest)

set(PROXCUBIC_TEST_FILES "" CACHE STRING "Build only the *_test.cpp files that match this regex")
option(PROXCUBIC_RAPIDCHECK "Build the penalties' property test, which needs RapidCheck" ON)
option(PROXCUBIC_DEBIAN_TESTS "Test the ABI record, the manual, MPI and installing, with Debian's tools" ON)

if(PROXCUBIC_RAPIDCHECK)
  find_package(rapidcheck REQUIRED)
endif()

# Public tables, from R's packages.
find_program(RSCRIPT Rscript REQUIRED)
set(tables ${CMAKE_CURRENT_BINARY_DIR}/tables)
execute_process(COMMAND ${RSCRIPT} ${CMAKE_CURRENT_SOURCE_DIR}/statistics/tables.R ${tables}
  COMMAND_ERROR_IS_FATAL ANY)
add_compile_definitions(PROXCUBIC_TABLES="${tables}")

# One program for each folder. The tests' own code is not optimised: it compiles in half the time.
add_custom_target(library_tests)
foreach(folder base linalg penalties losses problems curvature subsolvers stopping schedules methods
    reductions paths streams statistics capi)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  file(GLOB helpers CONFIGURE_DEPENDS ${folder}/*.cpp)
  list(FILTER helpers EXCLUDE REGEX "_test\\.cpp$")
  list(FILTER sources INCLUDE REGEX "(${PROXCUBIC_TEST_FILES})[^/]*$")
  if(NOT PROXCUBIC_RAPIDCHECK)
    list(FILTER sources EXCLUDE REGEX "/penalties/property_test\\.cpp$")
  endif()
  if(sources)
    add_executable(${folder}_test ${sources} ${helpers})
    add_dependencies(library_tests ${folder}_test)
    target_include_directories(${folder}_test PRIVATE .)
    target_compile_options(${folder}_test PRIVATE -O0 -fopenmp-simd)
    target_link_libraries(${folder}_test
      PRIVATE proxcubic_core proxcubic_capi GTest::gtest_main GTest::gmock $<TARGET_NAME_IF_EXISTS:rapidcheck>)
    gtest_discover_tests(${folder}_test DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
      PROPERTIES LABELS library.${folder})
  endif()
endforeach()

# The rest start programs of their own, which an emulator would not run.
if(CMAKE_CROSSCOMPILING)
  return()
endif()

add_subdirectory(bench/paper)
add_subdirectory(cli)
add_subdirectory(robustness)

# These load the library into programs that have no sanitizer.
if(PROXCUBIC_DEBIAN_TESTS AND NOT PROXCUBIC_SANITIZE)
  find_package(Python3 3.10 REQUIRED)
  add_subdirectory(abi)
  add_subdirectory(docs)
  add_subdirectory(mpi)
  add_subdirectory(packaging)
endif()
