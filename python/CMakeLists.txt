set(package ${PROJECT_BINARY_DIR}/python/gnuradio/spacetime)

folder_sources(sources ${CMAKE_CURRENT_SOURCE_DIR}/spacetime/bindings)
add_library(spacetime_python MODULE ${sources})
target_link_libraries(spacetime_python PRIVATE pybind11::module gnuradio-spacetime)
target_compile_definitions(spacetime_python PRIVATE SPACETIME_VERSION="${PROJECT_VERSION}")
# Our classes derive from GNU Radio's, which pybind11 allows only under the same ABI tags.
# conda-forge's build blanks them, and says so in the CMake file that it installs.
find_file(GR_PYBIND_SCRIPT GrPybind.cmake HINTS ${Gnuradio_DIR} NO_DEFAULT_PATH)
if(GR_PYBIND_SCRIPT)
    file(STRINGS ${GR_PYBIND_SCRIPT} blanked REGEX "PYBIND11_COMPILER_TYPE=\"\"")
    if(blanked)
        target_compile_definitions(spacetime_python PRIVATE PYBIND11_COMPILER_TYPE="" PYBIND11_BUILD_ABI="")
    endif()
endif()
# Bindings only forward calls, and compile in half the time this way.
target_compile_options(spacetime_python PRIVATE -O1)
pybind11_extension(spacetime_python)
set_target_properties(spacetime_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})

# The built tree links to the Python sources, so an edit needs no rebuild.
file(MAKE_DIRECTORY ${package})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/spacetime spacetime/*)
list(REMOVE_ITEM entries bindings __pycache__)
file(GLOB links ${package}/*)
foreach(link IN LISTS links)
    if(NOT EXISTS ${link})
        file(REMOVE ${link})
    endif()
endforeach()
foreach(entry IN LISTS entries)
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/spacetime/${entry} ${package}/${entry} SYMBOLIC)
endforeach()

configure_file(spacetime.in ${PROJECT_BINARY_DIR}/bin/spacetime @ONLY)

set(GR_PYTHON_DIR "" CACHE STRING "Where Python packages go under the prefix; empty to ask Python")
set(python_dir ${GR_PYTHON_DIR})
if(NOT python_dir)
    execute_process(COMMAND ${Python_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/python_dir.py
                            ${CMAKE_INSTALL_PREFIX}
                    OUTPUT_VARIABLE python_dir OUTPUT_STRIP_TRAILING_WHITESPACE
                    COMMAND_ERROR_IS_FATAL ANY)
endif()
set(destination ${python_dir}/gnuradio/spacetime)

# The module finds the library beside it under any prefix, without ldconfig or LD_LIBRARY_PATH.
cmake_path(ABSOLUTE_PATH destination BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE from)
file(RELATIVE_PATH to_library ${from} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(spacetime_python PROPERTIES INSTALL_RPATH "$ORIGIN/${to_library}")

install(TARGETS spacetime_python DESTINATION ${destination})
if(TARGET virtual_usrp)
    set_target_properties(virtual_usrp PROPERTIES INSTALL_RPATH "$ORIGIN/../${to_library}")
    install(TARGETS virtual_usrp DESTINATION ${destination}/uhd_modules)
endif()
install(DIRECTORY spacetime/ DESTINATION ${destination}
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/spacetime TYPE BIN)
