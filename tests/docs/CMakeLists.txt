set(python ${Python3_EXECUTABLE} -B)
file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
foreach(page IN LISTS pages)
  cmake_path(GET page STEM name)
  add_test(NAME docs.${name}
    COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/check_page.py ${PROJECT_BINARY_DIR} ${page})
endforeach()

add_test(NAME docs.checker COMMAND ${python} -m unittest check_page_test
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(docs.checker PROPERTIES ENVIRONMENT PROXCUBIC_BUILD=${PROJECT_BINARY_DIR})

set(tables ${python} ${CMAKE_CURRENT_SOURCE_DIR}/tables.py $<TARGET_FILE:proxcubic>)
add_test(NAME docs.tables COMMAND ${tables})
add_custom_target(docs_tables COMMAND ${tables} --write)

add_custom_target(docs_picture COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/deblur_picture.py
  $<TARGET_FILE:example_deblur> ${PROJECT_SOURCE_DIR}/docs/deblur.png
  COMMAND ${python} ${CMAKE_CURRENT_SOURCE_DIR}/deblur_picture.py
  $<TARGET_FILE:example_denoise> ${PROJECT_SOURCE_DIR}/docs/denoise.png)
