# Each example is one C file, and a test: it exits with 0 only if it found the right answer.
file(GLOB examples CONFIGURE_DEPENDS *.c)
foreach(source IN LISTS examples)
  cmake_path(GET source STEM name)
  add_executable(example_${name} ${source})
  target_link_libraries(example_${name} PRIVATE proxcubic::proxcubic m)
  set_target_properties(example_${name} PROPERTIES OUTPUT_NAME ${name})
  if(PROXCUBIC_SANITIZE)
    # The library needs the C++ half of the sanitizers' run-time support.
    set_target_properties(example_${name} PROPERTIES LINKER_LANGUAGE CXX)
  endif()
  add_test(NAME example.${name} COMMAND example_${name})
endforeach()
