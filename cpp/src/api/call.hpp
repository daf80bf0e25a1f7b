#pragma once

// What the public functions share: the checks of their arguments, and their threads.

#include "base/level.hpp"
#include "engine/run.hpp"
#include "linalg/blas.hpp"

namespace resampcore::core {

// The setting of one call.
class Call {
 public:
  Call(int workers, const Progress& progress);

  const Run& run() const { return run_; }
  void finish() const;

 private:
  OneBlasThread one_thread_;
  Progress progress_;
  Run run_;
};

// Throws unless `is_sound`. The pieces are only joined then.
template <class... Pieces>
void require(bool is_sound, const Pieces&... pieces) {
  if (!is_sound) throw InputError(text(pieces...));
}

void require_finite(const char* name, Table table, bool allows_nan = false);
void require_rows(const char* name, Table table, std::size_t rows, const char* other);
void require_one_column(const char* name, Table table);
void require_sites(Table coords, Table values);
void require_neighbors(std::optional<int> count);
void require_edges(Column edges);
// For results that keep every replicate.
void require_resamples(std::size_t count, std::size_t outputs);
Level checked_level(double confidence_level, Alternative alternative);
// The one that is given, or else a fresh one.
std::uint64_t seed_of(const Seed& rng);

}  // namespace resampcore::core
