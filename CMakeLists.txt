cmake_minimum_required(VERSION 3.22)
project(gr-spacetime VERSION 0.1.0 LANGUAGES CXX C
        DESCRIPTION "Space-time codes and decoders for unknown channels, for GNU Radio")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)
include(Dependencies)
include(Sources)

add_subdirectory(lib)
add_subdirectory(python)
add_subdirectory(grc)
add_subdirectory(bench EXCLUDE_FROM_ALL)
enable_testing()
add_subdirectory(tests EXCLUDE_FROM_ALL)

configure_file(cmake/environment.sh.in environment.sh @ONLY)
