# GNU Radio's own Python set-up is skipped: it takes the interpreter for granted.
set(ENABLE_PYTHON OFF)
set(ENABLE_TESTING OFF CACHE BOOL "GNU Radio's Boost.Test helpers, which this module does not use")
set(CMAKE_POLICY_DEFAULT_CMP0126 NEW)
if(POLICY CMP0167)
    cmake_policy(SET CMP0167 NEW) # Boost is found by its own CMake files
endif()
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter fec)
find_package(Eigen3 REQUIRED NO_MODULE) # asking for 3.4 would refuse Eigen 5
if(Eigen3_VERSION VERSION_LESS 3.4)
    message(FATAL_ERROR "Eigen ${Eigen3_VERSION} is too old; 3.4 or later is needed")
endif()
find_package(hwy 1.0 REQUIRED)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)

# The first python3 on PATH may be pyenv's or conda's, which cannot load GNU Radio.
if(NOT Python_EXECUTABLE)
    string(REPLACE ":" ";" directories "$ENV{PATH}:/usr/bin")
    foreach(directory IN LISTS directories)
        execute_process(COMMAND ${directory}/python3 -c "import gnuradio.gr"
                        RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
        if(NOT failed)
            set(Python_EXECUTABLE ${directory}/python3 CACHE FILEPATH "GNU Radio's Python")
            break()
        endif()
    endforeach()
    if(NOT Python_EXECUTABLE)
        message(FATAL_ERROR "No python3 on PATH imports gnuradio; name one with -DPython_EXECUTABLE=")
    endif()
endif()
find_package(Python 3.9 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 REQUIRED CONFIG)
