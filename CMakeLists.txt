cmake_minimum_required(VERSION 3.22)

# The header is the one place that states the version.
set(header ${CMAKE_CURRENT_SOURCE_DIR}/include/proxcubic/proxcubic.h)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
file(STRINGS ${header} version REGEX "^#define PXC_VERSION_(MAJOR|MINOR|PATCH) ")
string(REGEX MATCHALL "[0-9]+" version "${version}")
list(JOIN version . version)
project(proxcubic VERSION ${version} LANGUAGES C CXX
  DESCRIPTION "Inexact proximal cubic-regularised Newton methods for composite convex problems")

option(PROXCUBIC_COMMAND "Build the proxcubic command" ${PROJECT_IS_TOP_LEVEL})
option(PROXCUBIC_EXAMPLES "Build the examples" ${PROJECT_IS_TOP_LEVEL})
option(PROXCUBIC_BENCHMARKS "Build the benchmark of the kernels" OFF)
if(PROJECT_IS_TOP_LEVEL)
  option(BUILD_TESTING "Build the tests, and with them the command and the examples" ON)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
  endif()
else()
  set(BUILD_TESTING OFF)
  # A parent that names no build type still gets a fast solver.
  if(NOT CMAKE_BUILD_TYPE)
    add_compile_options($<$<CONFIG:>:-O3>)
  endif()
endif()

set(CMAKE_C_STANDARD 99)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow)

set(PROXCUBIC_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
set(PROXCUBIC_NO_SANITIZE "" CACHE STRING "Checks of those sanitizers to leave out, such as vptr")
if(PROXCUBIC_SANITIZE)
  add_compile_options(-fsanitize=${PROXCUBIC_SANITIZE} -fno-sanitize-recover=all -O1 -g1)
  if(PROXCUBIC_NO_SANITIZE)
    add_compile_options(-fno-sanitize=${PROXCUBIC_NO_SANITIZE})
  endif()
  # A loop with checks in it cannot be vectorised.
  add_compile_options($<$<COMPILE_LANG_AND_ID:CXX,Clang>:-Wno-pass-failed>)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${PROXCUBIC_SANITIZE})
endif()

include(GNUInstallDirs)
find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
include(cmake/platform.cmake)
include(cmake/blas.cmake)
pkg_check_modules(PROXCUBIC_HIGHWAY REQUIRED IMPORTED_TARGET libhwy)
# Headers only. Before 3.4, its sparse Cholesky was under the LGPL.
pkg_check_modules(PROXCUBIC_EIGEN REQUIRED eigen3>=3.4)

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS src/*.cpp)
file(GLOB_RECURSE command_sources src/cli/*.cpp)
list(REMOVE_ITEM core_sources ${command_sources})
add_library(proxcubic_core OBJECT ${core_sources})
target_include_directories(proxcubic_core PUBLIC src include)
target_include_directories(proxcubic_core SYSTEM PRIVATE ${PROXCUBIC_EIGEN_INCLUDE_DIRS})
set_source_files_properties(src/linalg/sparse_cholesky.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(proxcubic_core PRIVATE -fno-math-errno -fno-trapping-math -fopenmp-simd)
# A prox must land inside its constraint as plain arithmetic measures it. On x86-64, only the kernels
# can fuse a product into a sum.
if(NOT CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  target_compile_options(proxcubic_core PRIVATE -ffp-contract=off)
endif()
target_link_libraries(proxcubic_core
  PUBLIC proxcubic_blas PkgConfig::PROXCUBIC_HIGHWAY Threads::Threads ${system_calls})

file(GLOB capi_sources CONFIGURE_DEPENDS capi/*.cpp)
add_library(proxcubic_capi OBJECT ${capi_sources})
target_link_libraries(proxcubic_capi PRIVATE proxcubic_core)
if(PROXCUBIC_SANITIZE)
  target_compile_options(proxcubic_capi PRIVATE -O0) # it has no loop worth the time to optimise
endif()

# Both libraries are made of the same objects.
set(objects $<TARGET_OBJECTS:proxcubic_core> $<TARGET_OBJECTS:proxcubic_capi>)
set(runtimes ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER runtimes INCLUDE REGEX "^(std)?c\\+\\+")
list(APPEND runtimes m ${system_calls})
list(TRANSFORM runtimes PREPEND -l)
set(system_libraries ${blas_flags} ${PROXCUBIC_HIGHWAY_LDFLAGS} ${runtimes} -pthread)

add_library(proxcubic SHARED ${objects})
add_library(proxcubic::proxcubic ALIAS proxcubic)
proxcubic_link_blas(proxcubic)
target_link_libraries(proxcubic PRIVATE PkgConfig::PROXCUBIC_HIGHWAY Threads::Threads ${system_calls})
proxcubic_export_api(proxcubic)
set_target_properties(proxcubic PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} ${shared_library_naming})

add_library(proxcubic_static STATIC ${objects})
add_library(proxcubic::static ALIAS proxcubic_static)
target_link_libraries(proxcubic_static INTERFACE ${system_libraries})
set_target_properties(proxcubic_static PROPERTIES
  OUTPUT_NAME proxcubic EXPORT_NAME static LINKER_LANGUAGE C)

foreach(library proxcubic proxcubic_static)
  target_include_directories(${library} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
endforeach()

include(cmake/install.cmake)

if(PROXCUBIC_COMMAND OR (BUILD_TESTING AND NOT CMAKE_CROSSCOMPILING))
  add_subdirectory(src/cli)
endif()
if(BUILD_TESTING)
  enable_testing()
endif()
if(PROXCUBIC_EXAMPLES OR BUILD_TESTING)
  add_subdirectory(capi/examples)
endif()
if(BUILD_TESTING)
  add_subdirectory(tests)
endif()

if(PROXCUBIC_BENCHMARKS)
  add_subdirectory(tests/bench)
endif()

if(CMAKE_UNITY_BUILD)
  include(cmake/unity.cmake)
  proxcubic_unite(${PROJECT_SOURCE_DIR})
endif()
