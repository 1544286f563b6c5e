# The air needs no driver's headers, so that the tests' Soapy module can share it.
folder_sources(sources ${CMAKE_CURRENT_SOURCE_DIR}/air)
add_library(spacetime-air STATIC EXCLUDE_FROM_ALL ${sources})
target_link_libraries(spacetime-air PUBLIC gnuradio-spacetime spacetime-settings)

pkg_check_modules(UHD IMPORTED_TARGET uhd>=4.0)
if(NOT UHD_FOUND)
    message(STATUS "UHD's headers not found: the virtual USRP is off")
    return()
endif()

# UHD loads every file in a module folder, so this one has a folder to itself.
folder_sources(sources ${CMAKE_CURRENT_SOURCE_DIR}/device)
add_library(virtual_usrp MODULE ${sources})
target_link_libraries(virtual_usrp PRIVATE spacetime-air PkgConfig::UHD Threads::Threads)
set_target_properties(virtual_usrp PROPERTIES
    PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/python/gnuradio/spacetime/uhd_modules)
