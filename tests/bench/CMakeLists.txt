find_package(benchmark REQUIRED)
add_executable(kernels kernels.cpp)
target_compile_options(kernels PRIVATE -fopenmp-simd)
target_link_libraries(kernels PRIVATE proxcubic_core benchmark::benchmark)

add_subdirectory(callbacks)
