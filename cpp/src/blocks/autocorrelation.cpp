#include "blocks/autocorrelation.hpp"

#include <algorithm>
#include <unsupported/Eigen/FFT>

namespace resampcore::core {
namespace {

// Room for every lag, in a multiple of four that has no prime factor above five.
std::size_t padded(std::size_t count) {
  for (std::size_t quarter = divided_up(count, 2);; ++quarter) {
    std::size_t rest = quarter;
    for (const std::size_t prime : {2, 3, 5}) {
      while (rest % prime == 0) rest /= prime;
    }
    if (rest == 1) return 4 * quarter;
  }
}

}  // namespace

Numbers autocorrelation(Table image) {
  using Spectrum = std::vector<std::complex<double>>;
  const std::size_t width = padded(image.columns()), height = padded(image.rows());
  Eigen::FFT<double> fft;
  fft.SetFlag(Eigen::FFT<double>::HalfSpectrum);
  std::vector<Spectrum> rows(image.rows());
  Numbers line(width);
  for (std::size_t y = 0; y < rows.size(); ++y) {
    std::ranges::copy(image.row(y), line.begin());
    fft.fwd(rows[y], line);
  }
  Spectrum column(height), power, back;
  for (std::size_t k = 0; k <= width / 2; ++k) {
    for (std::size_t y = 0; y < rows.size(); ++y) column[y] = rows[y][k];
    fft.fwd(power, column);
    for (auto& entry : power) entry = square(entry.real()) + square(entry.imag());
    fft.inv(back, power);
    for (std::size_t y = 0; y < rows.size(); ++y) rows[y][k] = back[y];
  }
  const auto reach = static_cast<std::ptrdiff_t>(image.columns());
  Numbers out;
  for (const Spectrum& row : rows) {
    fft.inv(line, row);
    out.insert(out.end(), line.end() - (reach - 1), line.end());
    out.insert(out.end(), line.begin(), line.begin() + reach);
  }
  return out;
}

}  // namespace resampcore::core
