#include "kriging/draws.hpp"

#include "engine/random.hpp"
#include "linalg/factor.hpp"
#include "resampcore/errors.hpp"

namespace resampcore {
namespace {

constexpr double kNoVariation = 1e-9;  // among innovations, whose variance is about one

std::vector<double> centred_residuals(const KrigingSystem& fitted) {
  const Vector centred = fitted.whitened_residuals().array() - fitted.whitened_residuals().mean();
  if (!(centred.maxCoeff() - centred.minCoeff() > kNoVariation)) {
    throw InputError(
        "the residuals do not vary, so there is nothing to resample; use the parametric bootstrap");
  }
  return {centred.begin(), centred.end()};
}

}  // namespace

Draws::Draws(const KrigingSystem& fitted, const BootstrapOptions& options, const Run& run)
    : key_(options.key),
      innovations_(fitted.factor().rows(), static_cast<Index>(options.n_resamples)),
      samples_(innovations_.rows(), innovations_.cols()) {
  if (options.draw == Draw::semiparametric) pool_ = centred_residuals(fitted);
  run.for_batches(Batches(size(), 128), [&](Range batch) {
    for (Index b = batch.first; b < batch.end(); ++b) fill_at_sites(b);
    colour_columns(fitted.factor(), innovations_.middleCols(batch.first, batch.count),
                   samples_.middleCols(batch.first, batch.count));
  });
}

void Draws::fill_at_sites(Index replicate) {
  RandomStream stream(key_, replicate);
  auto column = innovations_.col(replicate);
  const std::span out(column.data(), static_cast<std::size_t>(column.size()));
  if (pool_.empty()) return stream.fill_normal(out);
  // Tied residuals can give a constant replicate, to which nothing could be fitted.
  do {
    stream.fill_resampled(pool_, out);
  } while (column.maxCoeff() - column.minCoeff() <= kNoVariation);
}

void Draws::fill_further(Index replicate, std::span<double> out) const {
  RandomStream stream(key_, replicate, 1);
  pool_.empty() ? stream.fill_normal(out) : stream.fill_resampled(pool_, out);
}

}  // namespace resampcore
