pkg_check_modules(CPPUNIT IMPORTED_TARGET cppunit)
if(NOT CPPUNIT_FOUND)
    message(STATUS "CppUnit not found: tests are off")
    return()
endif()

add_custom_target(tests)

folder_sources(sources ${CMAKE_CURRENT_SOURCE_DIR}/support)
add_library(test-support OBJECT ${sources})
target_include_directories(test-support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test-support PUBLIC spacetime-settings gnuradio::gnuradio-blocks
                      PkgConfig::CPPUNIT)
target_compile_options(test-support PUBLIC -O1)

# tests/support holds the helpers above.
list(REMOVE_ITEM layers support)
foreach(layer IN LISTS layers)
    folder_sources(sources ${CMAKE_CURRENT_SOURCE_DIR}/${layer})
    if(sources)
        add_executable(test-${layer} ${sources})
        target_link_libraries(test-${layer} PRIVATE test-support spacetime-internals)
        add_dependencies(tests test-${layer})
        add_test(NAME cpp-${layer} COMMAND test-${layer})
    endif()
endforeach()

# The manual's example of a detector is compiled as it stands on the page, and as a user would.
set(page ${PROJECT_SOURCE_DIR}/docs/extending.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
file(READ ${page} text)
string(REGEX REPLACE ".*```cpp\n([^`]*)```.*" "\\1" snippet "${text}")
file(CONFIGURE OUTPUT documented_detector.cc CONTENT "${snippet}" @ONLY)
add_library(greedy MODULE ${CMAKE_CURRENT_BINARY_DIR}/documented_detector.cc)
target_link_libraries(greedy PRIVATE gnuradio-spacetime)
add_dependencies(tests greedy)

file(GLOB scripts CONFIGURE_DEPENDS python/*/test_*.py)
foreach(script IN LISTS scripts)
    cmake_path(GET script STEM name)
    string(REGEX REPLACE "^test_" "python-" name ${name})
    add_test(NAME ${name}
             COMMAND sh -c ". \"$0\" && exec \"$@\"" ${PROJECT_BINARY_DIR}/environment.sh
                     ${Python_EXECUTABLE} -B -m pytest ${script})
    set_tests_properties(${name} PROPERTIES TIMEOUT 600)
    # A virtual radio keeps real time, and so must not wait for a processor.
    if(script MATCHES "/python/radio/")
        set_tests_properties(${name} PROPERTIES RUN_SERIAL ON)
    endif()
endforeach()

pkg_check_modules(SOAPY IMPORTED_TARGET SoapySDR)
if(SOAPY_FOUND)
    add_library(soapy-module MODULE soapy/soapy_module.cc)
    target_link_libraries(soapy-module PRIVATE spacetime-air PkgConfig::SOAPY)
    set_target_properties(soapy-module PROPERTIES LIBRARY_OUTPUT_DIRECTORY soapy_modules)
    add_dependencies(tests soapy-module)
endif()

# For ./run sanitize.
add_executable(canary sanitize/canary.cc)
target_link_libraries(canary PRIVATE gnuradio-spacetime Threads::Threads)
