#include "solver/local_trend.hpp"

#include "linalg/factor.hpp"

namespace resampcore::core {
namespace {

// A round neighbourhood of 20 sites reaches the first leverage seven radii away, so local kriging
// keeps its usual answer around the edge of a survey. The slope across a line of sites comes from
// their scatter alone, and is used only where it is as sure as one sample.
constexpr double kMostLeverage = 10, kMostLeverageBesideALine = 1;
constexpr double kWidthOfALine = 0.15;  // over its length

bool lie_along_a_line(const Sites& sites) {
  const Matrix coordinates = sites.coordinates().leftCols(sites.axes());
  if (coordinates.cols() < 2) return false;
  const Matrix centred = coordinates.rowwise() - coordinates.colwise().mean();
  const Matrix scatter = product({centred, true}, {centred});
  // The products of pairs of the eigenvalues sum to about the square of length times width.
  const double total = scatter.trace(), pairs = (total * total - scatter.squaredNorm()) / 2;
  return pairs < kWidthOfALine * kWidthOfALine * total * total;
}

}  // namespace

LocalTrend::LocalTrend(const Layout& neighbours)
    : gram_factor_(product({neighbours.trend, true}, {neighbours.trend})),
      most_leverage_(neighbours.terms() > 1 && lie_along_a_line(neighbours.sites)
                         ? kMostLeverageBesideALine
                         : kMostLeverage) {
  const Eigen::ArrayXd sizes = gram_factor_.diagonal();
  has_full_rank_ =
      cholesky(gram_factor_) && (gram_factor_.diagonal().array().square() > 1e-12 * sizes).all();
}

bool LocalTrend::determines(std::span<const double> trend) const {
  if (!has_full_rank_) return false;
  Vector whitened = Vector::Map(trend.data(), std::ssize(trend));
  forward_substitute(gram_factor_, whitened);
  // A site's own leverage can be exactly one.
  return whitened.squaredNorm() <= most_leverage_ * (1 + 1e-9);
}

}  // namespace resampcore::core
