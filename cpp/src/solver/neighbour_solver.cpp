#include "solver/neighbour_solver.hpp"

#include <algorithm>

#include "kernels/kernels.hpp"
#include "linalg/factor.hpp"

namespace resampcore::core {
namespace {

// Over some sites, with Z and X the whitened samples and trend.
struct Products {
  double log_determinant, least_variance;
  Matrix gram, cross;  // X'X and Z'X
  Vector squares;

  void operator+=(const Products& more) {
    log_determinant += more.log_determinant;
    least_variance = std::min(least_variance, more.least_variance);
    gram += more.gram;
    cross += more.cross;
    squares += more.squares;
  }
};

// `z` has the whitened samples.
Products products_of(const Conditionals& sites, const Matrix& trend, const Matrix& z) {
  Matrix x(z.cols(), trend.cols());
  for (Index k = 0; k < x.cols(); ++k) x.col(k) = sites.whiten(trend.col(k).data(), 1).transpose();
  Products out{2 * sum_of_logs(sites.deviations()), std::pow(sites.deviations().minCoeff(), 2),
               product({x, true}, {x}), product({z}, {x}), Vector(z.rows())};
  kernels().row_products(z.data(), z.data(), z.rows(), z.rows(), z.cols(), out.squares.data());
  return out;
}

}  // namespace

NeighbourSolver::NeighbourSolver(const Layout& layout, const SampleCovariance& covariance)
    : layout_(layout),
      field_{layout.sites.coordinates(), layout.neighbours,
             covariance.kernel(layout.neighbours.size() * layout.neighbours.rows()),
             covariance.white_noise(), layout.error_variance} {}

std::optional<Regression> NeighbourSolver::regress(const Matrix& samples, const Run& run) const {
  return regress_at({}, samples, run);
}

std::optional<Regression> NeighbourSolver::regress_at(const std::vector<int>& chosen,
                                                      const Matrix& samples, const Run& run,
                                                      SiteTerms* terms) const {
  const Matrix no_trend(samples.cols(), 0);
  const Matrix& trend = chosen.empty() ? layout_.trend : no_trend;
  const Index count = chosen.empty() ? samples.cols() : std::ssize(chosen);
  if (terms) *terms = {Vector(count), Vector(count)};
  const Batches batches(count, kBatch);
  std::vector<Products> parts(batches.size());
  run.for_each(batches.size(), [&](Index batch) {
    std::vector<int> sites = numbers_in(batches[batch]);
    if (!chosen.empty()) std::ranges::for_each(sites, [&](int& site) { site = chosen[site]; });
    const Conditionals laws(field_, std::move(sites));
    const Matrix whitened = laws.whiten(samples.data(), samples.rows());
    parts[batch] = products_of(laws, trend, whitened);
    if (!terms) return;
    const auto [first, size] = batches[batch];
    terms->deviations.segment(first, size) = laws.deviations();
    terms->errors.segment(first, size) =
        laws.deviations().cwiseProduct(whitened.row(0).transpose());
  });
  Products& total = parts[0];
  for (std::size_t i = 1; i < parts.size(); ++i) total += parts[i];
  if (!std::isfinite(total.log_determinant) || !cholesky(total.gram)) return std::nullopt;
  whiten_rows(total.gram, total.cross);
  return Regression{{total.log_determinant, 2 * sum_of_logs(total.gram.diagonal())},
                    total.least_variance,
                    total.gram,
                    total.cross,
                    total.squares - total.cross.rowwise().squaredNorm()};
}

Matrix NeighbourSolver::whiten(const Matrix& samples, const Run& run) const {
  Matrix out(samples.rows(), samples.cols());
  run.for_batches(Batches(samples.cols(), kBatch), [&](Range batch) {
    out.middleCols(batch.first, batch.count) =
        Conditionals(field_, numbers_in(batch)).whiten(samples.data(), samples.rows());
  });
  return out;
}

Colouring NeighbourSolver::colouring(const Run& run) const {
  return [laws = std::make_shared<const AllConditionals>(field_, run)](Matrix& samples) {
    laws->colour(samples.data(), samples.rows());
  };
}

}  // namespace resampcore::core
