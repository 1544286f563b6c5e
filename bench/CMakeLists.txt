add_custom_target(benchmarks)

pkg_check_modules(ITPP IMPORTED_TARGET itpp)
if(ITPP_FOUND)
    add_executable(itpp_peer itpp_peer.cc)
    target_link_libraries(itpp_peer PRIVATE PkgConfig::ITPP)
    add_dependencies(benchmarks itpp_peer)
endif()
