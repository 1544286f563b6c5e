file(GLOB flowgraphs CONFIGURE_DEPENDS *.grc)
# Running a flowgraph leaves a program beside it, so ours are named one by one.
set(programs delay_spread.py demo.py measured_channels.py rehearse.py)

set(destination ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/spacetime)
install(FILES ${flowgraphs} DESTINATION ${destination})
install(PROGRAMS ${programs} DESTINATION ${destination})
install(FILES cpp/CMakeLists.txt cpp/link.cc DESTINATION ${destination}/cpp)

# cpp/ is a project of its own. This target only shows it to the linter.
add_executable(example-link EXCLUDE_FROM_ALL cpp/link.cc)
target_link_libraries(example-link PRIVATE gnuradio-spacetime)
