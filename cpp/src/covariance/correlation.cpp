#include "covariance/correlation.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "kernels/kernels.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {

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
    term.profile(distance + piece.first, piece.count, 1 / term.scale, values);
  });
}

void Correlation::evaluate(const PointColumns& points, const double* place, double* out) const {
  add_terms(points.count, out, [&](const Term& term, Range piece, double* values) {
    const double* from = points.data + piece.first;
    if (term.planar) {
      return term.planar({from, points.stride, piece.count, points.dimension}, place, values);
    }
    if (term.stretch) {
      kernels().stretched_distances(from, points.stride, piece.count, points.dimension, place,
                                    term.stretch->data(), values);
    } else {
      kernels().distances(from, points.stride, piece.count, points.dimension, place, values);
    }
    term.profile(values, piece.count, 1 / term.scale, values);
  });
}

void Correlation::evaluate_lags(const PointColumns& lags, double* out) const {
  constexpr double kOrigin[3] = {};
  evaluate(lags, kOrigin, out);
}

CorrelationFamily::CorrelationFamily(const CovarianceSpec& model) : model_(model) {
  if (model.structures.empty()) throw InputError("a covariance needs at least one structure");
  for (const StructureSpec& structure : model.structures) {
    if (structure.shapes.size() != structure.family->shapes.size()) {
      throw InputError("a structure does not have the shapes of its family");
    }
    Profile& fixed = fixed_.emplace_back();
    if (!structure.family->is_radial() || !structure.has_given_shapes()) continue;
    Numbers shapes;
    for (const std::optional<double>& shape : structure.shapes) shapes.push_back(shape.value_or(0));
    fixed = structure.family->profile(shapes, std::numeric_limits<Index>::max());
  }
}

Correlation CorrelationFamily::at(const CovarianceParameters& parameters, Index evaluations) const {
  if (parameters.structures.size() != fixed_.size()) {
    throw InputError("the parameters do not have the structures of the model");
  }
  const double total = parameters.partial_sill();
  std::vector<Correlation::Term> terms;
  terms.reserve(fixed_.size());
  for (std::size_t k = 0; k < fixed_.size(); ++k) {
    const Family& family = *model_.structures[k].family;
    const Structure& structure = parameters.structures[k];
    if (structure.shapes.size() != family.shapes.size()) {
      throw InputError("the parameters do not have the shapes of the model");
    }
    // Without any sill, the first structure stands for the correlation.
    Correlation::Term term{total > 0 ? structure.partial_sill / total : k == 0, structure.scale};
    if (family.is_radial()) {
      term.profile = fixed_[k] ? fixed_[k] : family.profile(structure.shapes, evaluations);
    } else {
      term.planar = family.planar(structure.scale, structure.shapes);
    }
    if (structure.anisotropy.ratio != 1 || structure.anisotropy.vertical_ratio != 1) {
      term.stretch = stretch(structure.anisotropy);
    }
    terms.push_back(std::move(term));
  }
  return Correlation(std::move(terms));
}

std::vector<double> correlations(const CovarianceSpec& model,
                                 const CovarianceParameters& parameters, int dimension,
                                 std::span<const double> lags) {
  if (dimension < 1 || dimension > 3 || lags.size() % dimension != 0 ||
      (!is_radial(model) && dimension != 2)) {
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
