#include "geometry/record_gaps.hpp"

#include <numeric>

#include "geometry/domain.hpp"

namespace resampcore::core {

RecordGaps::RecordGaps(Table points) {
  constexpr double kStepsAhead = 7;
  const std::size_t last = points.columns() - 1;
  const DistinctRows readings(points);  // by station, and there by time
  Indices given(readings.size());
  for (std::size_t row = 0; row < points.rows(); ++row) given[readings.of_each[row]] = row;
  const Numbers waits = tabulate(given.size(), [&](std::size_t k) {
    const bool goes_on =
        k + 1 < given.size() &&
        std::ranges::equal(points.row(given[k]).first(last), points.row(given[k + 1]).first(last));
    return goes_on ? points(given[k + 1], last) - points(given[k], last) : kInfinity;
  });
  step_ = median(waits);
  if (!std::isfinite(step_)) return;  // most places were visited once
  for (std::size_t k = 0; k < waits.size(); ++k) {
    const bool is_end = !std::isfinite(waits[k]);
    const double missing = is_end ? kStepsAhead : std::round(waits[k] / step_) - 1;
    if (missing < 1) continue;
    stretches_.push_back({given[k], missing});
    if (is_end) futures_.push_back(stretches_.back());
    missing_so_far_.push_back(missing);
  }
  std::partial_sum(missing_so_far_.begin(), missing_so_far_.end(), missing_so_far_.begin());
}

RecordGaps::Gap RecordGaps::chosen(int kind, double which, double within) const {
  const std::vector<Stretch>& from = kind == 2 ? futures_ : stretches_;
  const auto index =
      kind == 1 ? std::ranges::lower_bound(missing_so_far_, which * missing_so_far_.back()) -
                      missing_so_far_.begin()
                : static_cast<std::ptrdiff_t>(which * real(from.size()));
  return {from[index].reading, step_ * (1 + std::floor(within * from[index].missing))};
}

}  // namespace resampcore::core
