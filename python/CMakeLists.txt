set(package ${PROJECT_BINARY_DIR}/python/gnuradio/spacetime)

folder_sources(sources ${CMAKE_CURRENT_SOURCE_DIR}/spacetime/bindings)
add_library(spacetime_python MODULE ${sources})
target_link_libraries(spacetime_python PRIVATE pybind11::module gnuradio-spacetime)
target_compile_definitions(spacetime_python PRIVATE SPACETIME_VERSION="${PROJECT_VERSION}")
# Bindings only forward calls, and compile in half the time this way.
target_compile_options(spacetime_python PRIVATE -O1)
pybind11_extension(spacetime_python)
set_target_properties(spacetime_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})

# The built tree links to the Python sources, so an edit needs no rebuild.
file(MAKE_DIRECTORY ${package})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/spacetime spacetime/*)
list(REMOVE_ITEM entries bindings __pycache__)
foreach(entry IN LISTS entries)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/spacetime/${entry} ${package}/${entry} SYMBOLIC)
endforeach()

configure_file(spacetime.in ${PROJECT_BINARY_DIR}/bin/spacetime @ONLY)
