find_package(doctest REQUIRED)
find_package(Threads REQUIRED)

add_executable(resampcore_tests
  main.cpp bootstrap.cpp distributions.cpp engine.cpp ensemble.cpp joint_models.cpp kriging.cpp
  refusals.cpp variogram.cpp)
target_include_directories(resampcore_tests PRIVATE ../src)
target_link_libraries(resampcore_tests PRIVATE resampcore::resampcore doctest::doctest Threads::Threads)

foreach(suite bootstrap distributions engine ensemble joint_models kriging refusals variogram)
  add_test(NAME ${suite} COMMAND resampcore_tests --test-suite=${suite})
  set_tests_properties(${suite} PROPERTIES FAIL_REGULAR_EXPRESSION "test cases: +0 ")
endforeach()
