cmake_minimum_required(VERSION 3.21)
project(native_tests LANGUAGES CXX)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_subdirectory(../../cpp/examples examples)

find_package(resampcore REQUIRED)
add_executable(options options.cpp)
target_link_libraries(options PRIVATE resampcore::resampcore)
