#include "covariance/kernel.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "base/notes.hpp"
#include "covariance/weighted_kernels.hpp"
#include "kernels/kernels.hpp"

namespace resampcore::core {
namespace {

class Sum : public Kernel {
 public:
  explicit Sum(std::vector<std::unique_ptr<Kernel>> terms) : terms_(std::move(terms)) {}

  double variance() const override {
    return sum_of(terms_.size(), [&](std::size_t k) { return terms_[k]->variance(); });
  }

  bool couples(std::size_t a, std::size_t b) const override {
    return std::ranges::any_of(terms_, [&](const auto& term) { return term->couples(a, b); });
  }

  double variance_at(Column point) const override {
    return sum_of(terms_.size(), [&](std::size_t k) { return terms_[k]->variance_at(point); });
  }

  void evaluate(const PointColumns& points, const double* place, double* out) const override {
    add_terms(points.count, out, [&](const Kernel& term, Range piece, double* values) {
      term.evaluate(points.part(piece), place, values);
    });
  }

  void at_distances(const double* distances, Index count, double* out) const override {
    add_terms(count, out, [&](const Kernel& term, Range piece, double* values) {
      term.at_distances(distances + piece.first, piece.count, values);
    });
  }

 private:
  // fill(term, piece, values) gives one term's values for some of the entries.
  template <class Fill>
  void add_terms(Index count, double* out, const Fill& fill) const {
    alignas(64) double values[kPiece];
    for (Index first = 0; first < count; first += kPiece) {
      const Range piece{first, std::min(kPiece, count - first)};
      std::fill_n(out + first, piece.count, 0);
      for (const auto& term : terms_) {
        fill(*term, piece, values);
        kernels().add_multiple(values, piece.count, 1, out + first);
      }
    }
  }

  std::vector<std::unique_ptr<Kernel>> terms_;
};

bool have_one_correlation(const Structure& a, const Structure& b) {
  return a.scale == b.scale && a.shapes == b.shapes && a.anisotropy == b.anisotropy;
}

}  // namespace

void Kernel::between_pairs(const PointColumns&, const PointColumns& lags, double* out) const {
  constexpr std::array<double, 8> kOrigin{};
  evaluate(lags, kOrigin.data(), out);
}

double Kernel::variance_of_sum(Table points, Column factors) const {
  const auto count = static_cast<Index>(points.rows());
  const Numbers columns = tabulate(points.size(), [&](std::size_t entry) {
    return points(entry % points.rows(), entry / points.rows());
  });
  Numbers with_earlier(count);
  return sum_of(points.rows(), [&](std::size_t j) {
    if (j % 256 == 255) checkpoint();
    const auto earlier = static_cast<Index>(j);
    evaluate({columns.data(), count, earlier, static_cast<Index>(points.columns())},
             points.row(j).data(), with_earlier.data());
    return factors[j] * (factors[j] * variance_at(points.row(j)) +
                         2 * kernels().dot(with_earlier.data(), factors.data(), earlier));
  });
}

void Kernel::at_distances(const double*, Index, double*) const {
  throw std::logic_error("only an isotropic kernel is a function of distance");
}

KernelFactory::KernelFactory(const CovarianceSpec& model)
    : model_(model), is_isotropic_(core::is_isotropic(model)) {
  if (model.structures.empty()) throw InputError("a covariance needs at least one structure");
  const std::size_t count = model.structures.size();
  const bool is_whole =
      model.domain == Domain::space_time
          ? count == 2 && model.weights.size() == kSpaceTimeTerms
          : model.weights.size() ==
                (model.has_weights() ? (count + 1) * triangle_size(model.variables) : 0);
  if (!is_whole) throw InputError("the covariance does not have the weights of its structures");
  for (const StructureSpec& structure : model.structures) {
    if (structure.shapes.size() != structure.family->shapes.size()) {
      throw InputError("a structure does not have the shapes of its family");
    }
    Profile& fixed = fixed_profiles_.emplace_back();
    if (!structure.family->is_radial() || !structure.has_given_shapes()) continue;
    Numbers shapes;
    for (const std::optional<double>& shape : structure.shapes) shapes.push_back(shape.value_or(0));
    fixed = structure.family->profile(shapes, std::numeric_limits<Index>::max());
  }
}

void KernelFactory::check(const CovarianceParameters& parameters) const {
  if (parameters.structures.size() != model_.structures.size() ||
      parameters.weights.size() != model_.weights.size()) {
    throw InputError("the parameters do not have the structures of the model");
  }
  for (std::size_t k = 0; k < model_.structures.size(); ++k) {
    if (parameters.structures[k].shapes.size() != model_.structures[k].shapes.size()) {
      throw InputError("the parameters do not have the shapes of the model");
    }
  }
}

std::unique_ptr<Kernel> KernelFactory::of_structure(std::size_t k, const Structure& structure,
                                                    Index evaluations) const {
  const Family& family = *model_.structures[k].family;
  Profile profile = fixed_profiles_[k];
  if (!profile && family.is_radial()) profile = family.profile(structure.shapes, evaluations);
  return structure_kernel(family, structure, std::move(profile), !model_.structures[k].is_round());
}

std::unique_ptr<Kernel> KernelFactory::weighted(const CovarianceParameters& parameters,
                                                Index evaluations) const {
  const bool has_time = model_.domain == Domain::space_time;
  Correlations correlations;
  for (Structure structure : parameters.structures) {
    structure.partial_sill = 1;
    if (has_time && correlations.size() == 1) structure.scale *= model_.speed;
    correlations.push_back(of_structure(correlations.size(), structure, evaluations));
  }
  return (has_time ? space_time_kernel : coregional_kernel)(model_, parameters,
                                                            std::move(correlations));
}

// A term whose correlations are the same at both ends is evaluated once, at the difference of its
// weights.
std::unique_ptr<Kernel> KernelFactory::weighted_derivative(CovarianceParameters below,
                                                           CovarianceParameters above, double width,
                                                           Index evaluations) const {
  for (std::size_t j = 0; j < above.weights.size(); ++j) {
    bool is_shared = true;
    for (std::size_t k = 0; k < above.structures.size(); ++k) {
      is_shared &= !model_.weight_multiplies(j, k) ||
                   have_one_correlation(below.structures[k], above.structures[k]);
    }
    if (is_shared) above.weights[j] -= std::exchange(below.weights[j], 0);
  }
  auto of_above = weighted(with_variances_times(above, 1 / width), evaluations);
  if (largest_size(below.weights) == 0) return of_above;
  std::vector<std::unique_ptr<Kernel>> terms;
  terms.push_back(std::move(of_above));
  terms.push_back(weighted(with_variances_times(below, -1 / width), evaluations));
  return std::make_unique<Sum>(std::move(terms));
}

std::unique_ptr<Kernel> KernelFactory::covariance(const CovarianceParameters& parameters,
                                                  Index evaluations) const {
  check(parameters);
  if (model_.has_weights()) return weighted(parameters, evaluations);
  if (model_.structures.size() == 1) return of_structure(0, parameters.structures[0], evaluations);
  std::vector<std::unique_ptr<Kernel>> terms(model_.structures.size());
  for (std::size_t k = 0; k < terms.size(); ++k)
    terms[k] = of_structure(k, parameters.structures[k], evaluations);
  return std::make_unique<Sum>(std::move(terms));
}

std::unique_ptr<Kernel> KernelFactory::derivative(const CovarianceParameters& below,
                                                  const CovarianceParameters& above, double width,
                                                  Index evaluations) const {
  check(below);
  check(above);
  if (model_.has_weights()) return weighted_derivative(below, above, width, evaluations);
  std::vector<std::unique_ptr<Kernel>> terms;
  for (std::size_t k = 0; k < model_.structures.size(); ++k) {
    const auto add = [&](Structure structure, double sill) {
      structure.partial_sill = sill / width;
      if (sill != 0) terms.push_back(of_structure(k, structure, evaluations));
    };
    const Structure &from = below.structures[k], &to = above.structures[k];
    if (have_one_correlation(from, to)) {
      add(to, to.partial_sill - from.partial_sill);
    } else {
      add(to, to.partial_sill);
      add(from, -from.partial_sill);
    }
  }
  return std::make_unique<Sum>(std::move(terms));
}

std::unique_ptr<Kernel> KernelFactory::correlation(const CovarianceParameters& parameters,
                                                   Index evaluations) const {
  CovarianceParameters shares = parameters;
  const double total = parameters.partial_sill();
  for (Structure& structure : shares.structures) structure.partial_sill /= or_one(total);
  for (double& weight : shares.weights) weight /= or_one(total);
  // Without any sill, the first structure stands for the correlation.
  if (total == 0) shares.structures.at(0).partial_sill = 1;
  return covariance(shares, evaluations);
}

Numbers at_lags(const Kernel& kernel, Table lags) {
  const auto count = static_cast<Index>(lags.columns());
  const PointColumns points{lags.data(), count, count, static_cast<Index>(lags.rows())};
  const Numbers origin(lags.rows());
  Numbers out(lags.empty() ? 0 : count);
  if (!out.empty()) kernel.evaluate(points, origin.data(), out.data());
  return out;
}

}  // namespace resampcore::core
