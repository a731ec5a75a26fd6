include(CMakePackageConfigHelpers)

install(TARGETS proxcubic proxcubic_static EXPORT proxcubic
  LIBRARY COMPONENT runtime NAMELINK_COMPONENT development
  ARCHIVE COMPONENT development
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ${header} DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/proxcubic COMPONENT development)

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
