include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/resampcore)
install(TARGETS resampcore EXPORT resampcoreTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY cpp/include/ TYPE INCLUDE)
if(NOT SKBUILD)  # a wheel has them in its metadata
  install(FILES LICENSE licenses/eigen.txt TYPE DOC)
endif()
install(EXPORT resampcoreTargets NAMESPACE resampcore:: DESTINATION ${package_directory})

configure_package_config_file(cmake/resampcoreConfig.cmake.in resampcoreConfig.cmake
  INSTALL_DESTINATION ${package_directory})
# A program that was written for one release compiles against every later one.
write_basic_package_version_file(resampcoreConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES
  ${PROJECT_BINARY_DIR}/resampcoreConfig.cmake ${PROJECT_BINARY_DIR}/resampcoreConfigVersion.cmake
  DESTINATION ${package_directory})
