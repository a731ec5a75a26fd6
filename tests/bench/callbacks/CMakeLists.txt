# run.sh builds these against the library that it measures. The target gives the linter their flags.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(callback_problems OBJECT EXCLUDE_FROM_ALL ${sources})
target_include_directories(callback_problems PRIVATE . ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(callback_problems PRIVATE proxcubic_blas)
