# A user's project, which install.sh puts in an empty folder with the examples.
cmake_minimum_required(VERSION 3.22)
project(user C)

find_package(proxcubic 1.0 REQUIRED)

enable_testing()
foreach(name sparse_logistic stream sparse_glm)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE proxcubic::proxcubic m)
  add_test(NAME ${name} COMMAND ${name})
endforeach()

add_executable(static sparse_glm.c)
target_link_libraries(static PRIVATE proxcubic::static)
