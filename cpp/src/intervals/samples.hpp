#pragma once

// The tables on which a caller's own statistic is computed. Each family is a view of the data, and
// of any resampler, which must outlive it.

#include "intervals/block_resampler.hpp"
#include "intervals/influence_shape.hpp"
#include "intervals/tile_resampler.hpp"

namespace resampcore::core {

class Samples {
 public:
  Samples(Table data, std::size_t count) : data_(data), count_(count) {}
  virtual ~Samples() = default;

  Table data() const { return data_; }
  std::size_t count() const { return count_; }
  // Many threads call this at once.
  virtual void fill(std::size_t number, Sample& out, const Run& run) const = 0;

 private:
  Table data_;
  std::size_t count_;
};

// The data themselves, with their places if they are a field.
std::unique_ptr<Samples> whole(Table data, const Places* places);

// With `taper_values`, tapered blocks shrink the values towards their means, which stands in for
// weights if the statistic is a mean.
std::unique_ptr<Samples> resamples(Table data, const BlockResampler& blocks, bool taper_values);
std::unique_ptr<Samples> resamples(Table data, const TileResampler& tiles);
// For a statistic that takes no weights.
void review_tapered_values(Table data, Column estimate, Notes& notes);

// The data without each run of rows of the given sizes.
std::unique_ptr<Samples> deletions(Table data, Lengths sizes);

// The data with each batch of rows replaced by a typical one, which keeps their shape. What that
// changes is the batch's influence. It takes about as many calls as the replicates do.
//
// A series has further samples, which show how the statistic depends on the order of the rows: one
// with all of them scrambled, and one for each of a few parts that is scrambled alone.
class Replacements : public Samples {
 public:
  static Replacements in_series(Table data, Lengths lengths, std::size_t replicates);
  static Replacements in_field(Table data, const Places& places, std::size_t replicates);

  void fill(std::size_t number, Sample& out, const Run& run) const override;
  std::size_t batch() const { return batch_; }
  Column exposure() const { return places_ && batch_ > 1 ? sizes_ : Column(); }
  // Batches x outputs, from the statistic on each of these samples.
  Numbers influence(Column estimate, Table results) const;
  std::vector<OrderUse> order_uses(Column estimate, Table results) const;

 private:
  Replacements(Table data, const Indices& owners, std::size_t batch, const Places* places,
               Lengths lengths);
  // The estimate of one output less its result on each sample.
  Numbers changes(Column estimate, Table results, std::size_t output) const;

  std::size_t batch_;
  const Places* places_;
  Numbers sizes_, typical_;
  std::vector<Indices> members_;
  Indices lengths_;  // of the series
};

// Writes its outputs for a sample that has a row, and may overwrite the sample.
using SampleStatistic = std::function<void(Sample&, std::span<double>)>;

// Samples x outputs, and NaN for an empty sample.
Numbers apply(const SampleStatistic& statistic, std::size_t outputs, const Samples& samples,
              const Run& run);

// Turns a sample of a lattice into one with a row for every cell, and NaN where it has none.
void fill_lattice(const Places& places, std::size_t columns, Sample& sample);

}  // namespace resampcore::core
