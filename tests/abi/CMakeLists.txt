# abidiff reads the C functions' types from debug information, which the core need not carry.
target_compile_options(proxcubic_capi PRIVATE -g)

set(guard ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/guard.py)
foreach(check exports baseline baseline_notices names)
  add_test(NAME abi.${check} COMMAND ${guard} $<TARGET_FILE:proxcubic> ${check})
endforeach()
foreach(action extend reset)
  add_custom_target(abi_${action} COMMAND ${guard} $<TARGET_FILE:proxcubic> ${action})
endforeach()

# Compiled against its own copy of the first header, and run with today's library.
add_executable(abi_first_release first_release/program.c)
target_include_directories(abi_first_release BEFORE PRIVATE first_release)
target_link_libraries(abi_first_release PRIVATE proxcubic::proxcubic m)
add_test(NAME abi.first_release COMMAND abi_first_release)
