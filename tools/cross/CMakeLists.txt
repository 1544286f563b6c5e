# The layers that need no GNU Radio library, and their tests, for ./run cross.
cmake_minimum_required(VERSION 3.22)
project(gr-spacetime-cross LANGUAGES CXX)

set(CMAKE_BUILD_TYPE Release)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_UNITY_BUILD ON)
cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../..)
include(${root}/cmake/Sources.cmake)

add_library(settings INTERFACE)
set_arithmetic_options(settings)
target_compile_options(settings INTERFACE -Wall -Wextra -Wno-psabi)
target_include_directories(settings INTERFACE ${root}/include ${root}/lib ${root}/tests)
# Eigen, Boost and the few GNU Radio headers in use are the same on every machine.
target_include_directories(settings SYSTEM INTERFACE ${LIBRARIES}/usr/include /usr/include/eigen3)
set(folder ${LIBRARIES}/usr/lib/aarch64-linux-gnu)
target_link_directories(settings INTERFACE ${folder})
target_link_options(settings INTERFACE LINKER:-rpath-link,${folder})
target_link_libraries(settings INTERFACE volk hwy cppunit pthread)

add_library(layers OBJECT)
target_link_libraries(layers PUBLIC settings)
foreach(layer lib/support lib/simd lib/codes lib/samples lib/channel lib/fec lib/detectors
              tests/support)
    folder_sources(sources ${root}/${layer})
    list(FILTER sources EXCLUDE REGEX "impaired_radio|antenna_input")
    target_sources(layers PRIVATE ${sources})
endforeach()

foreach(layer channel fec detectors)
    folder_sources(sources ${root}/tests/${layer})
    add_executable(test-${layer} ${sources})
    target_compile_options(test-${layer} PRIVATE -O1)
    target_link_libraries(test-${layer} PRIVATE layers)
endforeach()
