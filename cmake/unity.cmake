# With CMAKE_UNITY_BUILD, compiles each folder of a target as one file, which parses and
# instantiates the standard library once. File-local names must therefore be unique within a folder.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

function(proxcubic_unite_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    # Highway includes a kernel file once for each instruction set, so such a file stands alone.
    file(STRINGS ${source} dispatches REGEX "hwy/foreach_target\\.h")
    if(NOT dispatches)
      cmake_path(GET source PARENT_PATH folder)
      cmake_path(GET folder FILENAME folder)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
    endif()
  endforeach()
endfunction()
