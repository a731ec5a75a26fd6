include(CMakePackageConfigHelpers)

install(TARGETS proxcubic proxcubic_static EXPORT proxcubic
  LIBRARY COMPONENT runtime NAMELINK_COMPONENT development
  RUNTIME COMPONENT runtime
  ARCHIVE COMPONENT development
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/proxcubic COMPONENT development)
install(FILES LICENSE TYPE DOC COMPONENT runtime)

# proxcubic_notices(NAME COMPONENT FILE...) writes and installs NOTICES-NAME, with the licences of
# the packages that those headers and archives belong to.
function(proxcubic_notices name component)
  set(notices ${PROJECT_BINARY_DIR}/NOTICES-${name})
  set(script ${PROJECT_SOURCE_DIR}/cmake/notices.cmake)
  add_custom_command(OUTPUT ${notices} DEPENDS ${script} ${ARGN} VERBATIM
    COMMAND ${CMAKE_COMMAND} -DOUTPUT=${notices} "-DFILES=${ARGN}" -P ${script})
  add_custom_target(proxcubic_${name}_notices ALL DEPENDS ${notices})
  install(FILES ${notices} TYPE DOC COMPONENT ${component})
endfunction()

find_file(PROXCUBIC_EIGEN_HEADER Eigen/Core HINTS ${PROXCUBIC_EIGEN_INCLUDE_DIRS} REQUIRED)
find_file(PROXCUBIC_HIGHWAY_HEADER hwy/highway.h HINTS ${PROXCUBIC_HIGHWAY_INCLUDEDIR} REQUIRED)
proxcubic_notices(library runtime ${PROXCUBIC_EIGEN_HEADER} ${PROXCUBIC_HIGHWAY_HEADER}
  ${blas_archives} ${static_runtimes})
add_dependencies(proxcubic proxcubic_library_notices)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/proxcubic)
install(EXPORT proxcubic NAMESPACE proxcubic:: FILE proxcubic-targets.cmake
  DESTINATION ${package_folder} COMPONENT development)
write_basic_package_version_file(proxcubic-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/proxcubic-config.cmake ${PROJECT_BINARY_DIR}/proxcubic-config-version.cmake
  DESTINATION ${package_folder} COMPONENT development)

# The .pc file finds the prefix from its own place, so an installed tree can move. Under /usr it
# names the prefix, which lets pkg-config leave the system's folders out of the flags.
if(CMAKE_INSTALL_PREFIX STREQUAL "/usr")
  set(pc_prefix /usr)
else()
  cmake_path(RELATIVE_PATH CMAKE_INSTALL_PREFIX
    BASE_DIRECTORY ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig OUTPUT_VARIABLE pc_prefix)
  set(pc_prefix "\${pcfiledir}/${pc_prefix}")
endif()
cmake_path(APPEND pc_libdir "\${prefix}" ${CMAKE_INSTALL_LIBDIR})
cmake_path(APPEND pc_includedir "\${prefix}" ${CMAKE_INSTALL_INCLUDEDIR})
list(JOIN system_libraries " " pc_private_libraries)
configure_file(cmake/proxcubic.pc.in proxcubic.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/proxcubic.pc
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT development)
