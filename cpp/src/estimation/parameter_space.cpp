#include "estimation/parameter_space.hpp"

#include <algorithm>
#include <cmath>

namespace resampcore::core {
namespace {

constexpr double kVarianceStep = 0.45;

// With a free shape, a tiny nugget may matter much or not at all. Below kSmallShare its share grows
// as the square of the axis, which resolves it nearly as well as the log and leaves no plateau.
constexpr double kSmallShare = 0.01, kTinyShare = 1e-6;

double squeezed(double s) { return s * (s + kTinyShare) / (s + kSmallShare); }
double unsqueezed(double t) {
  const double half = (t - kTinyShare) / 2;
  return half + std::sqrt(half * half + t * kSmallShare);
}

// A free shape and scale lie on so long and flat a ridge that a lattice would not pay for them.
bool outgrows_lattice(const CovarianceSpec& spec) {
  return std::ranges::any_of(spec.structures, [&](const StructureSpec& s) {
    const AnisotropySpec& a = s.anisotropy;
    const bool given = s.partial_sill && s.scale && s.has_given_shapes();
    bool outgrows = false;
    for (std::size_t j = 0; j < s.shapes.size(); ++j) {
      const bool ridge = !s.scale && s.family->shapes[j].kind != Shape::length;
      outgrows |= !s.shapes[j] && (ridge || j > 0);  // the lattice has an axis for the first alone
    }
    return outgrows || (spec.structures.size() > 1 && !given) ||
           !(a.azimuth && a.ratio && a.dip && a.tilt && a.vertical_ratio);
  });
}

}  // namespace

ParameterSpace::ParameterSpace(const Survey& survey, const KrigingModel& model)
    : wide_(survey.has_neighbours() || model.covariance.has_weights() ||
            outgrows_lattice(model.covariance)),
      nests_(model.covariance.domain != Domain::space_time) {
  const CovarianceSpec& spec = model.covariance;
  if (spec.domain != survey.sites.domain())
    throw InputError("the points do not have the columns that the covariance needs");
  const std::vector<Spacing> spacings = spacings_of(survey.sites, spec);
  for (std::size_t k = 0; k < spacings.size(); ++k)
    structures_.emplace_back(spec.structures[k], spacings[k], k == 0, wide_, box_);
  if (spec.has_weights()) {
    weights_.emplace(survey, spec, spacings, box_);
  } else {
    choose_variance_axes(survey, model);
  }
}

Numbers ParameterSpace::neighbour_variograms(Column x) const {
  return tabulate(structures_.size(),
                  [&](std::size_t k) { return structures_[k].neighbour_variogram(x); });
}

ParameterPoint ParameterSpace::start(double position) const {
  CovarianceParameters parameters;
  for (std::size_t k = 0; k < structures_.size(); ++k) {
    const double own = nests_ ? (real(k) + position) / real(structures_.size()) : position;
    parameters.structures.push_back(structures_[k].start(own));
  }
  weights_.value().start(parameters);
  return encode(parameters);
}

// Of R / neighbour_variogram. Polynomials and Newton's steps suffer from a plateau more than from a
// singularity, so a wide space goes by the typical pair of neighbours, not the closest.
double ParameterSpace::smallest_eigenvalue(const Sites& sites) const {
  double order = 1e9;
  for (const StructureAxes& axes : structures_) {
    order = std::min(order, axes.has_free_shape() && wide_ ? 6 : axes.traits().smoothness_order);
  }
  const double crowding = wide_ ? 0.2 : sites.closest() / (2 * sites.spacing());
  return sites.has_repeats() ? kJitter : std::max(kJitter, std::pow(crowding, order) / 2);
}

void ParameterSpace::choose_sill_axes(const Survey& survey, const CovarianceSpec& spec,
                                      double variance) {
  if (std::ranges::none_of(spec.structures, [](const auto& s) { return !!s.partial_sill; })) {
    signal_share_ = ShareAxis(0.01, 0.01, kVarianceStep);
    for (std::size_t k = 1; k < structures_.size(); ++k) {
      share_axes_.push_back(box_.take(signal_share_.extent(), [axis = signal_share_](double at) {
        return axis.shares(at).first;
      }));
    }
    return;
  }
  const Axis open = Axis::logarithmic(0, 1000 * variance, 0.03 * variance, kVarianceStep);
  for (const StructureSpec& s : spec.structures) {
    const double rescale = 1 / (survey.unit * survey.unit);
    sills_.push_back(box_.add(s.partial_sill ? Axis(*s.partial_sill * rescale) : open));
    if (sills_.back().free()) box_.scan_upper[sills_.back().index] = open.coordinate(3 * variance);
  }
}

void ParameterSpace::choose_variance_axes(const Survey& survey, const KrigingModel& model) {
  const CovarianceSpec& spec = model.covariance;
  const double rescale = 1 / (survey.unit * survey.unit);
  const double given_sill = given_partial_sill(spec) * rescale;
  const double given_nugget = spec.nugget.value_or(0) * rescale;
  const bool known_errors = survey.has_known_errors();
  const double least_error = known_errors ? survey.error_variance.minCoeff() : 0;
  const double variance = std::max({1., given_sill, given_nugget, least_error});
  choose_sill_axes(survey, spec, variance);

  // A criterion has its singularities where a R + b N does, just outside the box. The axes turn
  // from logarithmic to linear at about the extreme eigenvalues of R / neighbour_variogram.
  const StructureAxes& first = structures_[0];
  const double smallest = smallest_eigenvalue(survey.sites);
  // Only a full likelihood, or a known mean, feels the eigenvalue of the field's overall level.
  const bool feels_level = model.estimator == Estimator::ml || survey.terms() == 0;
  const double widest = feels_level ? first.longest_scale()
                                    : std::min(first.longest_scale(), survey.sites.diameter());
  const double sites = static_cast<double>(survey.size());
  const double largest = wide_ ? sites : sites / first.neighbour_variogram(widest);

  given_variance_ = given_sill * first.neighbour_variogram(survey.sites.diameter() / 4) +
                    given_nugget + least_error + 1e-4;

  outer_nugget_ =
      box_.add(known_errors && !spec.nugget
                   ? Axis::logarithmic(0, 10 * variance, std::max(least_error, 1e-3), kVarianceStep)
                   : Axis(given_nugget),
               2);
  if (!sills_.empty()) {
    if (spec.nugget || known_errors) return;
    inner_kind_ = Inner::nugget;
    const double typical =
        wide_ ? std::min(widest, 10 * survey.sites.spacing()) : first.longest_scale();
    const double least = given_sill * smallest * first.neighbour_variogram(typical);
    inner_ = box_.add(Axis::logarithmic(0, 20 * variance, std::max(least, kJitter), kVarianceStep),
                      kInner);
  } else if (known_errors || given_nugget > 0) {
    inner_kind_ = Inner::signal;
    const double noise = std::max(given_nugget + least_error, 1e-4);
    inner_ = box_.add(
        Axis::logarithmic(0, 1000 * variance, std::min(noise, 1.) / largest, kVarianceStep),
        kInner);
    box_.scan_upper[kInner] = inner_.axis.coordinate(3 * variance);
  } else {
    profiled_ = true;
    if (spec.nugget) return;
    inner_kind_ = Inner::nugget_share;
    squeezed_ = wide_ && !survey.sites.has_repeats() &&
                std::ranges::any_of(structures_, &StructureAxes::has_free_shape);
    nugget_share_ = ShareAxis(squeezed_ ? kSmallShare : smallest, 1 / largest, kVarianceStep);
    const auto nugget = [axis = nugget_share_, is_squeezed = squeezed_](double at) {
      const auto [share, signal] = axis.shares(at);
      return is_squeezed ? squeezed(share) / (squeezed(share) + signal) : share;
    };
    box_.take(nugget_share_.extent(), nugget, kInner);
    box_.scan_upper[kInner] = nugget_share_.coordinate(0.95, 0.05);
  }
}

int ParameterSpace::outer_axes() const {
  return (extent()[0] > 0) + (extent()[1] > 0) + (extent()[2] > 0);
}

bool ParameterSpace::smooth() const {
  return std::ranges::all_of(structures_, [](const auto& s) { return s.traits().smooth_in_scale; });
}

CovarianceParameters ParameterSpace::decode(Column x) const {
  CovarianceParameters out{{}, outer_nugget_.value(x)};
  if (weights_) {
    for (const StructureAxes& axes : structures_) out.structures.push_back(axes.decode(x));
    weights_->decode(x, neighbour_variograms(x), out);
    return out;
  }
  double signal = 1;
  if (inner_kind_ == Inner::nugget) {
    out.nugget = inner_.value(x);
  } else if (inner_kind_ == Inner::signal) {
    signal = inner_.value(x);
  } else if (inner_kind_ == Inner::nugget_share) {
    std::tie(out.nugget, signal) = nugget_share_.shares(x[kInner]);
    if (squeezed_) out.nugget = squeezed(out.nugget);
  }
  out.structures.reserve(structures_.size());
  for (std::size_t k = 0; k < structures_.size(); ++k) {
    const auto [share, rest] =
        k < share_axes_.size() ? signal_share_.shares(x[share_axes_[k]]) : std::pair(1., 0.);
    out.structures.push_back(structures_[k].decode(x));
    out.structures[k].partial_sill = sills_.empty()
                                         ? signal * share / structures_[k].neighbour_variogram(x)
                                         : sills_[k].value(x);
    signal *= rest;
  }
  return out;
}

ParameterPoint ParameterSpace::encode(const CovarianceParameters& parameters) const {
  ParameterPoint x = origin();
  double signal = 0;
  for (std::size_t k = structures_.size(); k-- > 0;) {
    const Structure& structure = parameters.structures[k];
    structures_[k].encode(structure, x);
    if (!sills_.empty()) sills_[k].encode(structure.partial_sill, x);
    const double part = structure.partial_sill * structures_[k].neighbour_variogram(x);
    if (k < share_axes_.size()) x[share_axes_[k]] = signal_share_.coordinate(part, signal);
    signal += part;
  }
  if (weights_) weights_->encode(parameters, neighbour_variograms(x), x);
  outer_nugget_.encode(parameters.nugget, x);
  inner_.encode(inner_kind_ == Inner::nugget ? parameters.nugget : signal, x);
  if (inner_kind_ == Inner::nugget_share) {
    // The total that the variances were multiplied by is found along with the share.
    double nugget = parameters.nugget;
    for (int pass = 0; squeezed_ && pass < 20; ++pass) {
      nugget = (nugget + signal) * unsqueezed(parameters.nugget / (nugget + signal));
    }
    x[kInner] = nugget_share_.coordinate(nugget, signal);
  }
  return x;
}

double ParameterSpace::log_prior(Column x) const {
  double total = 0;
  for (const StructureAxes& axes : structures_) total += axes.log_prior(x);
  const auto add_variance = [&](const Slot& slot) {
    const auto log_total = [&](double at) {
      return std::log(slot.axis.value(at) + given_variance_);
    };
    if (slot.free()) total += log_slope(log_total, x[slot.index], slot.axis.extent());
  };
  add_variance(outer_nugget_);
  add_variance(inner_);
  std::ranges::for_each(sills_, add_variance);
  for (const int axis : share_axes_) {
    total += log_slope([&](double at) { return signal_share_.shares(at).first; }, x[axis],
                       signal_share_.extent());
  }
  if (inner_kind_ != Inner::nugget_share) return total;
  const auto nugget = [&](double at) {
    const double share = nugget_share_.shares(at).first;
    return squeezed_ ? squeezed(share) : share;
  };
  return total + log_slope(nugget, x[kInner], nugget_share_.extent());
}

CovarianceEstimate ParameterSpace::describe(Column x, double multiplier) const {
  CovarianceEstimate estimate{with_variances_times(decode(x), multiplier)};
  for (std::size_t k = 0; k < structures_.size(); ++k) {
    // The other parameters of a nested structure that has vanished mean nothing.
    if (structures_.size() == 1 || !nests_ || estimate.parameters.structures[k].partial_sill > 0) {
      structures_[k].note_bounds(x, estimate);
    }
  }
  const auto note = [&](const Slot& slot) {
    if (slot.axis.bound(x[slot.index]) == Bound::upper) estimate.variance_bound = Bound::upper;
  };
  note(outer_nugget_);
  note(inner_);
  std::ranges::for_each(sills_, note);
  return estimate;
}

}  // namespace resampcore::core
