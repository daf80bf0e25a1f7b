#include "estimation/refits/draws.hpp"

#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

constexpr double kNoVariation = 1e-9;  // among innovations, whose variance is about one

}  // namespace

Innovations::Innovations(const RandomKey& key, const Vector& whitened_residuals) : key_(key) {
  const Vector centred = whitened_residuals.array() - whitened_residuals.mean();
  if (!(centred.maxCoeff() - centred.minCoeff() > kNoVariation)) {
    throw InputError(
        "the residuals do not vary, so there is nothing to resample; use the parametric bootstrap");
  }
  pool_.assign(centred.begin(), centred.end());
}

void Innovations::fill(RandomStream& stream, std::span<double> out) const {
  pool_.empty() ? stream.fill_normal(out) : stream.fill_resampled(pool_, out);
}

void Innovations::fill_columns(Range replicates, Purpose purpose, MatrixView out) const {
  for (Index j = 0; j < replicates.count; ++j) {
    RandomStream numbers = stream(replicates.first + j, purpose);
    auto column = out.col(j);
    // Tied residuals can give a constant replicate, to which nothing could be fitted.
    do {
      fill(numbers, {column.data(), static_cast<std::size_t>(column.size())});
    } while (!pool_.empty() && column.maxCoeff() - column.minCoeff() <= kNoVariation);
  }
}

}  // namespace resampcore::core
