#include "api/call.hpp"

#include <random>

#include "observations/approximation.hpp"
#include "transforms/transformation.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kMostResults = 20'000'000;  // replicates times outputs

int checked_workers(int workers) {
  require(workers >= 1 || workers == kAllCores, "workers must be at least 1, or kAllCores, not ",
          workers);
  return workers == kAllCores ? available_threads() : workers;
}

}  // namespace

Call::Call(int workers, const Progress& progress)
    : progress_(progress), run_({checked_workers(workers), [this](double done) {
                                   if (progress_) progress_(done);
                                 }}) {}

void Call::finish() const {
  if (progress_) progress_(1);
}

void require_finite(const char* name, Table table, bool allows_nan) {
  for (std::size_t i = 0; i < table.size(); ++i) {
    if (std::abs(table[i]) <= kLargestMagnitude || (allows_nan && std::isnan(table[i]))) continue;
    throw InputError(
        text(name, " has ", table[i], " in row ", i / table.columns(), "; ",
             std::isfinite(table[i]) ? "rescale numbers past 1e60" : "leave that row out"));
  }
}

void require_rows(const char* name, Table table, std::size_t rows, const char* other) {
  require(table.rows() == rows, name, " has ", table.rows(), " row(s) of ", table.columns(),
          ", but ", other, " has ", rows,
          "; a Table of several columns is made as {numbers, columns}");
}

void require_one_column(const char* name, Table table) {
  require(table.columns() == 1, name, " must be one column, not ", table.columns());
}

void require_sites(Table coords, Table values) {
  require(coords.columns() <= 3, "coords must have one to three columns, not ", coords.columns());
  require_rows("coords", coords, values.rows(), "values");
  require_finite("coords", coords);
  require_finite("values", values);
}

void require_neighbors(std::optional<int> count) {
  require(!count || (count >= 1 && count <= kMostNeighbours), "neighbors must be from 1 to ",
          kMostNeighbours);
}

void require_edges(Column edges) {
  require_finite("edges", edges);
  require(edges.size() >= 2 && edges.size() <= 1001 && edges[0] >= 0 &&
              std::ranges::adjacent_find(edges, std::greater_equal{}) == edges.end(),
          "edges must be 2 to 1,001 increasing distances, from 0 or above");
}

void require_resamples(std::size_t count, std::size_t outputs) {
  const std::size_t most = kMostResults / outputs;
  require(count >= 2 && count <= most, "n_resamples must lie between 2 and ", grouped(most),
          " for ", outputs, " output(s), not ", grouped(count));
}

Level checked_level(double confidence_level, Alternative alternative) {
  require(confidence_level > 1e-9 && confidence_level < 1 - 1e-9,
          "confidence_level must lie between 0 and 1, as 0.95 does, not ", confidence_level);
  return {confidence_level, alternative};
}

std::uint64_t seed_of(const Seed& rng) {
  if (rng) return *rng;
  std::random_device device;
  return std::uniform_int_distribution<std::uint64_t>(0, (std::uint64_t{1} << 63) - 1)(device);
}

}  // namespace resampcore::core
