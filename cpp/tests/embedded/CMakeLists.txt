# A project that adds resampcore's source to its own, and asks for an older C++ itself.
cmake_minimum_required(VERSION 3.21)
project(embedded LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 14)
enable_testing()

add_subdirectory(../../.. resampcore)

add_executable(series ../../examples/series.cpp)
target_link_libraries(series PRIVATE resampcore::resampcore)
add_test(NAME embedded COMMAND series ${resampcore_SOURCE_DIR}/src/resampcore/datasets/data/lynx.csv)
