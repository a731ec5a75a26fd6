find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

# One program for each folder. The tests' own code is not optimised: it compiles in half the time.
foreach(folder linalg penalties losses problems subsolvers methods capi)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  if(sources)
    add_executable(${folder}_test ${sources})
    target_include_directories(${folder}_test PRIVATE .)
    target_compile_options(${folder}_test PRIVATE -O0)
    target_link_libraries(${folder}_test
      PRIVATE proxcubic_core proxcubic_capi GTest::gtest_main GTest::gmock rapidcheck)
    gtest_discover_tests(${folder}_test DISCOVERY_MODE PRE_TEST)
  endif()
endforeach()

add_subdirectory(cli)
