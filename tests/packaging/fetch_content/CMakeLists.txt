# A user's project that builds proxcubic from a git URL.
cmake_minimum_required(VERSION 3.22)
project(user C CXX)

include(FetchContent)
FetchContent_Declare(proxcubic GIT_REPOSITORY ${url} GIT_TAG ${tag})
FetchContent_MakeAvailable(proxcubic)

enable_testing()
foreach(library proxcubic static)
  add_executable(with_${library} ${proxcubic_SOURCE_DIR}/capi/examples/sparse_glm.c)
  target_link_libraries(with_${library} PRIVATE proxcubic::${library})
  add_test(NAME with_${library} COMMAND with_${library})
endforeach()
