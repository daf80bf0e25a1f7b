// The product-sum covariance (De Iaco, Myers and Posa 2001), with a weight for each of its terms.
// With the correlations S in space and T in time, and P and D for one place and one time, it is
//   joint S T + in_space S + in_time T + station P + date D + local P T + transient S D.

#include "covariance/weighted_kernels.hpp"
#include "kernels/kernels.hpp"
#include "linalg/dense.hpp"

namespace resampcore::core {
namespace {

class SpaceTimeKernel : public Kernel {
 public:
  SpaceTimeKernel(const CovarianceSpec& model, const CovarianceParameters& parameters,
                  Correlations correlations)
      : in_space_(std::move(correlations[0])),
        in_time_(std::move(correlations[1])),
        is_round_(model.structures[0].is_round()),
        same_place_(kCoincident * parameters.structures[0].scale),
        same_time_(kCoincident * parameters.structures[1].scale * model.speed),
        variance_(sum(parameters.weights)) {
    std::ranges::copy(parameters.weights, weights_.begin());
  }

  double variance() const override { return variance_; }

  void evaluate(const PointColumns& points, const double* place, double* out) const override {
    const Index space = points.dimension - 1;
    const double coincident[] = {points.are_nodes ? -1 : same_place_, same_time_};
    alignas(64) double distances[kPiece], waits[kPiece], in_space[kPiece], in_time[kPiece];
    for (Index first = 0; first < points.count; first += kPiece) {
      const PointColumns some = points.part({first, std::min(kPiece, points.count - first)});
      correlate_places(some.leading(space), place, distances, in_space);
      correlate_times({some.axis(space), static_cast<std::size_t>(some.count)}, place[space], waits,
                      in_time);
      kernels().space_time_terms(distances, waits, in_space, in_time, some.count, weights_.data(),
                                 coincident, out + first);
    }
  }

  // Where few places share few times, the sum is a table W of those, and each term is a trace
  // tr(W' A W B), with A between the places and B between the times.
  double variance_of_sum(Table points, Column factors) const override {
    constexpr std::size_t kMostCellsAPoint = 30;
    const std::size_t space = points.columns() - 1;
    const DistinctRows places(some_columns(points, 0, space)),
        times(some_columns(points, space, 1));
    if (places.size() * times.size() > kMostCellsAPoint * points.rows())
      return Kernel::variance_of_sum(points, factors);
    const auto count = static_cast<Index>(places.size());
    Matrix table = Matrix::Zero(count, static_cast<Index>(times.size()));
    for (std::size_t i = 0; i < factors.size(); ++i) {
      table(static_cast<Index>(places.of_each[i]), static_cast<Index>(times.of_each[i])) +=
          factors[i];
    }
    const Vector totals = table.rowwise().sum();
    const Matrix lasting = product({totals}, {totals, true}),
                 fading = product({times_correlations(table, times.table)}, {table, true}),
                 momentary = product({table}, {table, true});
    const auto [joint, of_space, of_time, station, date, local, transient] = weights_;
    const Matrix coordinates = as_rows(places.table, count, static_cast<Index>(space));
    double total = of_time * fading.sum() + date * momentary.sum();
    Vector distances(count), in_space(count);
    for (Index j = 0; j < count; ++j) {
      correlate_places({coordinates.data(), count, count, coordinates.cols()},
                       places.table.row(j).data(), distances.data(), in_space.data());
      total += in_space.dot(of_space * lasting.col(j) + joint * fading.col(j) +
                            transient * momentary.col(j));
      total += (distances.array() <= same_place_)
                   .select((station * lasting.col(j) + local * fading.col(j)).array(), 0.)
                   .sum();
    }
    return total;
  }

 private:
  void correlate_places(const PointColumns& places, const double* place, double* distances,
                        double* out) const {
    kernels().distances(places.data, places.stride, places.count, places.dimension, place,
                        distances);
    if (is_round_) return in_space_->at_distances(distances, places.count, out);
    in_space_->evaluate(places, place, out);
  }

  void correlate_times(Column times, double time, double* waits, double* out) const {
    for (std::size_t i = 0; i < times.size(); ++i) waits[i] = std::abs(times[i] - time);
    in_time_->at_distances(waits, std::ssize(times), out);
  }

  // The table times the matrix of the correlations between its times.
  Matrix times_correlations(const Matrix& table, Column times) const {
    Matrix out(table.rows(), table.cols()), some(table.cols(), std::min(kPiece, table.cols()));
    for (Index first = 0; first < table.cols(); first += kPiece) {
      checkpoint();
      const Index count = std::min(kPiece, table.cols() - first);
      for (Index j = 0; j < count; ++j)
        correlate_times(times, times[first + j], &some(0, j), &some(0, j));
      multiply({table}, {some.leftCols(count)}, out.middleCols(first, count));
    }
    return out;
  }

  std::unique_ptr<Kernel> in_space_, in_time_;
  bool is_round_;
  double same_place_, same_time_, variance_;
  std::array<double, kSpaceTimeTerms> weights_{};
};

}  // namespace

std::unique_ptr<Kernel> space_time_kernel(const CovarianceSpec& model,
                                          const CovarianceParameters& parameters,
                                          Correlations correlations) {
  return std::make_unique<SpaceTimeKernel>(model, parameters, std::move(correlations));
}

}  // namespace resampcore::core
