#pragma once

// Increasing functions that take skewed data to the scale on which they are kriged.

#include <functional>
#include <optional>
#include <span>
#include <variant>
#include <vector>

namespace resampcore {

struct NoTransform {};

// log(z + shift)
struct Log {
  double shift = 0;
};

// sqrt(z + shift)
struct Sqrt {
  double shift = 0;
};

// log((z - low) / (high - z))
struct Logit {
  double low = 0, high = 1;
};

// (x^power - 1) / power, with x = z + shift. A power that is left empty is estimated. A `reference`
// is the x that is sent to zero; a fit sets one where the plain formula would lose digits.
struct BoxCox {
  std::optional<double> power{};
  double shift = 0;
  std::optional<double> reference{};
};

// Box-Cox of 1 + x if x >= 0, and else minus that of 1 - x at 2 - power. It takes any number.
struct YeoJohnson {
  std::optional<double> power{};
  double shift = 0;
  std::optional<double> reference{};
};

// Your own, which is only ever called on the calling thread. The derivatives are those of
// `forward`; without them differences are taken.
struct CustomTransform {
  std::function<double(double)> forward{}, inverse{}, derivative{}, second_derivative{};
};

// A broken line that sends the data's own distribution to about the standard normal, and goes on
// straight beyond them. A fit fills it in: `knots` are the values whose scores are evenly spaced
// from the first to the last.
struct NormalScores {
  std::vector<double> knots{};
  double first_score = 0, last_score = 0;
};

using Transform =
    std::variant<NoTransform, Log, Sqrt, Logit, BoxCox, YeoJohnson, CustomTransform, NormalScores>;

// From the data's scale to the transformed one, and back.
std::vector<double> transformed(const Transform& transform, std::span<const double> values);
std::vector<double> back_transformed(const Transform& transform, std::span<const double> values);

}  // namespace resampcore
