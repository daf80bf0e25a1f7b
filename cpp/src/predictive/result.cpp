#include "predictive/result.hpp"

#include "predictive/roots.hpp"

namespace resampcore::core {

Tally& Tally::operator+=(const Tally& other) {
  for (const auto count : {&Tally::uncalibrated, &Tally::borrowed_trend, &Tally::unresolved,
                           &Tally::near_pole, &Tally::below_zero, &Tally::stray, &Tally::mixed}) {
    this->*count += other.*count;
  }
  failed_refits = std::max(failed_refits, other.failed_refits);
  undefined = std::max(undefined, other.undefined);
  unsupported += other.unsupported;
  return *this;
}

ChunkResult ChunkResult::joined(std::span<const ChunkResult> parts) {
  if (parts.empty()) return {};
  ChunkResult out = parts[0];
  const auto append = [&](const char*, auto& column, const auto& more) {
    column.reserve(more.size() * parts.size());
    column.insert(column.end(), more.begin(), more.end());
  };
  for (const ChunkResult& part : parts.subspan(1)) {
    Summaries::for_columns(append, out.summaries, part.summaries);
    std::visit(
        [&]<class Kind>(Kind& all) { Kind::for_columns(append, all, std::get<Kind>(part.law)); },
        out.law);
    out.tally += part.tally;
  }
  return out;
}

void ChunkResult::tabulate(const Level& level, Numbers quantiles) {
  const Numbers knots = probits(level);
  const Table rows(quantiles, knots.size());
  for (std::size_t i = 0; i < rows.rows(); ++i) {
    const auto [low, median, high] = read_quantiles(rows.row(i), knots, level);
    summaries.low.push_back(low);
    summaries.median.push_back(median);
    summaries.high.push_back(high);
  }
  law = TabulatedLaw{std::move(quantiles)};
}

}  // namespace resampcore::core
