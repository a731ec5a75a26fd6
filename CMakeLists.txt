cmake_minimum_required(VERSION 3.22)
project(proxcubic VERSION 1.0.0 LANGUAGES C CXX)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(PROXCUBIC_DEPS REQUIRED IMPORTED_TARGET openblas lapacke libhwy)

file(GLOB core_sources CONFIGURE_DEPENDS
  src/linalg/*.cpp src/penalties/*.cpp src/losses/*.cpp src/problems/*.cpp
  src/subsolvers/*.cpp src/methods/*.cpp)
add_library(proxcubic_core OBJECT ${core_sources})
target_include_directories(proxcubic_core PUBLIC src include)
target_compile_options(proxcubic_core PRIVATE -fno-math-errno -fno-trapping-math -fopenmp-simd)
target_link_libraries(proxcubic_core PUBLIC PkgConfig::PROXCUBIC_DEPS Threads::Threads ${CMAKE_DL_LIBS})

file(GLOB capi_sources CONFIGURE_DEPENDS capi/*.cpp)
add_library(proxcubic_capi OBJECT ${capi_sources})
target_link_libraries(proxcubic_capi PRIVATE proxcubic_core)

add_library(proxcubic SHARED)
add_library(proxcubic::proxcubic ALIAS proxcubic)
target_include_directories(proxcubic PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(proxcubic PRIVATE proxcubic_core proxcubic_capi)
set_target_properties(proxcubic PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 1)

add_subdirectory(src/cli)

option(BUILD_TESTING "Build the tests" ${PROJECT_IS_TOP_LEVEL})
if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(tests)
endif()
