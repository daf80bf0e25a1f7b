#pragma once

// Covariance models. A parameter that is given is fixed, and one that is left empty is estimated.

#include <optional>
#include <vector>

namespace resampcore {

using Parameter = std::optional<double>;

// The ellipse, or ellipsoid, on which the correlation is the same. Angles are in degrees. To
// estimate it, write .anisotropy = Anisotropy{}; bare braces mean that there is none.
struct Anisotropy {
  Parameter azimuth{};  // of the major axis, to which the scale refers; clockwise from north (y)
  Parameter ratio{};    // the minor axis over the major one
  // In three dimensions: how far the major axis points down, how far the minor one's left end is
  // raised, and the third axis over the major one.
  Parameter dip = 0.0, tilt = 0.0, vertical_ratio{};
};

enum class Family {
  exponential,
  gaussian,
  spherical,
  matern,
  stable,
  separable_exponential,
  cauchy,
  cubic,
  power
};

struct Structure {
  Family family = Family::exponential;
  Parameter partial_sill{}, scale{};
  Parameter shape{};  // the smoothness, the exponent, or the separable family's scale along y
  std::optional<Anisotropy> anisotropy{};
  Parameter slope{};  // of a power variogram, which has no sill and no scale
};

// The variances of a covariance in space and time, beside its structures' sills and its nugget.
// S and T are the correlations in space and in time. P is 1 if two readings share a place, and D is
// 1 if they share a time; otherwise each is 0. Without its nugget, the covariance is
//   partial_sill S T + (sill of space) S + (sill of time) T
//     + station P + date D + local P T + transient S D.
struct SpaceTimeTerms {
  Parameter partial_sill{}, station{}, date{}, local{}, transient{};
};

// The sum of its structures, plus the nugget for a sample with itself.
struct Covariance {
  std::vector<Structure> structures{Structure{}};
  Parameter nugget{};
  // If set, there are two structures: that of space, and that of time.
  std::optional<SpaceTimeTerms> space_time{};

  // These throw if a parameter that they need is open.
  double partial_sill() const;  // of all structures, or that of `space_time` if it is set
  double scale() const;         // of the first
  double semivariance(double distance) const;
};

// Nests them. The nugget is the sum of those that are given, and is estimated only if none is.
Covariance operator+(Covariance left, const Covariance& right);

struct CovarianceOptions {
  Parameter partial_sill{}, scale{}, nugget{};
  std::optional<Anisotropy> anisotropy{};
};
struct MaternOptions {
  Parameter partial_sill{}, scale{}, nugget{}, smoothness{};
  std::optional<Anisotropy> anisotropy{};
};
struct StableOptions {
  Parameter partial_sill{}, scale{}, nugget{}, exponent{};
  std::optional<Anisotropy> anisotropy{};
};
struct PowerOptions {
  Parameter slope{}, exponent{}, nugget{};
  std::optional<Anisotropy> anisotropy{};
};
struct SpaceTimeOptions {
  // Each has one structure. Its sill and its nugget are those of a part that varies only in space,
  // or only in time: so the nugget of `space` is the lasting effect of a station.
  Covariance space{}, time{};
  // In the separable model, only the partial sill, the nugget and the effect of a station are
  // estimated. The other variances are zero, unless they are given.
  bool separable = false;
  Parameter partial_sill{}, local{}, transient{}, nugget{};
};
struct SeparableOptions {
  Parameter partial_sill{}, scale_x{}, scale_y{}, nugget{};
};

// With x the distance over the scale, the correlations are
Covariance exponential(const CovarianceOptions& options = {});  // exp(-x)
Covariance gaussian(const CovarianceOptions& options = {});     // exp(-x^2)
Covariance spherical(const CovarianceOptions& options = {});    // 1 - 1.5 x + 0.5 x^3, up to x = 1
Covariance matern(const MaternOptions& options = {});           // 2^(1 - v) x^v K_v(x) / Gamma(v)
Covariance stable(const StableOptions& options = {});           // exp(-x^exponent)
Covariance cauchy(const CovarianceOptions& options = {});       // 1 / (1 + x^2)
// 1 - 7 x^2 + 8.75 x^3 - 3.5 x^5 + 0.75 x^7, up to x = 1
Covariance cubic(const CovarianceOptions& options = {});
// exp(-|dx| / scale_x - |dy| / scale_y)
Covariance separable_exponential(const SeparableOptions& options = {});

// The variogram slope * distance^exponent, which never levels off.
Covariance power_variogram(const PowerOptions& options = {});
// For readings with times. SpaceTimeTerms has its formula, and after a fit its variances.
Covariance space_time(const SpaceTimeOptions& options = {});

}  // namespace resampcore
