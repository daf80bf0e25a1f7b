// Between times a gap apart the level decays by r = exp(-gap / memory), and its variance P becomes
// r^2 P + (1 - r^2) (1 - noise). A value's innovation then has the variance P + noise.

#include "shoreline/filter.hpp"

#include <cmath>
#include <limits>

#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

struct Step {
  Step(const NoisyLevel& model, double gap, double variance)
      : decay(std::exp(-gap / model.memory)) {
    const double noise = model.noise_share;
    const double before = 1 - noise + decay * decay * (variance - (1 - noise));
    gain = before / (before + noise), deviation = std::sqrt(before + noise);
    variance_after = gain * noise;
  }
  double decay, gain, deviation, variance_after;
};

}  // namespace

Filtered filter_levels(std::span<const double> times, std::span<const double> table,
                       const NoisyLevel& model) {
  if (times.empty() || table.size() % times.size() != 0) throw InputError("each time needs a row");
  if (!(model.memory > 0 && model.noise_share > 0 && model.noise_share <= 1)) {
    throw InputError("the memory must be positive, and the noise a share above zero");
  }
  const std::size_t columns = table.size() / times.size();
  Filtered out{std::vector<double>(table.size()), std::vector<double>(columns)};
  for (std::size_t row = 0; row < times.size(); ++row) {
    const double gap =
        row == 0 ? std::numeric_limits<double>::infinity() : times[row] - times[row - 1];
    const Step step(model, gap, out.level_variance);
    for (std::size_t c = 0; c < columns; ++c) {
      const double innovation = table[row * columns + c] - step.decay * out.level[c];
      out.innovations[row * columns + c] = innovation / step.deviation;
      out.level[c] = step.decay * out.level[c] + step.gain * innovation;
    }
    out.level_variance = step.variance_after;
    out.log_determinant += 2 * std::log(step.deviation);
  }
  return out;
}

std::vector<double> continue_levels(std::span<const double> times, std::span<const double> states,
                                    std::span<const double> innovations) {
  const std::size_t paths = states.size() / 4;
  if (states.size() != 4 * paths || innovations.size() != paths * times.size()) {
    throw InputError("each path needs a state, and an innovation at each time");
  }
  std::vector<double> out(innovations.size());
  for (std::size_t path = 0, i = 0; path < paths; ++path) {
    const NoisyLevel model{states[4 * path], states[4 * path + 1]};
    double level = states[4 * path + 2], variance = states[4 * path + 3];
    for (std::size_t t = 0; t < times.size(); ++t, ++i) {
      const Step step(model, times[t] - (t == 0 ? 0 : times[t - 1]), variance);
      const double innovation = step.deviation * innovations[i];
      out[i] = step.decay * level + innovation;
      level = step.decay * level + step.gain * innovation;
      variance = step.variance_after;
    }
  }
  return out;
}

}  // namespace resampcore::core
