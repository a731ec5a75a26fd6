pkg_check_modules(PROXCUBIC_INPUT_DEPS REQUIRED IMPORTED_TARGET zlib liblzma libutf8proc)
find_package(FastFloat REQUIRED)

# The readers need nothing of the solver.
file(GLOB input_sources CONFIGURE_DEPENDS input/*.cpp)
add_library(proxcubic_input OBJECT ${input_sources})
target_include_directories(proxcubic_input PUBLIC ..)
target_link_libraries(proxcubic_input PUBLIC PkgConfig::PROXCUBIC_INPUT_DEPS FastFloat::fast_float)
