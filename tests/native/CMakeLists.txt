cmake_minimum_required(VERSION 3.21)
project(native_tests LANGUAGES CXX)

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
add_subdirectory(../../cpp/examples examples)

find_package(resampcore REQUIRED)
add_executable(options options.cpp)
target_link_libraries(options PRIVATE resampcore::resampcore)

file(READ ../../docs/cpp.md page)
string(REGEX MATCH "```cpp\n([^`]*)```" snippet "${page}")
file(WRITE ${PROJECT_BINARY_DIR}/manual.cpp "${CMAKE_MATCH_1}\nint main() { series({900, 1100, 950, 1200}); }\n")
add_executable(your_program ${PROJECT_BINARY_DIR}/manual.cpp)
string(REGEX MATCH "```cmake\n([^`]*)```" snippet "${page}")
cmake_language(EVAL CODE "${CMAKE_MATCH_1}")
