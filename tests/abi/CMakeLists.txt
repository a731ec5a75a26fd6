# abidiff reads the C functions' types from debug information, which the core need not carry.
target_compile_options(proxcubic_capi PRIVATE -g)

set(guard ${Python3_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/guard.py)
foreach(check exports baseline baseline_notices names)
  add_test(NAME abi.${check} COMMAND ${guard} $<TARGET_FILE:proxcubic> ${check})
endforeach()
foreach(action extend reset)
  add_custom_target(abi_${action} COMMAND ${guard} $<TARGET_FILE:proxcubic> ${action})
endforeach()

# A release's program is compiled against that release's header, and run with today's library.
function(add_release_test release)
  add_executable(abi_${release} ${release}/program.c)
  target_include_directories(abi_${release} BEFORE PRIVATE ${release})
  target_link_libraries(abi_${release} PRIVATE proxcubic::proxcubic m)
  add_test(NAME abi.${release} COMMAND abi_${release} ${ARGN})
endfunction()

add_release_test(first_release)
add_release_test(second_release ${CMAKE_CURRENT_SOURCE_DIR}/second_release/stream.state)
