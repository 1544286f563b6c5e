# What find_package(gnuradio-spacetime) reads, the manual, and the uninstall target.
include(CMakePackageConfigHelpers)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-spacetime)
write_basic_package_version_file(gnuradio-spacetimeConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(EXPORT gnuradio-spacetime-targets NAMESPACE gnuradio:: DESTINATION ${config_dir})
install(FILES cmake/gnuradio-spacetimeConfig.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-spacetimeConfigVersion.cmake
        DESTINATION ${config_dir})

install(FILES README.md TYPE DOC)
install(FILES COPYING TYPE DOC RENAME copyright)
install(DIRECTORY docs TYPE DOC)

add_custom_target(uninstall VERBATIM
    COMMAND ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
            -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake)
