cmake_minimum_required(VERSION 3.16)
project(link LANGUAGES CXX C)

find_package(gnuradio-spacetime 0.1 REQUIRED)

add_executable(link link.cc)
target_link_libraries(link PRIVATE gnuradio::gnuradio-spacetime)
