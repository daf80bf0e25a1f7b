#include "intervals/samples.hpp"

#include "resampling/blocks.hpp"

namespace resampcore::core {
namespace {

Numbers column_means(Table data) {
  return tabulate(data.columns(), [&](std::size_t k) { return mean(column_of(data, k)); });
}

std::size_t batch_for(Table data, std::size_t replicates) {
  return divided_up(data.rows(), std::clamp<std::size_t>(replicates, 1000, 10'000));
}

// Puts a stretch's even rows before its odd ones, which parts all neighbours.
void scramble(Table data, std::size_t first, std::size_t length, Numbers& values) {
  for (std::size_t i = 0; i < length; ++i) {
    const std::size_t place = i / 2 + (i % 2 == 0 ? 0 : divided_up(length, 2));
    std::ranges::copy(data.row(first + i), &values[(first + place) * data.columns()]);
  }
}

// How many parts of a single series are scrambled one at a time.
std::size_t count_parts(Lengths lengths) {
  constexpr std::size_t kShortestPart = 5, kFewest = 4, kMost = 16;
  const std::size_t parts = lengths.size() == 1 ? lengths[0] / kShortestPart : 0;
  return parts < kFewest ? 0 : std::min(parts, kMost);
}

void copy_whole(Table data, const Places* places, Sample& out) {
  out.values.assign(data.begin(), data.end());
  if (places == nullptr) return;
  out.coordinates = places->coordinates;
  out.rows.resize(data.rows());
  std::iota(out.rows.begin(), out.rows.end(), 0);
}

class Whole : public Samples {
 public:
  Whole(Table data, const Places* places) : Samples(data, 1), places_(places) {}

  void fill(std::size_t, Sample& out, const Run&) const override {
    copy_whole(data(), places_, out);
  }

 private:
  const Places* places_;
};

class BlockResamples : public Samples {
 public:
  BlockResamples(Table data, const BlockResampler& blocks, bool taper_values)
      : Samples(data, blocks.count()), sampler_(blocks.blocks(blocks.all())) {
    if (data.rows() != blocks.rows()) throw InputError("the values do not fill their rows");
    if (!taper_values || !blocks.tapered()) return;
    taper_ =
        mapped(blocks.weights(), [factor = blocks.shrinkage()](double w) { return factor * w; });
    means_ = column_means(data);
  }

  void fill(std::size_t number, Sample& out, const Run&) const override {
    const std::size_t columns = data().columns();
    out.values.resize(data().size());
    sampler_.copy(static_cast<Index>(number), data(), out.values.data());
    for (std::size_t row = 0; row < taper_.size(); ++row) {
      for (std::size_t k = 0; k < columns; ++k) {
        double& value = out.values[row * columns + k];
        value = means_[k] + taper_[row] * (value - means_[k]);
      }
    }
  }

 private:
  BlockSampler sampler_;
  Numbers taper_, means_;
};

class TileResamples : public Samples {
 public:
  TileResamples(Table data, const TileResampler& tiles)
      : Samples(data, tiles.count()), tiles_(tiles) {}

  void fill(std::size_t number, Sample& out, const Run& run) const override {
    tiles_.glue(data(), number, out, run);
  }

 private:
  const TileResampler& tiles_;
};

class Deletions : public Samples {
 public:
  Deletions(Table data, Lengths sizes) : Samples(data, sizes.size()), firsts_(offsets_of(sizes)) {
    if (data.rows() != total_of(sizes)) throw InputError("the values do not fill their rows");
  }

  void fill(std::size_t number, Sample& out, const Run&) const override {
    out.rows.resize(data().rows());
    std::iota(out.rows.begin(), out.rows.end(), 0);
    out.rows.erase(out.rows.begin() + firsts_[number], out.rows.begin() + firsts_[number + 1]);
    out.values = rows_of(data(), out.rows);
  }

 private:
  std::vector<Index> firsts_;
};

}  // namespace

std::unique_ptr<Samples> whole(Table data, const Places* places) {
  return std::make_unique<Whole>(data, places);
}

std::unique_ptr<Samples> resamples(Table data, const BlockResampler& blocks, bool taper_values) {
  return std::make_unique<BlockResamples>(data, blocks, taper_values);
}

std::unique_ptr<Samples> resamples(Table data, const TileResampler& tiles) {
  return std::make_unique<TileResamples>(data, tiles);
}

void review_tapered_values(Table data, Column estimate, Notes& notes) {
  const auto is_close = [](double own, double level) {
    return std::abs(own - level) <= 1e-5 * std::abs(level);
  };
  if (std::ranges::equal(estimate, column_means(data), is_close)) return;
  notes.warn(
      "the function takes no `weights`, so the values themselves were tapered, which is right only "
      "for a mean; give it that argument, or use another scheme");
}

std::unique_ptr<Samples> deletions(Table data, Lengths sizes) {
  return std::make_unique<Deletions>(data, sizes);
}

Replacements::Replacements(Table data, const Indices& owners, std::size_t batch,
                           const Places* places, Lengths lengths)
    : Samples(data, std::ranges::max(owners) + 1 + (places ? 0 : 1 + count_parts(lengths))),
      batch_(batch),
      places_(places),
      sizes_(totals_by(owners)),
      members_(sizes_.size()),
      lengths_(lengths.begin(), lengths.end()) {
  if (data.rows() != owners.size()) throw InputError("the values do not fill their rows");
  for (std::size_t row = 0; row < owners.size(); ++row) members_[owners[row]].push_back(row);
}

Replacements Replacements::in_series(Table data, Lengths lengths, std::size_t replicates) {
  const std::size_t batch = batch_for(data, replicates);
  Replacements out(data, batch_owners(lengths, batch), batch, nullptr, lengths);
  const double* first = data.row(data.rows() / 2 - batch / 2).data();
  out.typical_.assign(first, first + batch * data.columns());
  return out;
}

Replacements Replacements::in_field(Table data, const Places& places, std::size_t replicates) {
  const std::size_t batch = batch_for(data, replicates);
  Replacements out(data, batches_in(places, batch).owners, batch, &places, {});
  Indices by_size(out.members_.size());
  std::iota(by_size.begin(), by_size.end(), 0);
  std::ranges::stable_sort(by_size, {}, [&](std::size_t k) { return out.sizes_[k]; });
  out.typical_ = rows_of(data, out.members_[by_size[by_size.size() * 3 / 4]]);
  return out;
}

void Replacements::fill(std::size_t number, Sample& out, const Run&) const {
  copy_whole(data(), places_, out);
  if (number == members_.size()) {
    for (std::size_t first = 0; const std::size_t length : lengths_) {
      scramble(data(), first, length, out.values);
      first += length;
    }
    return;
  }
  if (number > members_.size()) {
    const std::size_t part = number - members_.size() - 1, parts = count_parts(lengths_);
    const std::size_t first = part * data().rows() / parts;
    scramble(data(), first, (part + 1) * data().rows() / parts - first, out.values);
    return;
  }
  const Table typical(typical_, data().columns());
  for (std::size_t k = 0; const std::size_t row : members_[number]) {
    std::ranges::copy(typical.row(k++ % typical.rows()), &out.values[row * typical.columns()]);
  }
}

Numbers Replacements::changes(Column estimate, Table results, std::size_t output) const {
  if (results.size() != count() * estimate.size()) {
    throw InputError("the results do not fill a table");
  }
  return mapped(column_of(results, output), [&](double result) {
    return std::isfinite(result) ? estimate[output] - result : 0;
  });
}

Numbers Replacements::influence(Column estimate, Table results) const {
  const std::size_t outputs = estimate.size(), batches = members_.size();
  Numbers terms(batches * outputs);
  for (std::size_t k = 0; k < outputs; ++k) {
    Numbers by_batch = changes(estimate, results, k);
    by_batch.resize(batches);
    const double total = sum(by_batch);
    for (std::size_t i = 0; i < batches; ++i) {
      const double share = places_ ? sizes_[i] / real(data().rows()) : 1 / real(batches);
      terms[i * outputs + k] = real(batches) * (by_batch[i] - share * total);
    }
  }
  return terms;
}

std::vector<OrderUse> Replacements::order_uses(Column estimate, Table results) const {
  constexpr std::size_t kLevelsOfACount = 7;
  std::vector<OrderUse> uses(estimate.size(), OrderUse::none);
  if (places_ != nullptr) return uses;
  for (std::size_t k = 0; k < uses.size(); ++k) {
    const Numbers all = changes(estimate, results, k);
    const Column by_batch = Column(all).first(members_.size());
    const Column by_part = Column(all).subspan(members_.size() + 1);
    // Another order of a sum has other rounding errors.
    const double noise = std::max(1e-4 * largest_size(by_batch), 1e-13 * std::abs(estimate[k]));
    const auto is_real = [&](double change) { return std::abs(change) > noise; };
    if (!is_real(all[members_.size()])) continue;
    // A count, such as that of the crossings of a level, often stays the same by chance.
    const double few = has_more_levels_than(kLevelsOfACount, by_batch) ? 3.0 / 8 : 1.0 / 8;
    const double changed = real(std::ranges::count_if(by_part, is_real));
    const bool is_in_places = !by_part.empty() && changed <= few * real(by_part.size());
    uses[k] = is_in_places ? OrderUse::in_places : OrderUse::throughout;
  }
  return uses;
}

Numbers apply(const SampleStatistic& statistic, std::size_t outputs, const Samples& samples,
              const Run& run) {
  Numbers out(samples.count() * outputs, kNaN);
  // The statistic's cost is unknown, so even short series get many tasks.
  const double operations = std::max(real(samples.data().size()), 1024.0);
  const Batches batches = replicate_batches(static_cast<Index>(samples.count()), operations);
  run.for_batches(batches, [&](Range batch) {
    Sample sample;
    for (Index b = batch.first; b < batch.end(); ++b) {
      if (b > batch.first) checkpoint();
      samples.fill(b, sample, run);
      if (sample.values.empty()) continue;
      const TaskScope callers_code;
      statistic(sample, std::span(out).subspan(b * outputs, outputs));
    }
  });
  return out;
}

void fill_lattice(const Places& places, std::size_t columns, Sample& sample) {
  const Numbers shape = places.shape();
  const Places moved{std::move(sample.coordinates), places.origin, places.extent, places.steps};
  const Table values(sample.values, columns);
  Numbers image(static_cast<std::size_t>(product_of(shape)) * columns, kNaN);
  for (std::size_t row = 0; const std::size_t cell : moved.cells_in(places.steps, shape)) {
    for (std::size_t k = 0; k < columns; ++k) image[cell * columns + k] = values(row, k);
    ++row;
  }
  sample = {std::move(image), {}, {}};
}

}  // namespace resampcore::core
