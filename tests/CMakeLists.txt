pkg_check_modules(CPPUNIT IMPORTED_TARGET cppunit)
if(NOT CPPUNIT_FOUND)
    message(STATUS "CppUnit not found: tests are off")
    return()
endif()

add_custom_target(tests)

folder_sources(sources ${CMAKE_CURRENT_SOURCE_DIR}/support)
add_library(test-support OBJECT ${sources})
target_include_directories(test-support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test-support PUBLIC spacetime-settings PkgConfig::CPPUNIT)
target_compile_options(test-support PUBLIC -O1)

foreach(layer kernels codes channel detectors modem blocks)
    folder_sources(sources ${CMAKE_CURRENT_SOURCE_DIR}/${layer})
    if(sources)
        add_executable(test-${layer} ${sources})
        target_link_libraries(test-${layer} PRIVATE test-support spacetime-internals)
        add_dependencies(tests test-${layer})
        add_test(NAME cpp-${layer} COMMAND test-${layer})
    endif()
endforeach()

file(GLOB scripts CONFIGURE_DEPENDS python/test_*.py)
foreach(script IN LISTS scripts)
    cmake_path(GET script STEM name)
    string(REGEX REPLACE "^test_" "python-" name ${name})
    add_test(NAME ${name}
             COMMAND sh -c ". \"$0\" && exec \"$@\"" ${PROJECT_BINARY_DIR}/environment.sh
                     ${Python_EXECUTABLE} -B -m pytest ${script})
    set_tests_properties(${name} PROPERTIES TIMEOUT 600)
endforeach()
