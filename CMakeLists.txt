cmake_minimum_required(VERSION 3.21)
project(resampcore LANGUAGES CXX)

option(RESAMPCORE_PYTHON "Build the Python extension" OFF)
option(RESAMPCORE_TESTS "Build the C++ tests" OFF)
option(RESAMPCORE_WERROR "Treat compiler warnings as errors" OFF)
option(RESAMPCORE_NATIVE "Build for this processor alone, to compare with the portable build" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "resampcore's kernels need the vector extensions of GCC or Clang")
endif()
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -fno-math-errno)
if(RESAMPCORE_WERROR)
  add_compile_options(-Werror)
endif()
if(RESAMPCORE_NATIVE)
  add_compile_options(-march=native)
endif()

# The suffix finds the copy that pip installs as a build requirement.
find_package(Eigen3 REQUIRED NO_MODULE PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
find_package(Threads REQUIRED)
find_package(OpenMP COMPONENTS CXX)

add_library(resampcore STATIC
  cpp/src/covariance/block_average.cpp
  cpp/src/covariance/correlation.cpp
  cpp/src/covariance/matern.cpp
  cpp/src/covariance/tabulated.cpp
  cpp/src/engine/random.cpp
  cpp/src/engine/run.cpp
  cpp/src/geometry/neighbours.cpp
  cpp/src/geometry/sites.cpp
  cpp/src/kernels/dispatch.cpp
  cpp/src/kriging/blended_refits.cpp
  cpp/src/kriging/bootstrap.cpp
  cpp/src/kriging/calibration.cpp
  cpp/src/kriging/checked_refits.cpp
  cpp/src/kriging/dense_model.cpp
  cpp/src/kriging/draws.cpp
  cpp/src/kriging/estimation.cpp
  cpp/src/kriging/exact_refits.cpp
  cpp/src/kriging/fit.cpp
  cpp/src/kriging/interpolated_refits.cpp
  cpp/src/kriging/least_squares.cpp
  cpp/src/kriging/likelihood.cpp
  cpp/src/kriging/local_model.cpp
  cpp/src/kriging/node.cpp
  cpp/src/kriging/parameter_space.cpp
  cpp/src/kriging/problem.cpp
  cpp/src/kriging/routes.cpp
  cpp/src/kriging/self_check.cpp
  cpp/src/kriging/structure_axes.cpp
  cpp/src/kriging/survey.cpp
  cpp/src/kriging/system.cpp
  cpp/src/kriging/target_batch.cpp
  cpp/src/kriging/vecchia.cpp
  cpp/src/kriging/wide_search.cpp
  cpp/src/linalg/dense.cpp
  cpp/src/linalg/factor.cpp
  cpp/src/linalg/tridiagonal.cpp
  cpp/src/neighbours/conditionals.cpp
  cpp/src/neighbours/ordering.cpp
  cpp/src/optimize/collocation.cpp
  cpp/src/optimize/lattice_search.cpp
  cpp/src/optimize/newton.cpp
  cpp/src/resampling/block_length.cpp
  cpp/src/resampling/blocks.cpp
  cpp/src/resampling/moments.cpp
  cpp/src/resampling/quantile.cpp
  cpp/src/resampling/seams.cpp
  cpp/src/resampling/smooth.cpp
  cpp/src/resampling/tiles.cpp
  cpp/src/roughness/estimator.cpp
  cpp/src/shoreline/filter.cpp
  cpp/src/variogram/estimators.cpp
  cpp/src/variogram/median.cpp
  cpp/src/variogram/pair_bins.cpp
  cpp/src/variogram/pair_walk.cpp)
target_include_directories(resampcore PUBLIC cpp/include PRIVATE cpp/src)
target_link_libraries(resampcore PRIVATE Eigen3::Eigen Threads::Threads)
# One alignment for every matrix, so that no kernel's rounding can depend on where one was allocated.
target_compile_definitions(resampcore PRIVATE EIGEN_DONT_PARALLELIZE EIGEN_MAX_ALIGN_BYTES=64)
target_precompile_headers(resampcore PRIVATE <Eigen/Core> <algorithm> <functional> <memory> <optional> <span>)

if(OpenMP_CXX_FOUND)
  target_link_libraries(resampcore PRIVATE OpenMP::OpenMP_CXX)
  # A link test, because GCC has this call without claiming the OpenMP version that brought it.
  include(CheckCXXSourceCompiles)
  set(CMAKE_REQUIRED_LIBRARIES OpenMP::OpenMP_CXX Threads::Threads)
  check_cxx_source_compiles("#include <omp.h>
    #include <pthread.h>
    int main() { return omp_pause_resource_all(omp_pause_soft) + pthread_atfork(0, 0, 0); }"
    RESAMPCORE_CAN_PAUSE_OPENMP)
  if(RESAMPCORE_CAN_PAUSE_OPENMP)
    target_compile_definitions(resampcore PRIVATE RESAMPCORE_CAN_PAUSE_OPENMP)
  endif()
else()
  message(WARNING "OpenMP was not found, so resampcore will run on one thread")
endif()

function(resampcore_add_kernels name)
  add_library(resampcore_${name} OBJECT cpp/src/kernels/kernels.cpp)
  target_include_directories(resampcore_${name} PRIVATE cpp/src)
  target_compile_definitions(resampcore_${name} PRIVATE RESAMPCORE_KERNEL_TABLE=kernels_${name})
  target_compile_options(resampcore_${name} PRIVATE -ffp-contract=fast ${ARGN})
  target_sources(resampcore PRIVATE $<TARGET_OBJECTS:resampcore_${name}>)
endfunction()

resampcore_add_kernels(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  resampcore_add_kernels(avx2 -mavx2 -mfma)
  resampcore_add_kernels(avx512 -mavx512f -mavx512dq -mfma)
  target_compile_definitions(resampcore PRIVATE RESAMPCORE_X86_KERNELS)
endif()

if(RESAMPCORE_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  pybind11_add_module(_core NO_EXTRAS
    cpp/bindings/backend.cpp
    cpp/bindings/covariance.cpp
    cpp/bindings/kriging.cpp
    cpp/bindings/module.cpp
    cpp/bindings/neighbours.cpp
    cpp/bindings/series.cpp
    cpp/bindings/spatial.cpp
    cpp/bindings/text.cpp
    cpp/src/text/cells.cpp
    cpp/src/text/numbers.cpp)
  target_include_directories(_core PRIVATE cpp/src)
  # As one translation unit, pybind11's headers are compiled once.
  set_target_properties(_core PROPERTIES UNITY_BUILD ON)
  target_link_libraries(_core PRIVATE resampcore)
  install(TARGETS _core DESTINATION resampcore)
endif()

if(RESAMPCORE_TESTS)
  enable_testing()
  add_subdirectory(cpp/tests)
endif()
