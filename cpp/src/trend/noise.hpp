#pragma once

// The error of a weighted sum of a series, such as its slope, when its trend may bend.
//
// The series is taken as a polynomial in time plus noise. The noise is white, plus a part whose
// correlation fades exponentially within about a third of the record. Over a grid of such noises
// and of degrees, the log of the sum's variance is averaged by the restricted likelihood, and its
// spread gives the degrees of freedom. A long series is first averaged in at most a hundred bins,
// so that its slow variation decides, which is all that moves a slope.

#include "base/numbers.hpp"

namespace resampcore::core {

struct TrendNoise {
  double slope_error = 0, level_error = 0;  // of the weighted sum, and of the mean
  double freedom = 0;
  std::size_t degree = 1;   // above one only if the trend is clearly bent
  bool may_wander = false;  // a random walk fits about as well as any of these models
};

// All that depends on the times alone, which the cells of a map mostly share.
class TrendNoiseModels {
 public:
  // `times` do not fall, and at least four differ. `weights` are those of the sum.
  TrendNoiseModels(Column times, Column weights);

  // `residuals` are about a line and so many further terms, such as those of a season.
  TrendNoise of(Column residuals, std::size_t further_terms) const;

 private:
  // One noise, factorised. Its covariance between bins a > b is entering[a] * leaving[b], times
  // the decay between them, so a recursion whitens a series.
  struct Model {
    double log_prior = 0, log_determinant = 0, slope_variance = 0, level_variance = 0;
    Numbers entering, carried, fed, precision;  // for each bin: the coefficients of that recursion
    Numbers basis;  // the whitened polynomials, orthonormal, one after the other

    Numbers whitened(Column values) const;
  };
  struct SlowPart;

  SlowPart slow_part(double memory, double sign) const;
  Model model_of(const SlowPart& slow, double white_share, double prior) const;
  void allow_for_cycles(Column binned, const Model& best, std::size_t degree,
                        TrendNoise& noise) const;
  double unevenness(Column residuals) const;

  Numbers times_, weights_;  // the times in mean steps between bins
  Indices starts_;           // of the bins, and the end of the last
  Indices degrees_;
  std::vector<Numbers> polynomials_;
  std::vector<Model> models_;
  Model white_, walk_;
};

}  // namespace resampcore::core
