#include "api/call.hpp"
#include "api/models.hpp"
#include "covariance/families/power.hpp"
#include "covariance/kernel.hpp"

namespace resampcore {
namespace {

constexpr std::size_t kMostStructures = 6;

void require_between(const char* name, const Parameter& given, double least, double most) {
  const double value = given.value_or(least);
  core::require(value >= least && value <= most, name, " must lie between ", least, " and ", most,
                ", not ", value);
}

core::AnisotropySpec spec_of(const Anisotropy& given, std::size_t dimension) {
  core::require(dimension > 1, "anisotropy needs two or three coordinates, but the data have one");
  for (const Parameter& angle : {given.azimuth, given.dip, given.tilt}) {
    require_between("an angle", angle, -core::kLargestMagnitude, core::kLargestMagnitude);
  }
  require_between("ratio, the minor axis over the major one,", given.ratio, 1e-9, 1);
  require_between("vertical_ratio", given.vertical_ratio, 1e-9, 1e9);
  if (dimension == 3)
    return {given.azimuth, given.ratio, given.dip, given.tilt, given.vertical_ratio};
  core::require(given.dip == 0 && given.tilt == 0 && given.vertical_ratio.value_or(1) == 1,
                "dip, tilt and vertical_ratio need three coordinates, but the data have two");
  return {given.azimuth, given.ratio};
}

const std::shared_ptr<const core::Family>& family_of(const Structure& structure) {
  const auto number = static_cast<std::size_t>(structure.family);
  core::require(number < core::families().size(), "there is no covariance family ", number);
  return core::families()[number];
}

core::StructureSpec spec_of(const Structure& given, std::size_t dimension, Table places) {
  require_between("partial_sill", given.partial_sill, 0, core::square(core::kLargestMagnitude));
  require_between("scale", given.scale, core::kSmallestSpread, core::kLargestMagnitude);
  core::StructureSpec spec{family_of(given), given.partial_sill, given.scale};
  const core::Family& family = *spec.family;
  if (family.shapes.empty()) {
    core::require(!given.shape, "the ", family.name, " covariance has no shape");
  } else {
    const core::Shape& shape = family.shapes[0];
    require_between(shape.name, given.shape, shape.allowed[0], shape.allowed[1]);
    spec.shapes = {given.shape};
  }
  core::require(family.is_radial() || !given.anisotropy, "the ", family.name,
                " covariance has a scale for each axis, not an anisotropy");
  if (given.anisotropy) spec.anisotropy = spec_of(*given.anisotropy, dimension);
  core::require(family.has_sill ? !given.slope : !given.partial_sill && !given.scale,
                "a power variogram has a slope, and every other family a partial_sill and a scale");
  if (family.has_sill) return spec;
  require_between("slope", given.slope, 0, core::square(core::kLargestMagnitude));
  core::require(!given.slope || given.shape,
                "the unit of the slope depends on the exponent, so give that too");
  spec.scale = places.empty() ? 1 : core::power_scale(places, spec.anisotropy);
  if (given.slope)
    spec.partial_sill = *given.slope * core::power_sill_per_slope(*spec.scale, given.shape.value());
  return spec;
}

// The variances of a covariance in space and time, in the order of the core's weights.
template <class Given>
auto terms_of(Given& covariance) {
  auto& terms = covariance.space_time.value();
  return std::array{&terms.partial_sill,
                    &covariance.structures[0].partial_sill,
                    &covariance.structures[1].partial_sill,
                    &terms.station,
                    &terms.date,
                    &terms.local,
                    &terms.transient};
}

core::CovarianceSpec space_time_spec(const Covariance& given, std::size_t dimension) {
  core::require(given.structures.size() == 2,
                "a covariance in space and time has one structure for each");
  core::CovarianceSpec spec{
      {spec_of(given.structures[0], dimension, {}), spec_of(given.structures[1], 1, {})},
      given.nugget,
      core::Domain::space_time};
  core::require(
      core::has_sill(spec) && core::is_radial(spec),
      "a covariance in space and time takes no power variogram, and no separable exponential");
  for (core::StructureSpec& structure : spec.structures) structure.partial_sill = 0;
  for (const Parameter* variance : terms_of(given)) {
    require_between("a variance", *variance, 0, core::square(core::kLargestMagnitude));
    spec.weights.push_back(*variance);
  }
  core::require(core::given_variance(spec) != 0, "the variances cannot all be 0");
  return spec;
}

double known(const char* name, const Parameter& parameter) {
  core::require(parameter.has_value(), "the covariance has no ", name, " yet; give it, or fit it");
  return parameter.value_or(0);
}

}  // namespace

core::CovarianceSpec core::spec_of(const Covariance& covariance, std::size_t dimension,
                                   Table places) {
  const std::size_t count = covariance.structures.size();
  require(count >= 1 && count <= kMostStructures, "a covariance has 1 to ", kMostStructures,
          " structures, not ", count);
  require_between("nugget", covariance.nugget, 0, square(kLargestMagnitude));
  if (covariance.space_time) return space_time_spec(covariance, dimension);
  CovarianceSpec spec{{}, covariance.nugget};
  bool may_vary = covariance.nugget != 0;
  for (const resampcore::Structure& given : covariance.structures) {
    spec.structures.push_back(resampcore::spec_of(given, dimension, places));
    const Family& family = *spec.structures.back().family;
    require(count == 1 || family.is_radial(), "the ", family.name,
            " covariance does not nest; give each part an anisotropy");
    may_vary |= spec.structures.back().partial_sill != 0;
  }
  require(may_vary, "partial_sill and nugget cannot both be 0");
  return spec;
}

Covariance core::filled_in(Covariance given, const CovarianceParameters& parameters) {
  given.nugget = parameters.nugget;
  for (std::size_t k = 0; k < given.structures.size(); ++k) {
    const auto& [partial_sill, scale, shapes, axes] = parameters.structures[k];
    resampcore::Structure& own = given.structures[k];
    if (family_of(own)->has_sill) {
      own.partial_sill = partial_sill;
      own.scale = scale;
    } else {
      own.slope = own.slope.value_or(partial_sill / power_sill_per_slope(scale, shapes[0]));
    }
    if (!shapes.empty()) own.shape = shapes[0];
    if (own.anisotropy) {
      own.anisotropy = {axes.azimuth, axes.ratio, axes.dip, axes.tilt, axes.vertical_ratio};
    }
  }
  for (std::size_t j = 0; given.space_time && j < kSpaceTimeTerms; ++j)
    *terms_of(given)[j] = parameters.weights[j];
  return given;
}

double Covariance::partial_sill() const {
  if (space_time) return known("partial_sill", space_time->partial_sill);
  return core::sum_of(structures.size(), [&](std::size_t k) {
    return known("partial_sill", structures[k].partial_sill);
  });
}

double Covariance::scale() const {
  return known("scale", structures.empty() ? Parameter() : structures[0].scale);
}

double Covariance::semivariance(double distance) const {
  core::require(distance >= 0, "a distance must be zero or more, not ", distance);
  core::require(!space_time, "this covariance has a semivariance for each lag in time");
  for (const Structure& own : structures) {
    core::require(!own.anisotropy && family_of(own)->is_radial(),
                  "this covariance has a semivariance for each direction");
  }
  const core::CovarianceSpec spec = core::spec_of(*this, 1, std::array{0., distance});
  core::require(core::count_free(spec) == 0,
                "the covariance has open parameters; give them, or fit it");
  const auto parameters = core::completed(spec, {std::vector<core::Structure>(structures.size())});
  if (distance == 0) return 0;
  const double correlation = core::at_lags(*core::KernelFactory(spec).correlation(parameters, 1),
                                           core::Column(&distance, 1))[0];
  return parameters.nugget + parameters.partial_sill() * (1 - correlation);
}

Covariance space_time(const SpaceTimeOptions& options) {
  const auto& [space, time, separable, partial_sill, local, transient, nugget] = options;
  core::require(space.structures.size() == 1 && time.structures.size() == 1 && !space.space_time &&
                    !time.space_time,
                "space and time each take one structure, which is not nested");
  Covariance out{{space.structures[0], time.structures[0]},
                 nugget,
                 SpaceTimeTerms{partial_sill, space.nugget, time.nugget, local, transient}};
  if (!separable) return out;
  core::require(
      out.structures[0].partial_sill.value_or(0) == 0 &&
          out.structures[1].partial_sill.value_or(0) == 0,
      "a separable covariance has one partial_sill; give it beside space and time, not in them");
  for (const auto term :
       {core::kInSpace, core::kInTime, core::kDate, core::kLocal, core::kTransient}) {
    Parameter& variance = *terms_of(out)[term];
    variance = variance.value_or(0);
  }
  return out;
}

Covariance operator+(Covariance left, const Covariance& right) {
  core::require(!left.space_time && !right.space_time,
                "a covariance in space and time does not nest");
  left.structures.insert(left.structures.end(), right.structures.begin(), right.structures.end());
  if (right.nugget) left.nugget = left.nugget.value_or(0) + *right.nugget;
  return left;
}

}  // namespace resampcore
