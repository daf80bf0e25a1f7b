add_library(resampcore STATIC
  api/auto_kriging.cpp
  api/blocks.cpp
  api/bootstrap.cpp
  api/call.cpp
  api/cokriging.cpp
  api/config.cpp
  api/covariance.cpp
  api/design.cpp
  api/fit.cpp
  api/given_survey.cpp
  api/predict.cpp
  api/prediction_loop.cpp
  api/tiles.cpp
  api/transforms.cpp
  api/variogram.cpp
  base/distributions.cpp
  base/notes.cpp
  base/numbers.cpp
  blocks/autocorrelation.cpp
  blocks/box.cpp
  blocks/outline.cpp
  blocks/quadrature.cpp
  covariance/block_average.cpp
  covariance/coregional_kernel.cpp
  covariance/families/cauchy.cpp
  covariance/families/cubic.cpp
  covariance/families/exponential.cpp
  covariance/families/gaussian.cpp
  covariance/families/matern.cpp
  covariance/families/power.cpp
  covariance/families/separable.cpp
  covariance/families/spherical.cpp
  covariance/families/stable.cpp
  covariance/families/tabulated.cpp
  covariance/kernel.cpp
  covariance/model.cpp
  covariance/register.cpp
  covariance/space_time_kernel.cpp
  covariance/structure_kernels.cpp
  engine/random.cpp
  engine/run.cpp
  ensemble/areas.cpp
  ensemble/cautions.cpp
  ensemble/copula.cpp
  ensemble/dense_candidate.cpp
  ensemble/ensemble.cpp
  ensemble/estimates.cpp
  ensemble/families.cpp
  ensemble/imputation.cpp
  ensemble/imputation_errors.cpp
  ensemble/neighbour_candidate.cpp
  ensemble/piles.cpp
  ensemble/selection.cpp
  ensemble/slopes.cpp
  ensemble/solved_group.cpp
  ensemble/spread.cpp
  ensemble/tables.cpp
  ensemble/tails.cpp
  ensemble/training.cpp
  ensemble/warped_survey.cpp
  ensemble/warps.cpp
  estimation/arrange.cpp
  estimation/cautions.cpp
  estimation/censoring/cavities.cpp
  estimation/censoring/marginal.cpp
  estimation/censoring/power.cpp
  estimation/censoring/propagation.cpp
  estimation/censoring/search.cpp
  estimation/censoring/truncation.cpp
  estimation/dense_survey.cpp
  estimation/estimates.cpp
  estimation/gaussian_fit.cpp
  estimation/gradient.cpp
  estimation/joint_survey.cpp
  estimation/least_squares.cpp
  estimation/likelihood.cpp
  estimation/local_search.cpp
  estimation/mean_error.cpp
  estimation/neighbour_survey.cpp
  estimation/node.cpp
  estimation/parameter_space.cpp
  estimation/power.cpp
  estimation/problem.cpp
  estimation/refits/blended_refits.cpp
  estimation/refits/censored_refits.cpp
  estimation/refits/checked_refits.cpp
  estimation/refits/draws.cpp
  estimation/refits/effects.cpp
  estimation/refits/exact_refits.cpp
  estimation/refits/expected_estimates.cpp
  estimation/refits/ladder.cpp
  estimation/refits/lattice_refits.cpp
  estimation/refits/node_refits.cpp
  estimation/refits/routes.cpp
  estimation/refits/scoring_refits.cpp
  estimation/refits/scoring_step.cpp
  estimation/refits/self_check.cpp
  estimation/refits/weighted_refits.cpp
  estimation/search.cpp
  estimation/solved_survey.cpp
  estimation/structure_axes.cpp
  estimation/survey_search.cpp
  estimation/system.cpp
  estimation/weight_axes.cpp
  estimation/weighted_search.cpp
  estimation/wide_search.cpp
  geometry/domain.cpp
  geometry/kd_tree.cpp
  geometry/max_min_order.cpp
  geometry/neighbours.cpp
  geometry/ordering.cpp
  geometry/record_gaps.cpp
  geometry/places.cpp
  geometry/sites.cpp
  intervals/block_resampler.cpp
  intervals/cautions.cpp
  intervals/field_error.cpp
  intervals/influence_shape.cpp
  intervals/linear_part.cpp
  intervals/long_run.cpp
  intervals/margins.cpp
  intervals/order_statistics.cpp
  intervals/pivot.cpp
  intervals/resampler.cpp
  intervals/samples.cpp
  intervals/summary.cpp
  intervals/tile_choice.cpp
  intervals/tile_raster.cpp
  intervals/tile_resampler.cpp
  intervals/variogram_bands.cpp
  job/ensemble_job.cpp
  job/job.cpp
  job/kriging_job.cpp
  job/tally_notes.cpp
  kernels/dispatch.cpp
  linalg/blas.cpp
  linalg/dense.cpp
  linalg/factor.cpp
  linalg/inverse.cpp
  linalg/spectral.cpp
  linalg/symmetric_blocks.cpp
  linalg/tridiagonal.cpp
  observations/approximation.cpp
  observations/checks.cpp
  observations/site_limits.cpp
  observations/survey.cpp
  observations/trend.cpp
  optimize/box_quadratic.cpp
  optimize/collocation.cpp
  optimize/cone_quadratic.cpp
  optimize/importance.cpp
  optimize/lattice_search.cpp
  optimize/newton.cpp
  predictive/averages.cpp
  predictive/block_cells.cpp
  predictive/bootstrap.cpp
  predictive/calibration.cpp
  predictive/calibrator.cpp
  predictive/cell_field.cpp
  predictive/corrections.cpp
  predictive/full_calibration.cpp
  predictive/held_level.cpp
  predictive/interpolated_calibration.cpp
  predictive/laws.cpp
  predictive/normal_targets.cpp
  predictive/periods.cpp
  predictive/plausible.cpp
  predictive/power_error.cpp
  predictive/predictive.cpp
  predictive/probes.cpp
  predictive/request.cpp
  predictive/result.cpp
  predictive/roots.cpp
  predictive/small_boxes.cpp
  predictive/support.cpp
  predictive/survey_fit.cpp
  predictive/uncertainty.cpp
  resampling/block_length.cpp
  resampling/blocks.cpp
  resampling/moments.cpp
  resampling/quantile.cpp
  resampling/seams.cpp
  resampling/smooth.cpp
  resampling/tiles.cpp
  roughness/estimator.cpp
  shoreline/filter.cpp
  solver/conditionals.cpp
  solver/dense_solver.cpp
  solver/derivatives.cpp
  solver/further_neighbours.cpp
  solver/local_trend.cpp
  solver/neighbour_solver.cpp
  solver/neighbourhoods.cpp
  solver/sequential.cpp
  solver/shifted_systems.cpp
  solver/solver.cpp
  solver/target_batch.cpp
  transforms/register.cpp
  transforms/scale.cpp
  transforms/transformation.cpp
  transforms/warps/box_cox.cpp
  transforms/warps/callers.cpp
  transforms/warps/log.cpp
  transforms/warps/logit.cpp
  transforms/warps/normal_scores.cpp
  transforms/warps/sqrt.cpp
  transforms/warps/yeo_johnson.cpp
  trend/noise.cpp
  trend/pair_slopes.cpp
  trend/trend.cpp
  variogram/cautions.cpp
  variogram/estimators.cpp
  variogram/median.cpp
  variogram/pair_bins.cpp
  variogram/pair_walk.cpp)
add_library(resampcore::resampcore ALIAS resampcore)
target_compile_features(resampcore PUBLIC cxx_std_20)
target_include_directories(resampcore
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
  PRIVATE .)
set_property(SOURCE api/config.cpp APPEND PROPERTY COMPILE_DEFINITIONS
  RESAMPCORE_VERSION="${PROJECT_VERSION}"
  RESAMPCORE_COMPILER="${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")

# The suffix finds the copy that pip installs as a build requirement.
if(NOT TARGET Eigen3::Eigen)
  find_package(Eigen3 REQUIRED NO_MODULE PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
endif()
target_include_directories(resampcore SYSTEM PRIVATE
  $<TARGET_PROPERTY:Eigen3::Eigen,INTERFACE_INCLUDE_DIRECTORIES>)
target_compile_definitions(resampcore PRIVATE
  # Under another name, the linker cannot merge it with a caller's Eigen that has other flags.
  Eigen=resampcore_eigen
  # One alignment for all, so that no kernel's rounding can depend on where a matrix was allocated.
  EIGEN_MAX_ALIGN_BYTES=64
  # Refuses the few parts of Eigen that have other terms than those in licenses/.
  EIGEN_MPL2_ONLY
  EIGEN_DONT_PARALLELIZE)
target_precompile_headers(resampcore PRIVATE
  <Eigen/Core> <algorithm> <functional> <map> <memory> <optional> <span> <sstream> <variant>)

include(CheckCXXSourceCompiles)
find_package(Threads REQUIRED)
target_link_libraries(resampcore PRIVATE Threads::Threads)

if(RESAMPCORE_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
endif()
if(RESAMPCORE_OPENMP AND OpenMP_CXX_FOUND)
  target_link_libraries(resampcore PRIVATE OpenMP::OpenMP_CXX)
  set(RESAMPCORE_HAS_OPENMP ON PARENT_SCOPE)
  # A link test, because GCC has this call without claiming the OpenMP version that brought it.
  set(CMAKE_REQUIRED_LIBRARIES OpenMP::OpenMP_CXX Threads::Threads)
  check_cxx_source_compiles("#include <omp.h>
    #include <pthread.h>
    int main() { return omp_pause_resource_all(omp_pause_soft) + pthread_atfork(0, 0, 0); }"
    RESAMPCORE_CAN_PAUSE_OPENMP)
  if(RESAMPCORE_CAN_PAUSE_OPENMP)
    target_compile_definitions(resampcore PRIVATE RESAMPCORE_CAN_PAUSE_OPENMP)
  endif()
elseif(RESAMPCORE_OPENMP)
  message(WARNING "OpenMP was not found, so resampcore will run on one thread")
endif()

if(RESAMPCORE_BLAS)
  find_package(BLAS REQUIRED)
  target_link_libraries(resampcore PRIVATE BLAS::BLAS)
  set(CMAKE_REQUIRED_LIBRARIES BLAS::BLAS)
  check_cxx_source_compiles("extern \"C\" int openblas_get_parallel();
    int main() { return openblas_get_parallel(); }" RESAMPCORE_OPENBLAS)
  set_property(SOURCE linalg/blas.cpp APPEND PROPERTY COMPILE_DEFINITIONS
    RESAMPCORE_BLAS $<$<BOOL:${RESAMPCORE_OPENBLAS}>:RESAMPCORE_OPENBLAS>)
endif()

function(resampcore_add_kernels name)
  add_library(resampcore_${name} OBJECT kernels/kernels.cpp)
  target_include_directories(resampcore_${name} PRIVATE .)
  target_compile_definitions(resampcore_${name} PRIVATE RESAMPCORE_KERNEL_TABLE=kernels_${name})
  target_compile_options(resampcore_${name} PRIVATE -ffp-contract=fast ${ARGN})
  target_sources(resampcore PRIVATE $<TARGET_OBJECTS:resampcore_${name}>)
endfunction()

resampcore_add_kernels(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES arm64)
  resampcore_add_kernels(avx2 -mavx2 -mfma)
  resampcore_add_kernels(avx512 -mavx512f -mavx512dq -mfma)
  target_compile_definitions(resampcore PRIVATE RESAMPCORE_X86_KERNELS)
endif()
