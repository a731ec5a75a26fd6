# All of the build that depends on the operating system.

# proxcubic_export_api(LIBRARY) makes a shared library export the functions of proxcubic.map alone.
function(proxcubic_export_api library)
  set(map ${PROJECT_SOURCE_DIR}/cmake/proxcubic.map)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${map})
  file(STRINGS ${map} names REGEX "^ +pxc_")
  string(REGEX MATCHALL "pxc_[a-z0-9_]+" names "${names}")
  if(WIN32)
    list(JOIN names "\n" names)
    file(CONFIGURE OUTPUT exports.def CONTENT "EXPORTS\n${names}\n")
    target_sources(${library} PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/exports.def)
  elseif(NOT APPLE) # where hidden visibility alone does this
    target_link_options(${library} PRIVATE LINKER:--version-script=${map})
  endif()
  set_target_properties(${library} PROPERTIES LINK_DEPENDS ${map})
endfunction()

# Whether the linker has --wrap and version scripts, which a private copy of OpenBLAS needs.
string(COMPARE EQUAL "${CMAKE_EXECUTABLE_FORMAT}" ELF can_hide_blas)

set(system_calls ${CMAKE_DL_LIBS})
if(WIN32)
  set(system_calls synchronization)
endif()

if(APPLE)
  set(own_folder @loader_path)
else()
  set(own_folder $ORIGIN)
endif()

# Windows has no soname, so the DLL's name has the major version. It is put beside the programs.
if(WIN32)
  set(shared_library_naming PREFIX lib RUNTIME_OUTPUT_NAME proxcubic-${PROJECT_VERSION_MAJOR})
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endif()

if(MINGW)
  add_link_options(-static) # GCC's own libraries, which Windows lacks
  foreach(archive libstdc++.a libwinpthread.a)
    execute_process(COMMAND ${CMAKE_CXX_COMPILER} -print-file-name=${archive}
      OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE)
    list(APPEND static_runtimes ${path})
  endforeach()
  # GCC does not align the stack for AVX here (its bug 54412).
  add_compile_options("$<$<COMPILE_LANG_AND_ID:CXX,GNU>:-Wa,-mbig-obj,-muse-unaligned-vector-move>")
endif()

if(MSVC)
  message(FATAL_ERROR "proxcubic needs GCC or Clang. On Windows, build it with MinGW-w64.")
endif()
