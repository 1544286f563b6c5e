add_library(spacetime-settings INTERFACE)
target_include_directories(spacetime-settings INTERFACE
    ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(spacetime-settings INTERFACE
    gnuradio::gnuradio-runtime gnuradio::gnuradio-fft gnuradio::gnuradio-filter
    Volk::volk hwy::hwy Eigen3::Eigen Boost::boost)
set_arithmetic_options(spacetime-settings)

# Each layer is an object library, so that tests reach its internals without exporting them.
set(all_objects)
foreach(layer IN LISTS layers)
    folder_sources(sources ${CMAKE_CURRENT_SOURCE_DIR}/${layer})
    if(sources)
        add_library(spacetime-${layer} OBJECT ${sources})
        target_link_libraries(spacetime-${layer} PRIVATE spacetime-settings)
        list(APPEND all_objects $<TARGET_OBJECTS:spacetime-${layer}>)
    endif()
endforeach()

add_library(spacetime-internals INTERFACE)
target_link_libraries(spacetime-internals INTERFACE spacetime-settings ${all_objects})

add_library(gnuradio-spacetime SHARED ${all_objects})
target_link_libraries(gnuradio-spacetime
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE $<BUILD_INTERFACE:spacetime-settings>)
target_include_directories(gnuradio-spacetime PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(gnuradio-spacetime INTERFACE cxx_std_17)
set_target_properties(gnuradio-spacetime PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})

add_subdirectory(virtual_usrp)

install(TARGETS gnuradio-spacetime EXPORT gnuradio-spacetime-targets)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ TYPE INCLUDE)
