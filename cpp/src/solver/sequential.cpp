#include "solver/sequential.hpp"

#include "solver/conditionals.hpp"

namespace resampcore::core {

void simulate_sequentially(const SequentialDesign& design, const CovarianceSpec& model,
                           const CovarianceParameters& parameters, std::span<double> fields,
                           const Run& run) {
  const Index known = std::ssize(design.noise), points = static_cast<Index>(design.points.rows());
  if (points <= known || std::ssize(fields) % points != 0) {
    throw InputError("the coordinates, the noise and the fields differ in length");
  }
  check_dimension(model, design.points.columns());
  const Matrix coordinates =
      as_rows(design.points, points, static_cast<Index>(design.points.columns()));
  const NeighbourTable neighbours = checked_neighbours(design.neighbours, points - known, known);
  const Vector noise = as_rows(design.noise, known, 1);
  const KernelFactory factory(model);
  const std::shared_ptr<const Kernel> kernel = factory.covariance(parameters, 100 * points);
  // Without a nugget, the nearest of many neighbours all but determine a smooth field. The jitter
  // is the least that keeps that sound, because such a field's kriging variance is tiny too.
  for (const double jitter : {1e-12, 1e-10, 1e-8}) {
    const AllConditionals laws(
        {coordinates, neighbours, kernel, jitter * kernel->variance(), noise}, run);
    if (!laws.is_sound()) continue;
    run.part(1, 1).serial([&] { laws.colour(fields.data(), std::ssize(fields) / points); });
    return;
  }
  throw FitError("the covariance is not positive definite");
}

}  // namespace resampcore::core
