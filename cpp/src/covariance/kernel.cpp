#include "covariance/kernel.hpp"

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "base/notes.hpp"

namespace resampcore::core {
namespace {

class Sum : public Kernel {
 public:
  explicit Sum(std::vector<std::unique_ptr<Kernel>> terms) : terms_(std::move(terms)) {}

  double variance() const override {
    return sum_of(terms_.size(), [&](std::size_t k) { return terms_[k]->variance(); });
  }

  void evaluate(const PointColumns& points, const double* place, double* out) const override {
    add_terms(points.count, out, [&](const Kernel& term, Range piece, double* values) {
      term.evaluate({points.data + piece.first, points.stride, piece.count, points.dimension},
                    place, values);
    });
  }

  void at_distances(const double* distances, Index count, double* out) const override {
    add_terms(count, out, [&](const Kernel& term, Range piece, double* values) {
      term.at_distances(distances + piece.first, piece.count, values);
    });
  }

  std::vector<KernelParameter> parameters() const override {
    std::vector<KernelParameter> all;
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      for (const auto& [name, allowed] : terms_[k]->parameters()) {
        all.push_back({text(name, '_', k + 1), allowed});
      }
    }
    return all;
  }

  void differentiate(std::size_t parameter, const PointColumns& points, const double* place,
                     double* out) const override {
    for (const auto& term : terms_) {
      const std::size_t count = term->parameters().size();
      if (parameter < count) return term->differentiate(parameter, points, place, out);
      parameter -= count;
    }
  }

 private:
  // fill(term, piece, values) gives one term's values for some of the entries.
  template <class Fill>
  void add_terms(Index count, double* out, const Fill& fill) const {
    constexpr Index kPiece = 256;  // stays in the first-level cache
    alignas(64) double values[kPiece];
    for (Index first = 0; first < count; first += kPiece) {
      const Range piece{first, std::min(kPiece, count - first)};
      std::fill_n(out + first, piece.count, 0);
      for (const auto& term : terms_) {
        fill(*term, piece, values);
        for (Index i = 0; i < piece.count; ++i) out[first + i] += values[i];
      }
    }
  }

  std::vector<std::unique_ptr<Kernel>> terms_;
};

}  // namespace

void Kernel::at_distances(const double*, Index, double*) const {
  throw std::logic_error("only an isotropic kernel is a function of distance");
}

KernelFactory::KernelFactory(const CovarianceSpec& model)
    : model_(model), is_isotropic_(core::is_isotropic(model)) {
  if (model.structures.empty()) throw InputError("a covariance needs at least one structure");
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

std::unique_ptr<Kernel> KernelFactory::covariance(const CovarianceParameters& parameters,
                                                  Index evaluations) const {
  if (parameters.structures.size() != model_.structures.size()) {
    throw InputError("the parameters do not have the structures of the model");
  }
  const auto kernel_of = [&](std::size_t k) {
    const Family& family = *model_.structures[k].family;
    const Structure& structure = parameters.structures[k];
    if (structure.shapes.size() != family.shapes.size()) {
      throw InputError("the parameters do not have the shapes of the model");
    }
    Profile profile = fixed_profiles_[k];
    if (!profile && family.is_radial()) profile = family.profile(structure.shapes, evaluations);
    return structure_kernel(family, structure, std::move(profile),
                            !model_.structures[k].is_round());
  };
  if (model_.structures.size() == 1) return kernel_of(0);
  std::vector<std::unique_ptr<Kernel>> terms(model_.structures.size());
  for (std::size_t k = 0; k < terms.size(); ++k) terms[k] = kernel_of(k);
  return std::make_unique<Sum>(std::move(terms));
}

std::unique_ptr<Kernel> KernelFactory::correlation(const CovarianceParameters& parameters,
                                                   Index evaluations) const {
  CovarianceParameters shares = parameters;
  const double total = parameters.partial_sill();
  for (Structure& structure : shares.structures) structure.partial_sill /= or_one(total);
  // Without any sill, the first structure stands for the correlation.
  if (total == 0) shares.structures.at(0).partial_sill = 1;
  return covariance(shares, evaluations);
}

Numbers at_lags(const Kernel& kernel, Table lags, std::optional<std::size_t> parameter) {
  const auto count = static_cast<Index>(lags.columns());
  const PointColumns points{lags.data(), count, count, static_cast<Index>(lags.rows())};
  const Numbers origin(lags.rows());
  Numbers out(lags.empty() ? 0 : count);
  if (out.empty()) return out;
  if (parameter) {
    kernel.differentiate(*parameter, points, origin.data(), out.data());
  } else {
    kernel.evaluate(points, origin.data(), out.data());
  }
  return out;
}

}  // namespace resampcore::core
