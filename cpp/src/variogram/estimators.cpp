#include "base/numbers.hpp"
#include "variogram/pair_walk.hpp"

namespace resampcore::core {
namespace {

constexpr Index kMostTasks = 128, kFewestSitesATask = 128;
constexpr int kMostMaskedBins = 50;  // with more, it is quicker to look each pair up

constexpr auto squared = [](double d, int) { return d * d; };
constexpr auto root = [](double d, int) { return std::sqrt(std::abs(d)); };

// Adds up each bin's pairs, distances and terms, for one column of sorted values.
template <class Term>
class BinTotals {
 public:
  BinTotals(const PairWalk& walk, const Numbers& values, Term term)
      : walk_(walk),
        values_(values),
        term_(term),
        lanes_(3 * kPairLanes * (walk.binning.size() + 1)) {}

  void add(Index site, bool only_later) {
    const double value = values_[site];
    if (!kHasKernel || walk_.binning.has_direction() || walk_.binning.size() > kMostMaskedBins) {
      walk_.from(
          site, only_later,
          [&, others = values_.data(), all = lanes_.data()](Index j, double distance, int bin) {
            double* sum = all + 3 * kPairLanes * bin;
            sum[0] += 1, sum[kPairLanes] += distance;
            sum[2 * kPairLanes] += term_(others[j] - value, bin);
          });
      return;
    }
    checkpoint();
    const Neighbours& sites = walk_.sites;
    const PairSums sums = walk_.binning.sums_in(lanes_.data(), kTakesRoots);
    const std::array<double, 3> place = sites.place(site);
    sites.around(site, only_later, [&](Range run) {
      kernels().add_pairs(sites.axis(0) + run.first, sites.size(), run.count, sites.dimension(),
                          place.data(), values_.data() + run.first, value, sums);
    });
  }

  // Bins x 3. The totals then start again from zero.
  Numbers take() {
    Numbers out(Index{3} * walk_.binning.size());
    for (Index k = Index{3} * walk_.binning.first_bin(); k < std::ssize(out); ++k)
      out[k] = sum(part_of(lanes_, {k * kPairLanes, kPairLanes}));
    std::ranges::fill(lanes_, 0);
    return out;
  }

 private:
  static constexpr bool kTakesRoots = std::is_same_v<const Term, decltype(root)>;
  static constexpr bool kHasKernel = kTakesRoots || std::is_same_v<const Term, decltype(squared)>;

  const PairWalk& walk_;
  const Numbers& values_;
  Term term_;
  Numbers lanes_;
};

// Bins x (the pairs, their distances, and a term for each column).
template <class Term>
Numbers totals(const PairWalk& walk, const Numbers& values, Term term, const Run& run) {
  const Index n = walk.sites.size(), columns = std::ssize(values) / n, width = 2 + columns;
  const int bins = walk.binning.size();
  const Batches tasks(n, std::max(n / kMostTasks + 1, kFewestSitesATask));
  std::vector<Numbers> parts(tasks.size());
  run.for_each(tasks.size(), [&](Index task) {
    if (columns == 1) {
      BinTotals one_column(walk, values, term);
      for (Index i = tasks[task].first; i < tasks[task].end(); ++i) one_column.add(i, true);
      parts[task] = one_column.take();
      return;
    }
    Numbers sums(bins * width);
    for (Index i = tasks[task].first; i < tasks[task].end(); ++i) {
      const double* own = &values[i * columns];
      walk.from(i, true, [&](Index j, double distance, int bin) {
        if (bin == bins) return;
        double* __restrict sum = &sums[bin * width];
        const double* other = &values[j * columns];
        sum[0] += 1, sum[1] += distance;
        for (Index c = 0; c < columns; ++c) sum[2 + c] += term(other[c] - own[c], bin);
      });
    }
    parts[task] = std::move(sums);
  });
  for (std::size_t task = 1; task < parts.size(); ++task) {
    std::ranges::transform(parts[0], parts[task], parts[0].begin(), std::plus{});
  }
  return parts[0];
}

template <class Term>
Numbers totals_by_site(const PairWalk& walk, const Numbers& values, Term term, const Run& run) {
  const Index width = Index{2} * walk.binning.size();
  Numbers out(values.size() * width);
  run.for_batches(Batches(walk.sites.size(), kFewestSitesATask), [&](Range batch) {
    BinTotals of_site(walk, values, term);
    for (Index i = batch.first; i < batch.end(); ++i) {
      of_site.add(i, false);
      const Numbers sums = of_site.take();
      double* row = &out[walk.sites.row(i) * width];
      for (Index bin = 0; bin < width / 2; ++bin)
        row[2 * bin] = sums[3 * bin], row[2 * bin + 1] = sums[3 * bin + 2];
    }
  });
  return out;
}

}  // namespace

SitePairs::SitePairs(std::span<const double> coordinates, int dimension, const VariogramBins& bins)
    : walk_(std::make_shared<const PairWalk>(coordinates, dimension, bins)) {}

EmpiricalVariogram SitePairs::variogram(std::span<const double> values,
                                        VariogramEstimator estimator, const Run& run) const {
  const Numbers sorted = walk_->sorted(values);
  const Index n = walk_->sites.size(), columns = std::ssize(sorted) / n;
  const bool robust = estimator == VariogramEstimator::cressie_hawkins;
  const bool median = estimator == VariogramEstimator::median;
  const Run first = run.part(0, median ? 0.2 : 1);
  const Numbers sums =
      robust ? totals(*walk_, sorted, root, first) : totals(*walk_, sorted, squared, first);

  EmpiricalVariogram out;
  for (int bin = 0; bin < walk_->binning.size(); ++bin) {
    const double *sum = &sums[bin * (2 + columns)], pairs = sum[0];
    out.pairs.push_back(pairs);
    out.lag.push_back(sum[1] / pairs);
    for (Index c = 0; c < columns; ++c) {
      const double mean = sum[2 + c] / pairs;
      out.semivariance.push_back((robust ? std::pow(mean, 4) / (0.457 + 0.494 / pairs) : mean) / 2);
    }
  }
  if (!median) return out;
  const auto fill = [&](Index c, const Run& part) {
    Numbers column(n);
    for (Index i = 0; i < n; ++i) column[i] = sorted[i * columns + c];
    const Numbers roots = median_roots(*walk_, column, out.pairs, part);
    for (Index bin = 0; bin < std::ssize(roots); ++bin) {
      out.semivariance[bin * columns + c] = std::pow(roots[bin], 4) / 0.457 / 2;
    }
  };
  if (columns == 1) {
    fill(0, run.part(0.2, 1));
  } else {
    run.part(0.2, 1).for_each(columns, [&](Index c) { fill(c, run); });
  }
  return out;
}

Numbers SitePairs::by_site(std::span<const double> values, VariogramEstimator estimator,
                           std::span<const double> thresholds, const Run& run) const {
  if (std::ssize(values) != walk_->sites.size()) throw InputError("each site needs one value");
  const Numbers sorted = walk_->sorted(values);
  if (estimator == VariogramEstimator::matheron)
    return totals_by_site(*walk_, sorted, squared, run);
  if (estimator != VariogramEstimator::median) return totals_by_site(*walk_, sorted, root, run);
  if (std::ssize(thresholds) != walk_->binning.size())
    throw InputError("each bin needs a threshold");
  Numbers padded(thresholds.begin(), thresholds.end());
  padded.push_back(0);
  const auto below = [&](double d, int bin) { return d * d <= padded[bin] ? 1.0 : 0.0; };
  return totals_by_site(*walk_, sorted, below, run);
}

}  // namespace resampcore::core
