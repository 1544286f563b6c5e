# The .deb that ./run package builds. Libraries are found by dpkg-shlibdeps; the rest of its
# dependencies are the "run" group of tools/packages.txt.
file(STRINGS ${PROJECT_SOURCE_DIR}/tools/packages.txt depends REGEX "^run:")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS tools/packages.txt)
string(REGEX REPLACE "run: *" "" depends "${depends}")
string(REPLACE " " ";" depends "${depends}")
math(EXPR next_python "${Python_VERSION_MINOR} + 1")
list(APPEND depends "python3 (>= 3.${Python_VERSION_MINOR}~)" "python3 (<< 3.${next_python})")
list(JOIN depends ", " CPACK_DEBIAN_PACKAGE_DEPENDS)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
set(CPACK_PACKAGE_CONTACT "The gr-spacetime developers")
set(CPACK_PACKAGE_DESCRIPTION "Blocks for GNU Radio Companion, a Python package, C++ headers, example
flowgraphs, and the spacetime command, which draws error-rate curves and sends
files. It has MIMO fading channels, and a packet modem with a single carrier or
OFDM.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/debian/*)
include(CPack)
