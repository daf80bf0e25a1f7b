#include "variogram/pair_walk.hpp"

#include <limits>
#include <numbers>

#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

// On a regular design pairs fall exactly on edges, where rounding would choose their bin.
constexpr double kSlack = 1e-10;

}  // namespace

Binning::Binning(const VariogramBins& bins, int dimension) : tops_(bins.edges) {
  const auto out_of_order = [](double a, double b) { return !(a < b); };
  if (tops_.size() < 2 || !(tops_.front() >= 0) || !std::isfinite(tops_.back()) ||
      std::ranges::adjacent_find(tops_, out_of_order) != tops_.end()) {
    throw InputError("the edges must be two or more increasing distances, from 0 or above");
  }
  first_ = tops_.front() > 0;
  for (double& top : tops_) top *= 1 + kSlack;
  rate_ = (kGuesses - 1) / tops_.back();
  tops_.push_back(std::numeric_limits<double>::infinity());
  for (int k = 0, bin = 0; k <= kGuesses; ++k) {
    while (k * (1 - 1e-12) / rate_ > tops_[bin]) ++bin;
    guesses_.push_back(bin);
  }
  if (bins.direction.empty()) return;
  if (std::ssize(bins.direction) != dimension || dimension > 3) {
    throw InputError("the direction needs an entry for each coordinate");
  }
  std::ranges::copy(bins.direction, direction_.begin());
  least_cosine_ = std::cos(bins.tolerance * std::numbers::pi / 180) - kSlack;
}

std::vector<double> PairWalk::sorted(std::span<const double> values) const {
  const Index columns = std::ssize(values) / sites.size();
  if (columns == 0 || columns * sites.size() != std::ssize(values)) {
    throw InputError("each site needs a row of values");
  }
  std::vector<double> out(values.size());
  for (Index site = 0; site < sites.size(); ++site) {
    std::copy_n(&values[sites.row(site) * columns], columns, &out[site * columns]);
  }
  if (!std::ranges::all_of(out, [](double x) { return std::isfinite(x); })) {
    throw InputError("the values must be finite");
  }
  return out;
}

std::vector<int> bins_of(const VariogramBins& bins, std::span<const double> offsets,
                         int dimension) {
  std::vector<int> out(count_points(offsets, dimension));
  const Binning binning(bins, dimension);
  for (std::size_t i = 0; i < out.size(); ++i) {
    double square = 0, along = 0;
    for (int k = 0; k < dimension; ++k) {
      const double x = offsets[i * dimension + k];
      square += x * x, along += x * binning.direction()[k];
    }
    out[i] = binning.at(std::sqrt(square), along);
  }
  return out;
}

std::vector<double> automatic_edges(double diameter, int bins) {
  const double cutoff = diameter / 2 * (1 + 1e-7);  // more slack, for coordinates far from zero
  std::vector<double> edges;
  for (int i = 0; i <= bins; ++i) edges.push_back(cutoff * i / bins);
  return edges;
}

// Two points are no further apart than the sum of their distances from the middle, so only the
// outermost need to be compared.
double diameter(std::span<const double> coordinates, int dimension, const Run& run) {
  using Place = std::array<double, 3>;
  const auto distance = [](const Place& a, const Place& b) {
    return std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
  };
  std::vector<std::pair<double, Place>> points(count_points(coordinates, dimension));
  Place middle{};
  for (int k = 0; k < dimension; ++k) {
    double low = coordinates[k], high = low;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const double x = points[i].second[k] = coordinates[i * dimension + k];
      low = std::min(low, x), high = std::max(high, x);
    }
    middle[k] = (low + high) / 2;
  }
  for (auto& [radius, place] : points) radius = distance(place, middle);
  std::ranges::sort(points, std::greater{}, [](const auto& point) { return point.first; });
  double best = 0;
  run.serial([&] {
    for (auto a = points.begin(); a != points.end() && 2 * a->first > best; ++a) {
      checkpoint();
      for (auto b = a + 1; b != points.end() && a->first + b->first > best; ++b) {
        best = std::max(best, distance(a->second, b->second));
      }
    }
  });
  return best;
}

}  // namespace resampcore::core
