#pragma once

// What the intervals need of the replicates that a scheme draws. Terms are one for each row of the
// data, or for each `batch` of neighbouring rows.

#include "base/notes.hpp"
#include "intervals/field_error.hpp"
#include "intervals/margins.hpp"
#include "resampling/statistics.hpp"

namespace resampcore::core {

// Many threads may draw from one, but only one at a time may ask it about terms.
class Resampler {
 public:
  Resampler(const RandomKey& key, std::size_t count) : key_(key), count_(count) {}
  virtual ~Resampler() = default;

  const RandomKey& key() const { return key_; }
  std::size_t count() const { return count_; }
  Range all() const { return {0, static_cast<Index>(count_)}; }
  virtual std::size_t rows() const = 0;
  // Unequal weights add to the variance of a mean. This factor on its error undoes that.
  virtual double shrinkage() const { return 1; }

  SmoothReplicates smooth(const SmoothStatistic& statistic, Table features, Range replicates,
                          bool with_standard_errors, const Run& run) const;
  Numbers quantile(Column values, double probability, Range replicates, const Run& run) const;
  // Those of the mean, after shrinkage.
  SmoothReplicates mean_of(Column terms, bool with_standard_errors, const Run& run) const;

  // The nearest thing to these draws, for such terms.
  virtual const Resampler& of_batches(std::size_t batch) const = 0;
  virtual Numbers by_row(Column terms, std::size_t batch) const = 0;
  // The sums over the blocks or tiles that a jackknife deletes.
  virtual Numbers by_deletion(Column terms, std::size_t batch) const = 0;
  // One row for each such term: its time or its place. Empty for replicated series.
  virtual Table positions(std::size_t batch) const = 0;
  virtual LongRun long_run(Column terms, std::size_t batch, const Support& support) const = 0;
  // The number of rows at the start that have not settled yet; a field has no start.
  virtual std::size_t transient(Column /*terms*/, std::size_t /*batch*/) const { return 0; }
  // The limits of a mean with that error, whose replicates have that spread.
  virtual Pivot margins(const LongRun& error, double spread, const Run& run) const = 0;
  // Whether those need no replicates. Then many threads may also ask about terms of single rows.
  virtual bool has_closed_form_margins() const = 0;
  virtual void review(bool size_is_given, Notes& notes) const = 0;

 private:
  virtual Draws draws(Range replicates) const = 0;
  // The rows in the order that the draws number them; empty if that is their own.
  virtual Lengths order() const { return {}; }

  RandomKey key_;
  std::size_t count_;
};

}  // namespace resampcore::core
