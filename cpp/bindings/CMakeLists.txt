find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
pybind11_add_module(_core NO_EXTRAS
  backend.cpp
  blocks.cpp
  covariance.cpp
  cython_api.cpp
  ensemble.cpp
  intervals.cpp
  job.cpp
  joint_survey.cpp
  kriging.cpp
  level.cpp
  module.cpp
  neighbours.cpp
  observations.cpp
  places.cpp
  predictive.cpp
  samples.cpp
  statistics.cpp
  text.cpp
  transforms.cpp
  variogram.cpp
  ../src/text/cells.cpp
  ../src/text/numbers.cpp
  ../src/text/rows.cpp)
target_include_directories(_core PRIVATE ../src)
# As one translation unit, pybind11's headers are compiled once.
set_target_properties(_core PROPERTIES
  UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
target_link_libraries(_core PRIVATE resampcore)
install(TARGETS _core DESTINATION .)
