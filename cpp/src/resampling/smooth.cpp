// The bootstrap of g(mean of the features). With prefix sums P, a block's total is
// P[end] - P[start]. A replicate's blocks are independent, so with J the Jacobian of g at its means
// m, its variance is the sum over blocks of (J (total - size * m))^2 / n^2 (Götze and Künsch 1996).

#include <functional>
#include <optional>

#include "base/numbers.hpp"
#include "resampling/blocks.hpp"
#include "resampling/statistics.hpp"
#include "resampling/tiles.hpp"

namespace resampcore::core {
namespace {

constexpr double kStep = 1e-4;  // of a central difference, in a feature's root mean square

Index rows_of(const SmoothStatistic& statistic, std::span<const double> table) {
  if (table.size() % statistic.features() != 0) {
    throw InputError("the rows do not have the statistic's number of features");
  }
  return static_cast<Index>(table.size() / statistic.features());
}

// Of a function of the entries. A few rows at a time stay in the cache, and a sum in a register.
Numbers column_sums(std::span<const double> table, std::size_t width, const auto& function) {
  Numbers sums(width);
  const std::size_t stretch = 64 * width;
  for (std::size_t first = 0; first < table.size(); first += stretch) {
    const std::size_t end = std::min(first + stretch, table.size());
    for (std::size_t j = 0; j < width; ++j) {
      double total = sums[j];
      for (std::size_t entry = first + j; entry < end; entry += width)
        total += function(table[entry]);
      sums[j] = total;
    }
  }
  return sums;
}

class Linearisation {
 public:
  Linearisation(const SmoothStatistic& statistic, std::span<const double> features)
      : statistic_(statistic),
        steps_(column_sums(features, statistic.features(), [](double x) { return x * x; })) {
    const auto rows = static_cast<double>(rows_of(statistic, features));
    for (double& step : steps_) step = kStep * (step > 0 ? std::sqrt(step / rows) : 1);
  }

  // Features x outputs.
  Numbers jacobian(Numbers means) const {
    const std::size_t outputs = statistic_.outputs();
    Numbers slopes(means.size() * outputs), below(outputs);
    for (std::size_t j = 0; j < means.size(); ++j) {
      const std::span above(slopes.data() + j * outputs, outputs);
      const double centre = means[j];
      means[j] = centre + steps_[j];
      statistic_.evaluate(means, above);
      means[j] = centre - steps_[j];
      statistic_.evaluate(means, below);
      means[j] = centre;
      for (std::size_t k = 0; k < outputs; ++k) above[k] = (above[k] - below[k]) / (2 * steps_[j]);
    }
    return slopes;
  }

 private:
  const SmoothStatistic& statistic_;
  Numbers steps_;
};

// out = J (totals - size * means).
void project(const Numbers& jacobian, const double* totals, double size, const Numbers& means,
             std::span<double> out) {
  std::ranges::fill(out, 0);
  for (std::size_t j = 0; j < means.size(); ++j) {
    const double excess = totals[j] - size * means[j];
    for (std::size_t k = 0; k < out.size(); ++k) out[k] += jacobian[j * out.size() + k] * excess;
  }
}

template <class Sampler>
class BlockSums {
 public:
  BlockSums(std::span<const double> features, Index width, const Sampler& sampler)
      : features_(features), width_(width), sampler_(sampler) {
    if (sampler.tapered()) {
      weights_ = sampler.weights();
      return;
    }
    prefix_.resize(features.size() + width);
    for (std::size_t i = 0; i < features.size(); ++i) prefix_[i + width] = prefix_[i] + features[i];
    if constexpr (kTiles) tabulate_whole_tiles();
  }

  // Adds a stretch to the totals, and returns its weight.
  double add(const Stretch& stretch, double* totals) const {
    if (weights_.empty()) {
      const double* before = prefix_.data() + stretch.start * width_;
      const double* after = before + stretch.count * width_;
      for (Index j = 0; j < width_; ++j) totals[j] += after[j] - before[j];
      return static_cast<double>(stretch.count);
    }
    double size = 0;
    for (Index i = 0; i < stretch.count; ++i) {
      const double weight = weights_[stretch.place + i];
      const double* row = features_.data() + (stretch.start + i) * width_;
      for (Index j = 0; j < width_; ++j) totals[j] += weight * row[j];
      size += weight;
    }
    return size;
  }

  void means(Index replicate, Numbers& out) const {
    std::ranges::fill(out, 0);
    Index rows;
    if constexpr (kTiles) {
      if (!whole_.empty()) return means_by_whole_tiles(replicate, out);
    }
    if (width_ == 1 && weights_.empty()) {  // the commonest case keeps its total in a register
      double total = 0;
      rows = sampler_.draw(replicate, [&total, prefix = prefix_.data()](const Stretch& s) {
        total += prefix[s.start + s.count] - prefix[s.start];
      });
      out[0] = total;
    } else {
      rows = sampler_.draw(replicate, [&](const Stretch& s) { add(s, out.data()); });
    }
    for (double& total : out) total /= static_cast<double>(rows);
  }

  void standard_errors(Index replicate, const Numbers& means, const Numbers& jacobian,
                       std::span<double> out) const {
    double size = 0, blocks = 0;
    Index rows;
    if (jacobian.size() == 1 && weights_.empty()) {  // as in `means`
      double total = 0, squares = 0;
      rows = sampler_.draw(replicate, [&, prefix = prefix_.data(), slope = jacobian[0],
                                       mean = means[0]](const Stretch& s) {
        total += prefix[s.start + s.count] - prefix[s.start];
        size += static_cast<double>(s.count);
        if (!s.ends_block) return;
        squares += square(slope * (total - size * mean));
        total = size = 0;
        ++blocks;
      });
      out[0] = squares;
    } else {
      Numbers totals(means.size()), term(out.size());
      rows = sampler_.draw(replicate, [&](const Stretch& s) {
        size += add(s, totals.data());
        if (!s.ends_block) return;
        project(jacobian, totals.data(), size, means, term);
        for (std::size_t k = 0; k < out.size(); ++k) out[k] += term[k] * term[k];
        std::ranges::fill(totals, 0);
        size = 0;
        ++blocks;
      });
    }
    const double unbiased = blocks / std::max(blocks - 1, 1.0);
    for (double& sum : out) sum = std::sqrt(sum * unbiased) / static_cast<double>(rows);
  }

 private:
  static constexpr bool kTiles = std::is_same_v<Sampler, TileSampler>;

  // A tile has a stretch for each of its lines, which pays to sum once if it is drawn often.
  void tabulate_whole_tiles() {
    const Index sources = sampler_.sources();
    if (sampler_.whole_tiles_drawn() < 0.1 * static_cast<double>(sources)) return;
    whole_.resize(sources * (width_ + 1));
    for (Index source = 0; source < sources; ++source) {
      double* totals = &whole_[source * (width_ + 1)];
      totals[width_] = static_cast<double>(
          sampler_.draw_whole(source, [&](const Stretch& s) { add(s, totals); }));
    }
  }

  void means_by_whole_tiles(Index replicate, Numbers& out) const {
    const auto whole = [&](Index source) {
      const double* totals = &whole_[source * (width_ + 1)];
      for (Index j = 0; j < width_; ++j) out[j] += totals[j];
      return static_cast<Index>(totals[width_]);
    };
    const Index rows =
        sampler_.draw(replicate, [&](const Stretch& s) { add(s, out.data()); }, whole);
    for (double& total : out) total /= static_cast<double>(rows);
  }

  std::span<const double> features_;
  Index width_;
  const Sampler& sampler_;
  Numbers prefix_, weights_;
  Numbers whole_;  // for each source of a tile: its totals, and its rows
};

std::span<double> row_of(Numbers& table, Index row, std::size_t width) {
  return {table.data() + static_cast<std::size_t>(row) * width, width};
}

template <class Sampler>
SmoothReplicates resample(const SmoothStatistic& statistic, std::span<const double> features,
                          const Sampler& sampler, std::size_t count, bool with_standard_errors,
                          const Run& run) {
  if (rows_of(statistic, features) != sampler.rows()) {
    throw InputError("the features do not fill their rows");
  }
  const std::size_t width = statistic.features(), outputs = statistic.outputs();
  const BlockSums sums(features, static_cast<Index>(width), sampler);
  std::optional<Linearisation> linearisation;
  if (with_standard_errors) linearisation.emplace(statistic, features);

  SmoothReplicates out{Numbers(count * outputs), Numbers(with_standard_errors * count * outputs)};
  const double steps =
      sampler.tapered() ? static_cast<double>(sampler.rows()) : sampler.stretches();
  run.for_batches(sampler.batches(steps * static_cast<double>(width)), [&](Range batch) {
    Numbers means(width);
    for (Index b = batch.first; b < batch.end(); ++b) {
      sums.means(b, means);
      statistic.evaluate(means, row_of(out.values, b, outputs));
      if (!linearisation) continue;
      sums.standard_errors(b, means, linearisation->jacobian(means),
                           row_of(out.standard_errors, b, outputs));
    }
  });
  return out;
}

}  // namespace

Numbers evaluate(const SmoothStatistic& statistic, std::span<const double> means, const Run& run) {
  const Index rows = rows_of(statistic, means);
  const std::size_t width = statistic.features();
  Numbers out(rows * statistic.outputs());
  run.for_batches(Batches(rows, 64), [&](Range batch) {
    for (Index i = batch.first; i < batch.end(); ++i) {
      statistic.evaluate(means.subspan(i * width, width), row_of(out, i, statistic.outputs()));
    }
  });
  return out;
}

Numbers influence(const SmoothStatistic& statistic, std::span<const double> features,
                  const Run& run) {
  const Index rows = rows_of(statistic, features);
  const std::size_t outputs = statistic.outputs();
  Numbers means = column_sums(features, statistic.features(), std::identity());
  Numbers out(rows * outputs), jacobian;
  for (double& total : means) total /= static_cast<double>(rows);
  run.serial([&] { jacobian = Linearisation(statistic, features).jacobian(means); });
  run.for_batches(Batches(rows, 4096), [&](Range batch) {
    if (means.size() == 1 && outputs == 1) {  // a mean, for which `project` is mostly overhead
      for (Index i = batch.first; i < batch.end(); ++i)
        out[i] = jacobian[0] * (features[i] - means[0]);
      return;
    }
    for (Index i = batch.first; i < batch.end(); ++i)
      project(jacobian, &features[i * means.size()], 1, means, row_of(out, i, outputs));
  });
  return out;
}

SmoothReplicates bootstrap_smooth(const SmoothStatistic& statistic,
                                  std::span<const double> features, const Draws& draws,
                                  bool with_standard_errors, const Run& run) {
  return std::visit(
      [&](const auto& own) {
        return resample(statistic, features, sampler_of(own), own.count, with_standard_errors, run);
      },
      draws);
}

}  // namespace resampcore::core
