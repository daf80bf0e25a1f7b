# cmake -S cpp/examples -B build/examples -Dresampcore_DIR="$(python -m resampcore --cmakedir)"
cmake_minimum_required(VERSION 3.21)
project(resampcore_examples LANGUAGES CXX)

find_package(resampcore 0.1 REQUIRED)

foreach(example kriging series)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE resampcore::resampcore)
endforeach()
