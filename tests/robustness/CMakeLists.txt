# Programs that change their whole process, and the property test, whose reference needs speed.
function(add_robustness_test name)
  add_executable(${name}_test ${ARGN})
  target_include_directories(${name}_test PRIVATE ..)
  target_link_libraries(${name}_test PRIVATE proxcubic GTest::gtest_main)
  add_test(NAME robustness.${name} COMMAND ${name}_test)
endfunction()

file(GLOB property_sources CONFIGURE_DEPENDS property/*.cpp)
add_robustness_test(property ${property_sources})
target_compile_options(property_test PRIVATE -O1)
target_link_libraries(property_test PRIVATE PkgConfig::PROXCUBIC_DEPS)
set_target_properties(property_test PROPERTIES UNITY_BUILD_BATCH_SIZE 0)

add_robustness_test(injection injection_test.cpp failing_new.cpp)
target_compile_options(injection_test PRIVATE -O0)

if(NOT PROXCUBIC_SANITIZE)
  add_robustness_test(host host_test.cpp)
  target_compile_options(host_test PRIVATE -O0)
  target_link_libraries(host_test PRIVATE PkgConfig::PROXCUBIC_DEPS)
  # Debian keeps each build of OpenBLAS in a folder of its own.
  set(openmp_build /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/openblas-openmp)
  add_test(NAME robustness.host_with_openmp COMMAND host_test --gtest_filter=Blas.*)
  set_tests_properties(robustness.host_with_openmp PROPERTIES
    ENVIRONMENT "LD_LIBRARY_PATH=${openmp_build};PROXCUBIC_WANT_OPENMP=1"
    SKIP_REGULAR_EXPRESSION "SKIPPED")
endif()
