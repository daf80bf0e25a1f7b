#include "covariance/correlation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "covariance/matern.hpp"
#include "covariance/tabulated.hpp"
#include "kernels/kernels.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

constexpr double kAnalytic = 100, kStep = 0.33, kKinkedStep = 0.05;

FamilyTraits traits_of_order(double reach, double order) {
  return {reach, order, order > 1.95 ? kAnalytic : order,
          kStep / std::max(1., std::pow(order, 1.25)), true};
}

}  // namespace

FamilyTraits family_traits(const StructureSpec& structure) {
  const FamilyTraits of_any_shape{4, 1.5, kAnalytic, kStep / 1.5, true};
  const std::optional<double>& shape = structure.shape;
  switch (structure.family) {
    case Family::gaussian:
      return {2, 2, kAnalytic, kStep / 2.4, true};
    case Family::spherical:
      return {1, 1, 1, kKinkedStep, false};
    case Family::matern:
      if (!shape) return of_any_shape;
      return {2 + 3 * std::sqrt(*shape), std::min(2 * *shape, 2.), 2 * *shape,
              kStep / std::clamp(std::cbrt(2 * *shape), 1., 2.4), true};
    case Family::stable:
      if (!shape) return of_any_shape;
      return traits_of_order(std::min(std::pow(4, 1 / *shape), 100.), *shape);
    case Family::tabulated: {
      FamilyTraits traits = traits_of_order(structure.table->reach, structure.table->order);
      traits.smooth_in_scale = structure.table->smooth;
      if (!traits.smooth_in_scale) traits.scale_step = kKinkedStep;
      return traits;
    }
    case Family::exponential:
    case Family::separable:
      break;
  }
  return {4, 1, 1, kStep, true};
}

bool is_isotropic(const CovarianceSpec& model) {
  return std::ranges::all_of(model.structures, [](const StructureSpec& structure) {
    return structure.family != Family::separable && structure.anisotropy.ratio == 1 &&
           structure.anisotropy.vertical_ratio == 1;
  });
}

std::array<double, 9> stretch(const Anisotropy& anisotropy) {
  constexpr double kDegree = std::numbers::pi / 180;
  const double east = std::sin(anisotropy.azimuth * kDegree);
  const double north = std::cos(anisotropy.azimuth * kDegree);
  const double rise = -std::sin(anisotropy.dip * kDegree), run = std::cos(anisotropy.dip * kDegree);
  const double sine = std::sin(anisotropy.tilt * kDegree);
  const double cosine = std::cos(anisotropy.tilt * kDegree);
  const double major[] = {run * east, run * north, rise}, left[] = {-north, east, 0},
               up[] = {-rise * east, -rise * north, run};
  std::array<double, 9> rows;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    rows[axis] = major[axis];
    rows[3 + axis] = (cosine * left[axis] + sine * up[axis]) / anisotropy.ratio;
    rows[6 + axis] = (cosine * up[axis] - sine * left[axis]) / anisotropy.vertical_ratio;
  }
  return rows;
}

Profile::Profile(const StructureSpec& structure, double shape, Index evaluations)
    : family_(structure.family), shape_(shape) {
  if (family_ == Family::tabulated) tabulated_ = std::make_shared<const Tabulated>(structure.table);
  if (family_ != Family::matern) return;
  if (shape == 0.5) {
    family_ = Family::exponential;
  } else if (shape != 1.5 && shape != 2.5) {
    matern_ = Matern::recent(shape, evaluations);
  }
}

void Profile::evaluate(const double* distance, Index count, double scale, double* out) const {
  const double rate = 1 / scale;
  switch (family_) {
    case Family::exponential:
    case Family::separable:  // along its first axis
      return kernels().exponential(distance, count, rate, out);
    case Family::gaussian:
      return kernels().gaussian(distance, count, rate, out);
    case Family::spherical:
      return kernels().spherical(distance, count, rate, out);
    case Family::stable:
      return kernels().stable(distance, count, rate, shape_, out);
    case Family::tabulated:
      return tabulated_->evaluate(distance, count, rate, out);
    case Family::matern:
      if (matern_) return matern_->evaluate(distance, count, rate, out);
      return kernels().half_integer_matern(distance, count, rate, shape_ > 2 ? 1. / 3 : 0, out);
  }
}

Correlation::Correlation(const CovarianceSpec& model, const CovarianceParameters& parameters,
                         std::vector<Profile> profiles) {
  const double total = parameters.partial_sill();
  terms_.reserve(profiles.size());
  for (std::size_t k = 0; k < profiles.size(); ++k) {
    const Structure& structure = parameters.structures[k];
    const bool separable = model.structures[k].family == Family::separable;
    terms_.push_back({std::move(profiles[k]), total > 0 ? structure.partial_sill / total : k == 0,
                      structure.scale, separable ? structure.shape : 0, std::nullopt});
    if (structure.anisotropy.ratio != 1 || structure.anisotropy.vertical_ratio != 1) {
      terms_.back().stretch = stretch(structure.anisotropy);
    }
  }
}

// fill(term, range, values) gives one term's correlations for some of the entries.
template <class Fill>
void Correlation::add_terms(Index count, double* out, const Fill& fill) const {
  if (terms_.size() == 1) return fill(terms_[0], Range{0, count}, out);
  constexpr Index kPiece = 256;
  alignas(64) double values[kPiece];
  for (Index first = 0; first < count; first += kPiece) {
    const Range piece{first, std::min(kPiece, count - first)};
    std::fill_n(out + first, piece.count, 0);
    for (const Term& term : terms_) {
      fill(term, piece, values);
      for (Index i = 0; i < piece.count; ++i) out[first + i] += term.share * values[i];
    }
  }
}

void Correlation::evaluate(const double* distance, Index count, double* out) const {
  add_terms(count, out, [&](const Term& term, Range piece, double* values) {
    term.profile.evaluate(distance + piece.first, piece.count, term.scale, values);
  });
}

void Correlation::evaluate(const PointColumns& points, const double* place, double* out) const {
  add_terms(points.count, out, [&](const Term& term, Range piece, double* values) {
    const double* from = points.data + piece.first;
    if (term.second_scale > 0) {
      return kernels().separable(from, points.stride, piece.count, place, 1 / term.scale,
                                 1 / term.second_scale, values);
    }
    if (term.stretch) {
      kernels().stretched_distances(from, points.stride, piece.count, points.dimension, place,
                                    term.stretch->data(), values);
    } else {
      kernels().distances(from, points.stride, piece.count, points.dimension, place, values);
    }
    term.profile.evaluate(values, piece.count, term.scale, values);
  });
}

void Correlation::evaluate_lags(const PointColumns& lags, double* out) const {
  constexpr double kOrigin[3] = {};
  evaluate(lags, kOrigin, out);
}

CorrelationFamily::CorrelationFamily(const CovarianceSpec& model) : model_(model) {
  if (model.structures.empty()) throw InputError("a covariance needs at least one structure");
  for (const StructureSpec& structure : model.structures) {
    fixed_.emplace_back();
    if (structure.shape || !has_shape(structure.family)) {
      fixed_.back().emplace(structure, structure.shape.value_or(0),
                            std::numeric_limits<Index>::max());
    }
  }
}

Correlation CorrelationFamily::at(const CovarianceParameters& parameters, Index evaluations) const {
  if (parameters.structures.size() != fixed_.size()) {
    throw InputError("the parameters do not have the structures of the model");
  }
  std::vector<Profile> profiles;
  profiles.reserve(fixed_.size());
  for (std::size_t k = 0; k < fixed_.size(); ++k) {
    profiles.push_back(
        fixed_[k] ? *fixed_[k]
                  : Profile(model_.structures[k], parameters.structures[k].shape, evaluations));
  }
  return {model_, parameters, std::move(profiles)};
}

std::vector<double> correlations(const CovarianceSpec& model,
                                 const CovarianceParameters& parameters, int dimension,
                                 std::span<const double> lags) {
  const bool planar =
      std::ranges::count(model.structures, Family::separable, &StructureSpec::family);
  if (dimension < 1 || dimension > 3 || lags.size() % dimension != 0 ||
      (planar && dimension != 2)) {
    throw InputError("the lags do not have the dimension of the covariance");
  }
  const Index count = std::ssize(lags) / dimension;
  std::vector<double> out(count);
  CorrelationFamily(model)
      .at(parameters, count)
      .evaluate_lags({lags.data(), count, count, dimension}, out.data());
  return out;
}

}  // namespace resampcore::core
