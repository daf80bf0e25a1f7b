#include "transforms/scale.hpp"

#include <algorithm>
#include <map>

namespace resampcore::core {
namespace {

constexpr std::size_t kValuesAtATime = 8192;  // stays in cache, and is worth a call of Python

// The nodes are the zeros of a Hermite polynomial, which lie further apart than the search's step.
NormalRule hermite_rule(std::size_t count) {
  double squares = 0;
  const auto polynomial = [&](double x) {
    double before = 0, now = 1;
    squares = 0;
    for (std::size_t k = 0; k < count; ++k) {
      squares += now * now;
      before = std::exchange(now, (x * now - std::sqrt(real(k)) * before) / std::sqrt(real(k + 1)));
    }
    return now;
  };
  NormalRule rule;
  for (int step = -30; step < 30; ++step) {
    double low = 0.4 * step - 0.2, high = low + 0.4;
    const bool rises = polynomial(low) < 0;
    if (rises == (polynomial(high) < 0)) continue;
    for (int halving = 0; halving < 60; ++halving) {
      const double middle = (low + high) / 2;
      ((polynomial(middle) < 0) == rises ? low : high) = middle;
    }
    rule.nodes.push_back(low);
    rule.weights.push_back(1 / squares);
  }
  return rule;
}

// How far from `start`, in the direction of `step`, the inverse still undoes the transform.
double last_undone(const Transformation& transform, double start, double step) {
  Numbers trials = tabulate(97, [&](std::size_t k) {
    return k == 0 ? start : start + step * std::exp2(real(k) / 4 - 4.25);
  });
  for (int round = 0; round < 9; ++round) {
    const Numbers z = transform.inverse(trials), back = transform.forward(z);
    const auto is_undone = [&](std::size_t k) {
      const double slack = 1e-6 * (std::abs(step) + std::abs(trials[k] - start));
      const bool passed_no_pole = step > 0 ? z[k] >= z[k - 1] : z[k] <= z[k - 1];
      return std::abs(back[k] - trials[k]) <= slack && passed_no_pole;
    };
    std::size_t k = 1;
    while (k < trials.size() && is_undone(k)) ++k;
    if (k == trials.size()) return std::copysign(kInfinity, step);
    trials = evenly_spaced(trials[k - 1], trials[k], 33);
  }
  return trials[0];
}

Numbers clipped(Numbers numbers, const Ends& ends) {
  for (double& number : numbers) number = clip(number, ends);
  return numbers;
}

// Calls visit(i, deviation), with the deviations repeated.
template <class Visit>
void for_normals(Column centre, Column deviation, const Visit& visit) {
  for (std::size_t i = 0, k = 0; i < centre.size(); ++i, k = k + 1 < deviation.size() ? k + 1 : 0) {
    visit(i, deviation[k]);
  }
}

}  // namespace

const NormalRule& normal_rule(std::size_t count) {
  static const auto rules = [] {
    std::map<std::size_t, NormalRule> all;
    for (const std::size_t each : Indices{3, 4, kCoarseNodes, 2 * kCoarseNodes, kFineNodes}) {
      all.emplace(each, hermite_rule(each));
    }
    return all;
  }();
  return rules.at(count);
}

Scale::Scale(std::optional<Transformation> transform, Ends bounds, Column observed)
    : transform_(std::move(transform)),
      bounds_(bounds),
      data_up_to_zero_(std::ranges::count_if(observed, [](double z) { return z <= 0; })),
      has_negative_data_(std::ranges::any_of(observed, [](double z) { return z < 0; })) {
  if (!transform_) return;
  if (observed.empty()) throw InputError("a transform needs data");
  sorted_.assign(observed.begin(), observed.end());
  std::ranges::sort(sorted_);
  const auto [lowest, highest] = std::ranges::minmax(transform_->forward(sorted_));
  spread_ = or_one(highest - lowest);
  if (const std::optional<Ends> known = transform_->support()) {
    support_ = *known;
    std::ranges::copy(transform_->forward({support_[0], support_[1]}), domain_.begin());
  } else {
    domain_ = {last_undone(*transform_, lowest, -spread_),
               last_undone(*transform_, highest, spread_)};
    for (std::size_t side = 0; side < 2; ++side) {
      if (std::isinf(domain_[side])) continue;
      const double end = transform_->inverse({domain_[side]})[0];
      if (std::abs(end) <= 1e6 * largest_size(sorted_)) support_[side] = end;
    }
    support_ = {std::min(support_[0], sorted_.front()), std::max(support_[1], sorted_.back())};
  }
  for (std::size_t side = 0; side < 2; ++side) {
    if (std::isinf(support_[side]) && std::isfinite(domain_[side])) {
      caps_[side] = (domain_[side] + (side == 0 ? lowest : highest)) / 2;
    }
  }
}

Run Scale::safe(const Run& run) const {
  return transform_ && transform_->warp->is_callers ? run.alone() : run;
}

double Scale::pole_cap() const {
  return to_data({std::abs(caps_[0]) <= std::abs(caps_[1]) ? caps_[0] : caps_[1]})[0];
}

Numbers Scale::to_gaussian(Numbers z) const {
  return transform_ ? transform_->forward(clipped(std::move(z), support_)) : z;
}

Numbers Scale::to_data(Numbers y) const {
  if (!transform_) return y;
  if (transform_->support()) return transform_->inverse(std::move(y));
  Numbers z = transform_->inverse(clipped(y, domain_));
  for (std::size_t i = 0; i < y.size(); ++i) {
    if (y[i] <= domain_[0]) z[i] = support_[0];
    if (y[i] >= domain_[1]) z[i] = support_[1];
  }
  return z;
}

Numbers Scale::capped(Numbers y) const {
  return to_data(has_pole() ? clipped(std::move(y), caps_) : std::move(y));
}

double Scale::datum_near(double z) const {
  if (sorted_.empty()) return z;
  auto nearest = std::lower_bound(sorted_.begin(), sorted_.end() - 1, z);
  if (nearest != sorted_.begin() && z - nearest[-1] <= *nearest - z) --nearest;
  const double slack = 1e-9 * std::abs(*nearest) + 1e-12 * (sorted_.back() - sorted_.front());
  return std::abs(*nearest - z) <= slack ? *nearest : z;
}

// Calls visit(i, the values on the data's scale at the rule's nodes).
template <class Visit>
void Scale::at_nodes(Column centre, Column deviation, std::size_t nodes, const Visit& visit) const {
  const Numbers& standard = normal_rule(nodes).nodes;
  Numbers waiting;
  for_normals(centre, deviation, [&](std::size_t i, double own) {
    for (const double node : standard) waiting.push_back(centre[i] + node * own);
    if (waiting.size() < kValuesAtATime && i + 1 < centre.size()) return;
    checkpoint();
    waiting = capped(std::move(waiting));
    const Table z(waiting, nodes);
    for (std::size_t row = 0; row < z.rows(); ++row) visit(i + 1 - z.rows() + row, z.row(row));
    waiting.clear();
  });
}

Scale::Pair Scale::mean_and_variance(Column centre, Column deviation, std::size_t nodes) const {
  if (transform_ && transform_->lognormal_factor() != 0) {
    Pair out = mean_and_gain(centre, deviation);
    for_normals(centre, deviation, [&](std::size_t i, double own) {
      out.second[i] = square(out.second[i]) * std::expm1(square(own));
    });
    return out;
  }
  Pair out{capped({centre.begin(), centre.end()}), Numbers(centre.size())};
  const Numbers& weights = normal_rule(nodes).weights;
  at_nodes(centre, deviation, nodes, [&](std::size_t i, Column z) {
    double first = 0, second = 0;  // about the median
    for (std::size_t k = 0; k < nodes; ++k) {
      first += weights[k] * (z[k] - out.first[i]);
      second += weights[k] * square(z[k] - out.first[i]);
    }
    out.first[i] += first;
    out.second[i] = std::max(second - square(first), 0.0);
  });
  return out;
}

Scale::Pair Scale::mean_and_gain(Column centre, Column deviation, std::size_t nodes) const {
  Pair out{Numbers(centre.size()), Numbers(centre.size())};
  if (const double factor = transform_ ? transform_->lognormal_factor() : 0; factor != 0) {
    for_normals(centre, deviation, [&](std::size_t i, double own) {
      out.second[i] = factor * std::exp(centre[i] + square(own) / 2);
      out.first[i] = out.second[i] - transform_->shift;
    });
    return out;
  }
  const Numbers wide = mapped(deviation, [&](double own) { return std::max(own, 1e-8 * spread_); });
  const NormalRule& rule = normal_rule(nodes);
  at_nodes(centre, wide, nodes, [&](std::size_t i, Column z) {
    double level = 0, slope = 0;
    for (std::size_t k = 0; k < nodes; ++k) {
      level += rule.weights[k] * z[k];
      slope += rule.weights[k] * rule.nodes[k] * z[k];
    }
    out.first[i] = level;
    out.second[i] = slope;
  });
  // Stein's identity: the gain is E[N z] over the deviation.
  for_normals(centre, wide, [&](std::size_t i, double own) { out.second[i] /= own; });
  return out;
}

Scale::Pair Scale::inverse_derivatives(const Numbers& y) const {
  const std::size_t count = y.size();
  if (!transform_) return {Numbers(count, 1), Numbers(count)};
  const Numbers z = to_data(y);
  const Numbers first = transform_->derivative(1, z), second = transform_->derivative(2, z);
  const Numbers steps = mapped(y, [&](double own) {
    return std::min(
        {1e-4 * spread_, std::abs(own - domain_[0]) / 100, std::abs(own - domain_[1]) / 100});
  });
  const auto beside = [&](double side) {
    if (!first.empty() && !second.empty()) return Numbers();
    return to_data(tabulate(count, [&](std::size_t i) { return y[i] + side * steps[i]; }));
  };
  const Numbers below = beside(-1), above = beside(1);
  Pair out{Numbers(count), Numbers(count)};
  for (std::size_t i = 0; i < count; ++i) {
    const double slope = first.empty() ? (above[i] - below[i]) / (2 * steps[i]) : 1 / first[i];
    const double bend = second.empty() ? (above[i] - 2 * z[i] + below[i]) / square(steps[i])
                                       : -second[i] * std::pow(slope, 3);
    if (y[i] > domain_[0] && y[i] < domain_[1] && std::isfinite(slope + bend)) {
      out.first[i] = slope;
      out.second[i] = bend;
    }
  }
  return out;
}

double Scale::log_jacobian() const {
  Numbers slopes = inverse_derivatives(to_gaussian(sorted_)).first;
  for (std::size_t i = 0; i < slopes.size(); ++i) {
    if (slopes[i] > 0) continue;
    // Where the slope is vertical, as for the root of 0, a chord stands in for it: the datum is
    // taken as rounded, from as far as halfway to the nearest other value.
    const double value = sorted_[i];
    const auto [first, end] = std::equal_range(sorted_.begin(), sorted_.end(), value);
    const double down = first != sorted_.begin() ? value - first[-1] : kInfinity;
    const double up = end != sorted_.end() ? *end - value : kInfinity;
    const double gap = std::isinf(std::min(down, up)) ? 1 : (down < up ? -down : up) / 2;
    const Numbers ends = to_gaussian({value, value + gap});
    std::fill_n(slopes.begin() + (first - sorted_.begin()), end - first, gap / (ends[1] - ends[0]));
  }
  return -sum_of(slopes.size(), [&](std::size_t i) { return std::log(slopes[i]); });
}

}  // namespace resampcore::core
