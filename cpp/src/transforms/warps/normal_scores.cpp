// Smoothed normal scores: a broken line that sends the data's distribution to about the standard
// normal. Its constants are the first and the last score, and the values at scores that are evenly
// spaced between those. Beyond them the outermost pieces go on, so the tails are normal ones.

#include "base/distributions.hpp"
#include "transforms/warp.hpp"

namespace resampcore::core {
namespace {

// The quantile function is read at kReadings scores, and kWindow readings make one knot. Without
// that smoothing, the gaps between the few highest values would decide the upper tail.
constexpr std::size_t kReadings = 21, kWindow = 5;

class NormalScores {
 public:
  explicit NormalScores(const WarpParameters& given)
      : knots_(Column(given.constants).subspan(2)),
        first_score_(given.constants[0]),
        step_((given.constants[1] - first_score_) / real(knots_.size() - 1)) {}

  double forward(double x) const {
    const std::size_t piece = piece_of(x);
    return first_score_ + step_ * (real(piece) + (x - knots_[piece]) / width(piece));
  }
  double inverse(double y) const {
    if (std::isnan(y)) return y;
    const double position = (y - first_score_) / step_;
    const auto piece = static_cast<std::size_t>(clip(position, {0, real(knots_.size() - 2)}));
    return knots_[piece] + (position - real(piece)) * width(piece);
  }
  double first(double x) const { return step_ / width(piece_of(x)); }
  double second(double) const { return 0; }

 private:
  std::size_t piece_of(double x) const {
    return std::upper_bound(knots_.begin() + 1, knots_.end() - 1, x) - knots_.begin() - 1;
  }
  double width(std::size_t piece) const { return knots_[piece + 1] - knots_[piece]; }

  Column knots_;
  double first_score_, step_;
};

bool rises(Column numbers) {
  return std::isfinite(sum(numbers)) &&
         std::ranges::adjacent_find(numbers, std::greater_equal()) == numbers.end();
}

// Tied values share the score of their middle rank, which keeps the line strictly increasing.
Numbers learn(Column values) {
  Numbers sorted(values.begin(), values.end()), levels, scores;
  std::ranges::sort(sorted);
  for (auto first = sorted.begin(); first != sorted.end();) {
    const auto end = std::upper_bound(first, sorted.end(), *first);
    const double middle_rank = real((first - sorted.begin()) + (end - sorted.begin())) / 2;
    levels.push_back(*first);
    scores.push_back(normal_quantile(middle_rank / real(sorted.size())));
    first = end;
  }
  const Numbers grid = evenly_spaced(scores.front(), scores.back(), kReadings);
  const Numbers readings = mapped(grid, [&](double y) { return interpolate(y, scores, levels); });
  Numbers constants{grid[kWindow / 2], grid[kReadings - 1 - kWindow / 2]};
  for (std::size_t first = 0; first + kWindow <= kReadings; ++first) {
    const double knot = mean(Column(readings).subspan(first, kWindow));
    // Values that differ only in their last digits can round to equal knots.
    constants.push_back(first == 0 ? knot
                                   : std::max(knot, std::nextafter(constants.back(), kInfinity)));
  }
  return constants;
}

bool accepts(const Numbers& constants) {
  return constants.size() >= 4 && rises(Column(constants).first(2)) &&
         rises(Column(constants).subspan(2));
}

}  // namespace

Warp normal_scores_warp() {
  return {.name = "normalscores",
          .title = "NormalScores",
          .apply = apply_formulas<NormalScores>,
          .support = [](const WarpParameters&) { return kUnbounded; },
          .learn = learn,
          .accepts = accepts};
}

}  // namespace resampcore::core
