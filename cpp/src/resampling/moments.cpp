// The built-in smooth statistics.

#include <algorithm>
#include <cmath>
#include <limits>

#include "resampcore/errors.hpp"
#include "resampling/statistics.hpp"

namespace resampcore::core {
namespace {

constexpr double kUndefined = std::numeric_limits<double>::quiet_NaN();
constexpr double kNoVariance = 1e-11;  // where the data's is one, this is rounding error

double variance_of(const double* means) {
  const double variance = means[1] - means[0] * means[0];
  return variance > kNoVariance ? variance : 0;
}

double ratio(double top, double bottom) { return bottom > 0 ? top / bottom : kUndefined; }

class MomentStatistic : public SmoothStatistic {
 public:
  explicit MomentStatistic(Moment moment) : moment_(moment) {}

  std::size_t features() const override {
    switch (moment_) {
      case Moment::mean:
        return 1;
      case Moment::ratio:
      case Moment::variance:
      case Moment::deviation:
        return 2;
      case Moment::sharpe_ratio:
        return 3;
      case Moment::correlation:
        return 5;
      default:
        return 4;
    }
  }
  std::size_t outputs() const override { return 1; }
  void evaluate(std::span<const double> means, std::span<double> out) const override {
    out[0] = value(means.data());
  }

 private:
  double value(const double* m) const {
    const auto autocovariance = [m] { return ratio(m[2], m[3]) - m[0] * m[0]; };
    switch (moment_) {
      case Moment::mean:
        return m[0];
      case Moment::ratio:
        return ratio(m[1], m[0]);
      case Moment::variance:
        return variance_of(m);
      case Moment::deviation:
        return std::sqrt(variance_of(m));
      case Moment::sharpe_ratio:
        return ratio(m[0], std::sqrt(variance_of(m + 1)));
      case Moment::correlation:
        return ratio(m[4] - m[0] * m[2], std::sqrt(variance_of(m) * variance_of(m + 2)));
      case Moment::autocovariance:
        return autocovariance();
      default:
        return ratio(autocovariance(), variance_of(m));
    }
  }

  Moment moment_;
};

class Means : public SmoothStatistic {
 public:
  explicit Means(std::size_t count) : count_(count) {}

  std::size_t features() const override { return count_; }
  std::size_t outputs() const override { return count_; }
  void evaluate(std::span<const double> means, std::span<double> out) const override {
    std::ranges::copy(means, out.begin());
  }

 private:
  std::size_t count_;
};

class Regression : public SmoothStatistic {
 public:
  Regression(std::size_t terms, std::span<const double> map)
      : terms_(terms), map_(map.begin(), map.end()) {}

  std::size_t features() const override { return terms_ * (terms_ + 3) / 2; }
  std::size_t outputs() const override { return map_.size() / terms_; }

  // The features are a packed triangle with x y as its last row, so a Cholesky factorisation in
  // place also does the forward substitution.
  void evaluate(std::span<const double> means, std::span<double> out) const override {
    std::vector<double> packed(means.begin(), means.end());
    const auto row = [&](std::size_t i) { return packed.data() + i * (i + 1) / 2; };
    for (std::size_t i = 0; i <= terms_; ++i) {
      for (std::size_t j = 0; j <= i && j < terms_; ++j) {
        double rest = row(i)[j];
        for (std::size_t k = 0; k < j; ++k) rest -= row(i)[k] * row(j)[k];
        if (j == i && !(rest > kNoVariance)) {
          std::ranges::fill(out, kUndefined);
          return;
        }
        row(i)[j] = j == i ? std::sqrt(rest) : rest / row(j)[j];
      }
    }
    double* coefficients = row(terms_);
    for (std::size_t i = terms_; i-- > 0;) {
      coefficients[i] /= row(i)[i];
      for (std::size_t k = 0; k < i; ++k) coefficients[k] -= row(i)[k] * coefficients[i];
    }
    for (std::size_t i = 0; i < out.size(); ++i) {
      out[i] = 0;
      for (std::size_t k = 0; k < terms_; ++k) out[i] += map_[i * terms_ + k] * coefficients[k];
    }
  }

 private:
  std::size_t terms_;
  std::vector<double> map_;
};

}  // namespace

std::shared_ptr<SmoothStatistic> moment_statistic(Moment moment) {
  return std::make_shared<MomentStatistic>(moment);
}

std::shared_ptr<SmoothStatistic> means_statistic(std::size_t count) {
  if (count == 0) throw InputError("there are no columns to take the means of");
  return std::make_shared<Means>(count);
}

std::shared_ptr<SmoothStatistic> regression_statistic(std::size_t terms,
                                                      std::span<const double> map) {
  if (terms == 0 || map.empty() || map.size() % terms != 0) {
    throw InputError("the map needs one column for each term of the regression");
  }
  return std::make_shared<Regression>(terms, map);
}

}  // namespace resampcore::core
