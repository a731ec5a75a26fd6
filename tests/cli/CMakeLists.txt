file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(cli_test ${sources})
string(COMPARE NOTEQUAL "${PROXCUBIC_SANITIZE}" "" sanitized)
target_compile_options(cli_test PRIVATE -O0)
target_compile_definitions(cli_test PRIVATE
  PROXCUBIC_SANITIZED=${sanitized}
  PROXCUBIC_ROOT="${PROJECT_SOURCE_DIR}"
  PROXCUBIC_SAMPLES="${CMAKE_CURRENT_SOURCE_DIR}/samples"
  PROXCUBIC_PROGRAM="$<TARGET_FILE:proxcubic_cli>")
target_link_libraries(cli_test PRIVATE proxcubic_command GTest::gtest_main GTest::gmock)
add_dependencies(cli_test proxcubic_cli)
gtest_discover_tests(cli_test DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)

# Only listed, for the linter: fuzz/run.sh builds these with Clang.
add_library(cli_fuzzers OBJECT EXCLUDE_FROM_ALL fuzz/libsvm.cpp fuzz/model.cpp fuzz/table.cpp)
target_link_libraries(cli_fuzzers PRIVATE proxcubic_command)
