#include "base/numbers.hpp"

namespace resampcore::core {
namespace {

// Puts the entries of the given rising ranks, all within [first, end), where a sort would.
void select(Numbers& x, std::size_t first, std::size_t end, std::span<const std::size_t> ranks) {
  if (ranks.empty()) return;
  const std::size_t middle = ranks.size() / 2, rank = ranks[middle];
  std::nth_element(x.data() + first, x.data() + rank, x.data() + end);
  select(x, first, rank, ranks.first(middle));
  select(x, rank + 1, end, ranks.subspan(middle + 1));
}

}  // namespace

double sum(Column x) {
  return sum_of(x.size(), [&](std::size_t i) { return x[i]; });
}

double dot(Column x, Column y) {
  return sum_of(x.size(), [&](std::size_t i) { return x[i] * y[i]; });
}

double product_of(Column x) {
  double product = 1;
  for (const double factor : x) product *= factor;
  return product;
}

double largest_size(Column x) {
  double largest = 0;
  for (const double entry : x) largest = std::max(largest, std::abs(entry));
  return largest;
}

double range_of(Column x) { return x.empty() ? 0 : std::ranges::max(x) - std::ranges::min(x); }

Numbers normalised(Numbers x) {
  for (const double total = sum(x); double& entry : x) entry /= total;
  return x;
}

Numbers centred(Column x) {
  return mapped(x, [level = mean(x)](double entry) { return entry - level; });
}

Numbers probabilities_from_logs(Column logs) {
  const double highest = std::ranges::max(logs);
  return normalised(mapped(logs, [&](double entry) { return std::exp(entry - highest); }));
}

Numbers column_of(Table table, std::size_t column) {
  return tabulate(table.rows(), [&](std::size_t i) { return table(i, column); });
}

Numbers rows_of(Table table, std::span<const std::size_t> rows) {
  const std::size_t width = table.columns();
  Numbers out(rows.size() * width);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t k = 0; k < width; ++k) out[i * width + k] = table(rows[i], k);
  }
  return out;
}

Numbers totals_by(std::span<const std::size_t> owners, Column weights) {
  Numbers totals(owners.empty() ? 0 : std::ranges::max(owners) + 1);
  for (std::size_t i = 0; i < owners.size(); ++i) {
    totals[owners[i]] += weights.empty() ? 1 : weights[i];
  }
  return totals;
}

Numbers evenly_spaced(double first, double last, std::size_t count) {
  const double step = (last - first) / real(count - 1);
  return tabulate(count,
                  [&](std::size_t i) { return i + 1 == count ? last : first + real(i) * step; });
}

Indices evenly_chosen(std::size_t total, std::size_t most) {
  Indices chosen(std::min(total, most));
  for (std::size_t k = 0; k < chosen.size(); ++k)
    chosen[k] = (2 * k + 1) * total / (2 * chosen.size());
  return chosen;
}

Numbers evenly_scaled(double first, double last, std::size_t count) {
  Numbers out = mapped(evenly_spaced(0, 1, count),
                       [&](double share) { return first * std::pow(last / first, share); });
  out.back() = last;
  return out;
}

double interpolate(double x, Column xs, Column ys) {
  if (std::isnan(x)) return x;
  const auto above = static_cast<std::size_t>(std::ranges::upper_bound(xs, x) - xs.begin());
  if (above == 0) return ys.front();
  if (above == xs.size()) return ys.back();
  const std::size_t below = above - 1;
  return ys[below] + (ys[above] - ys[below]) * ((x - xs[below]) / (xs[above] - xs[below]));
}

std::size_t count_present(Column x) {
  return std::ranges::count_if(x, [](double entry) { return !std::isnan(entry); });
}

double mean(Column x) {
  return sum_of(x.size(), [&](std::size_t i) { return std::isnan(x[i]) ? 0 : x[i]; }) /
         real(count_present(x));
}

double variance(Column x) {
  const double level = mean(x);
  const auto term = [&](std::size_t i) { return std::isnan(x[i]) ? 0 : square(x[i] - level); };
  return sum_of(x.size(), term) / real(count_present(x));
}

double median(Numbers x) { return quantile(std::move(x), 0.5); }

Numbers quantiles(Numbers x, Column probabilities) {
  std::erase_if(x, [](double entry) { return std::isnan(entry); });
  if (x.empty()) return Numbers(probabilities.size(), kNaN);
  const std::size_t last = x.size() - 1;
  // Rounded, so that a rank that should be whole takes nothing of its neighbour.
  const Numbers positions = mapped(probabilities, [&](double probability) {
    const double position = std::round((real(last + 2) * probability - 1) * 1e9) / 1e9;
    return position > 0 ? std::min(position, real(last)) : 0;
  });
  Indices ranks;
  for (const double position : positions) {
    ranks.push_back(static_cast<std::size_t>(position));
    ranks.push_back(rounded_up(position));
  }
  select(x, 0, x.size(), distinct(ranks));
  return mapped(positions, [&](double position) {
    const double lower = x[static_cast<std::size_t>(position)], upper = x[rounded_up(position)];
    return lower == upper ? lower : lower + (position - std::floor(position)) * (upper - lower);
  });
}

double quantile(Numbers x, double probability) {
  return quantiles(std::move(x), std::array{probability})[0];
}

}  // namespace resampcore::core
