#include "geometry/places.hpp"

#include <algorithm>
#include <numeric>

namespace resampcore::core {
namespace {

// Of a lattice. Sparser sites are scattered ones whose coordinates were rounded.
constexpr double kLeastFilled = 0.05;

// Those of the lattice that the sites lie on, measured from their lowest coordinates; else none.
Numbers steps_of(Table coordinates) {
  Numbers steps;
  double least = kInfinity;
  for (std::size_t axis = 0; axis < coordinates.columns(); ++axis) {
    Numbers levels = column_of(coordinates, axis);
    std::ranges::sort(levels);
    const double last = levels.back();
    double gap = kInfinity;
    for (std::size_t i = 1; i < levels.size(); ++i) {
      if (const double own = levels[i] - levels[i - 1]; own > 1e-9 * last) gap = std::min(gap, own);
    }
    const double step = last > 0 ? last / std::nearbyint(last / gap) : kInfinity;
    const auto is_off = [&](double x) { return std::abs(std::remainder(x / step, 1)) > 1e-6; };
    if (std::ranges::any_of(levels, is_off)) return {};
    steps.push_back(step);
    least = std::min(least, step);
  }
  std::ranges::replace(steps, kInfinity, least);
  return steps;
}

}  // namespace

Places Places::of(Table coordinates) {
  const std::size_t axes = coordinates.columns();
  Places out{Numbers(coordinates.begin(), coordinates.end()), {}, {}, {}};
  for (std::size_t axis = 0; axis < axes && !coordinates.empty(); ++axis) {
    const auto [low, high] = std::ranges::minmax(column_of(coordinates, axis));
    out.origin.push_back(low);
    out.extent.push_back(high - low);
    for (std::size_t i = axis; i < coordinates.size(); i += axes) out.coordinates[i] -= low;
  }
  if (largest_size(out.extent) < kSmallestSpread)
    throw InputError("all the sites are at one place");

  const Numbers steps = steps_of(out.table());
  const Numbers shape = tabulate(
      steps.size(), [&](std::size_t k) { return std::nearbyint(out.extent[k] / steps[k]) + 1; });
  const double most_cells = std::min(real(out.size()) / kLeastFilled, real(kMostCells));
  if (steps.empty() || product_of(shape) > most_cells) return out;
  for (std::size_t k = 0; k < axes; ++k) {
    out.origin[k] -= steps[k] / 2;
    out.extent[k] = shape[k] * steps[k];
    for (std::size_t i = k; i < coordinates.size(); i += axes) {
      out.coordinates[i] = (std::nearbyint(out.coordinates[i] / steps[k]) + 0.5) * steps[k];
    }
  }
  out.steps = steps;
  return out;
}

Places Places::in_cells(std::span<const std::size_t> cells, Column shape, Column steps) {
  const std::size_t axes = shape.size();
  Places out{Numbers(cells.size() * axes), mapped(steps, [](double step) { return -step / 2; }),
             tabulate(axes, [&](std::size_t k) { return shape[k] * steps[k]; }),
             Numbers(steps.begin(), steps.end())};
  for (std::size_t i = 0; i < cells.size(); ++i) {
    for (std::size_t k = axes, rest = cells[i]; k-- > 0;) {
      const auto count = static_cast<std::size_t>(shape[k]);
      out.coordinates[i * axes + k] = (real(rest % count) + 0.5) * steps[k];
      rest /= count;
    }
  }
  return out;
}

Numbers Places::shape() const {
  return tabulate(steps.size(),
                  [&](std::size_t k) { return std::nearbyint(extent[k] / steps[k]); });
}

Numbers Places::spans() const {
  return tabulate(dimension(), [&](std::size_t k) {
    return extent[k] > (on_lattice() ? 1.5 * steps[k] : 0) ? extent[k] : 0;
  });
}

std::size_t Places::spanned_axes() const { return dimension() - std::ranges::count(spans(), 0.0); }

double Places::spacing() const {
  Numbers sides = spans();
  std::erase(sides, 0.0);
  std::ranges::sort(sides);
  const double count = on_lattice() ? std::min(real(size()), product_of(shape())) : real(size());
  double spacing = 0;
  // Fewer axes count for a strip that is thinner than the spacing.
  for (Column rest = sides; !rest.empty(); rest = rest.subspan(1)) {
    spacing = std::max(spacing, std::pow(product_of(rest) / count, 1 / real(rest.size())));
  }
  return spacing;
}

Indices Places::cells_in(Column widths, Column shape) const {
  const Table rows = table();
  Indices cells(size());
  for (std::size_t i = 0; i < cells.size(); ++i) {
    double cell = 0;
    for (std::size_t k = 0; k < dimension(); ++k) {
      const double along = std::clamp(rows(i, k) / widths[k] + 1e-9, 0.0, shape[k] - 1);
      cell = cell * shape[k] + real(static_cast<std::ptrdiff_t>(along));
    }
    cells[i] = static_cast<std::size_t>(cell);
  }
  return cells;
}

Pooling Places::pooled(std::size_t count) const {
  Numbers counts = share_cells(count, spans()), widths(dimension());
  for (std::size_t k = 0; k < dimension(); ++k) {
    widths[k] = extent[k] > 0 ? extent[k] / counts[k] : largest_size(extent);
    if (!on_lattice()) continue;
    widths[k] = steps[k] * std::max(std::ceil(widths[k] / steps[k] - 0.25), 1.0);
    counts[k] = std::ceil(extent[k] / widths[k] - 1e-9);
  }
  Indices owners = cells_in(widths, counts);
  const Indices filled = skip_empty_cells(owners);
  return {std::move(owners), in_cells(filled, counts, widths)};
}

Numbers share_cells(std::size_t total, Column lengths) {
  // The shortest axis goes first, as it rounds worst.
  Indices waiting(lengths.size());
  std::iota(waiting.begin(), waiting.end(), 0);
  std::ranges::stable_sort(waiting, {}, [&](std::size_t axis) { return lengths[axis]; });
  std::erase_if(waiting, [&](std::size_t axis) { return lengths[axis] <= 0; });
  Numbers counts(lengths.size(), 1);
  for (double remaining = real(total); !waiting.empty(); waiting.erase(waiting.begin())) {
    const double volume = product_of(rows_of(lengths, waiting));
    const double side = std::pow(volume / remaining, 1 / real(waiting.size()));
    counts[waiting[0]] = std::max(std::nearbyint(lengths[waiting[0]] / side), 1.0);
    remaining /= counts[waiting[0]];
  }
  return counts;
}

Indices skip_empty_cells(Indices& cells) {
  Indices numbers(cells.empty() ? 0 : std::ranges::max(cells) + 1), filled;
  for (const std::size_t cell : cells) numbers[cell] = 1;
  for (std::size_t cell = 0; cell < numbers.size(); ++cell) {
    if (numbers[cell] == 0) continue;
    numbers[cell] = filled.size();
    filled.push_back(cell);
  }
  for (std::size_t& cell : cells) cell = numbers[cell];
  return filled;
}

}  // namespace resampcore::core
