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
target_link_libraries(property_test PRIVATE proxcubic_blas)
set_tests_properties(robustness.property PROPERTIES COST 100) # the longest, so it starts first
set_target_properties(property_test PROPERTIES UNITY_BUILD_BATCH_SIZE 0)

add_robustness_test(injection injection_test.cpp failing_new.cpp)
target_compile_options(injection_test PRIVATE -O0)

if(PROXCUBIC_SANITIZE)
  return()
endif()

add_robustness_test(host host_test.cpp)
target_compile_options(host_test PRIVATE -O0)
target_link_libraries(host_test PRIVATE proxcubic_blas)

if(blas_archives)
  add_robustness_test(private_blas private_blas_test.cpp)
  target_compile_options(private_blas_test PRIVATE -O0)
  set_target_properties(private_blas_test PROPERTIES ENABLE_EXPORTS ON)
  if(PROXCUBIC_DEBIAN_TESTS AND CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
    # An emulated Raptor Lake, which OpenBLAS 0.3.21 does not know, with and without AVX2.
    set(kernels Haswell Sandybridge)
    set(processors max max,-avx2)
    foreach(case IN ZIP_LISTS kernels processors)
      add_test(NAME robustness.kernels_of_${case_0} COMMAND qemu-x86_64 -E OPENBLAS_VERBOSE=2
        -U OPENBLAS_CORETYPE -cpu ${case_1},vendor=GenuineIntel,family=6,model=183 $<TARGET_FILE:example_sparse_glm>)
      set_tests_properties(robustness.kernels_of_${case_0} PROPERTIES
        PASS_REGULAR_EXPRESSION "Core: ${case_0}\n" FAIL_REGULAR_EXPRESSION "uncaught target signal")
    endforeach()
  endif()
endif()

# The archive shares the host's OpenBLAS, of which Debian keeps each build in a folder of its own.
add_executable(static_host_test host_test.cpp)
target_include_directories(static_host_test PRIVATE ..)
target_compile_options(static_host_test PRIVATE -O0)
target_link_libraries(static_host_test PRIVATE proxcubic::static GTest::gtest_main)
target_include_directories(static_host_test SYSTEM PRIVATE ${PROXCUBIC_OPENBLAS_HEADERS})
set(builds serial pthread openmp) # in the order of openblas_get_parallel()
foreach(build IN LISTS builds)
  list(FIND builds ${build} number)
  set(folder /usr/lib/${CMAKE_LIBRARY_ARCHITECTURE}/openblas-${build})
  if(EXISTS ${folder})
    add_test(NAME robustness.host_with_${build} COMMAND static_host_test --gtest_filter=Blas.*)
    set_tests_properties(robustness.host_with_${build} PROPERTIES
      ENVIRONMENT "LD_LIBRARY_PATH=${folder};PROXCUBIC_BLAS_PARALLEL=${number}")
  endif()
endforeach()
