# find_package(gnuradio-spacetime) gives the target gnuradio::gnuradio-spacetime.
include(CMakeFindDependencyMacro)

if(NOT TARGET gnuradio::gnuradio-runtime)
    find_dependency(Gnuradio 3.10)
endif()
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-spacetime-targets.cmake")
