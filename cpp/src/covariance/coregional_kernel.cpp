// The linear model of coregionalisation. Between variable a at one point and b at another it is
//   sum over the structures s of B_s(a, b) rho_s(lag) + B_nugget(a, b) [they are one sample],
// which is a covariance whenever each matrix B is positive semidefinite.

#include "covariance/weighted_kernels.hpp"
#include "kernels/kernels.hpp"
#include "linalg/dense.hpp"

namespace resampcore::core {
namespace {

// Of the equal labels at the start. The sites come one variable after another, so that is mostly
// all of them, which a sum finds more quickly than a search.
Index length_of_run(const double* labels, Index count) {
  const auto all = Eigen::ArrayXd::Map(labels, count);
  if ((all - labels[0]).abs().sum() == 0) return count;
  return std::find_if(labels, labels + count, [&](double label) { return label != labels[0]; }) -
         labels;
}

class CoregionalKernel : public Kernel {
 public:
  CoregionalKernel(const CovarianceSpec& model, const CovarianceParameters& parameters,
                   Correlations correlations)
      : variables_(model.variables),
        nugget_(correlations.size()),
        weights_(parameters.weights),
        correlations_(std::move(correlations)),
        same_place_(kCoincident * parameters.structures[0].scale) {
    for (const StructureSpec& structure : model.structures)
      is_round_.push_back(structure.is_round());
  }

  double variance() const override {
    return sum_of(variables_, [&](std::size_t a) { return variance_of(a, true); }) /
           real(variables_);
  }

  double variance_at(Column point) const override {
    return variance_of(variable_of(point[point.size() - 2]), point.back() != kNoSample);
  }

  bool couples(std::size_t a, std::size_t b) const override {
    return sum_of(nugget_ + 1,
                  [&](std::size_t s) { return std::abs(weight(s, place_in_triangle(a, b))); }) > 0;
  }

  void evaluate(const PointColumns& points, const double* place, double* out) const override {
    const Index space = points.dimension - 2;
    const double* labels = points.axis(space);
    for (Index first = 0, count = 0; first < points.count; first += count) {
      count = length_of_run(labels + first, std::min(kPiece, points.count - first));
      of_one_variable(points.part({first, count}), place, out + first);
    }
  }

  void between_pairs(const PointColumns& points, const PointColumns& lags,
                     double* out) const override {
    const Index space = points.dimension - 2;
    const Numbers origin(space);
    alignas(64) double values[kPiece];
    std::size_t pairs[kPiece];
    for (Index first = 0; first < points.count; first += kPiece) {
      const PointColumns some = lags.part({first, std::min(kPiece, points.count - first)});
      const double* labels = points.axis(space) + first;
      kernels().distances(some.data, some.stride, some.count, space, origin.data(), values);
      for (Index i = 0; i < some.count; ++i) {
        pairs[i] =
            place_in_triangle(variable_of(labels[i]), variable_of(labels[i] - some.axis(space)[i]));
        const bool is_one_sample = values[i] <= same_place_ && some.axis(space + 1)[i] == 0;
        out[first + i] = is_one_sample ? weight(nugget_, pairs[i]) : 0;
      }
      for (std::size_t s = 0; s < nugget_; ++s) {
        correlations_[s]->evaluate(some.leading(space), origin.data(), values);
        for (Index i = 0; i < some.count; ++i) out[first + i] += weight(s, pairs[i]) * values[i];
      }
    }
  }

 private:
  static std::size_t variable_of(double label) { return static_cast<std::size_t>(label); }

  double weight(std::size_t matrix, std::size_t pair) const {
    return weights_[matrix * triangle_size(variables_) + pair];
  }

  double variance_of(std::size_t variable, bool with_nugget) const {
    return sum_of(nugget_ + (with_nugget ? 1 : 0),
                  [&](std::size_t s) { return weight(s, place_in_triangle(variable, variable)); });
  }

  void of_one_variable(const PointColumns& points, const double* place, double* out) const {
    const Index space = points.dimension - 2, count = points.count;
    const std::size_t pair =
        place_in_triangle(variable_of(*points.axis(space)), variable_of(place[space]));
    alignas(64) double distances[kPiece], values[kPiece];
    bool has_distances = false;
    const auto measured = [&]() -> const double* {
      if (!std::exchange(has_distances, true))
        kernels().distances(points.data, points.stride, count, space, place, distances);
      return distances;
    };
    std::fill_n(out, count, 0);
    for (std::size_t s = 0; s < nugget_; ++s) {
      if (weight(s, pair) == 0) continue;
      if (is_round_[s]) {
        correlations_[s]->at_distances(measured(), count, values);
      } else {
        correlations_[s]->evaluate(points.leading(space), place, values);
      }
      kernels().add_multiple(values, count, weight(s, pair), out);
    }
    const double nugget = weight(nugget_, pair), sample = place[space + 1];
    if (nugget == 0 || points.are_nodes || sample == kNoSample) return;
    const double *apart = measured(), *samples = points.axis(space + 1);
    if (Eigen::ArrayXd::Map(apart, count).minCoeff() > same_place_) return;
    for (Index i = 0; i < count; ++i) {
      if (apart[i] <= same_place_ && samples[i] == sample) out[i] += nugget;
    }
  }

  std::size_t variables_;
  std::size_t nugget_;  // the number of its matrix, which follows those of the structures
  Numbers weights_;
  Correlations correlations_;
  std::vector<bool> is_round_;
  double same_place_;
};

}  // namespace

std::unique_ptr<Kernel> coregional_kernel(const CovarianceSpec& model,
                                          const CovarianceParameters& parameters,
                                          Correlations correlations) {
  return std::make_unique<CoregionalKernel>(model, parameters, std::move(correlations));
}

}  // namespace resampcore::core
