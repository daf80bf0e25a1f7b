add_executable(student_interval student_interval.cpp)
target_link_libraries(student_interval PRIVATE resampcore)
target_include_directories(student_interval PRIVATE ../src)
add_test(NAME student_interval COMMAND student_interval)
