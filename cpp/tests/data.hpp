#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <resampcore/resampcore.hpp>

#include "engine/random.hpp"

namespace rc = resampcore;
using Numbers = std::vector<double>;

inline doctest::Approx close_to(double value, double share = 1e-9) {
  return doctest::Approx(value).epsilon(share).scale(0);
}

inline double mean_of(std::span<const double> x) {
  return std::accumulate(x.begin(), x.end(), 0.0) / static_cast<double>(x.size());
}

inline bool has_note(const std::vector<rc::Note>& notes, const char* part) {
  return std::ranges::any_of(
      notes, [&](const rc::Note& note) { return note.text.find(part) != std::string::npos; });
}

inline Numbers normals(std::size_t count, std::uint64_t seed) {
  Numbers out(count);
  rc::core::RandomStream({seed, 0}, 0).fill_normal(out);
  return out;
}

inline Numbers autoregression(std::size_t count, double memory, std::uint64_t seed) {
  Numbers x = normals(count, seed);
  x[0] /= std::sqrt(1 - memory * memory);
  for (std::size_t i = 1; i < count; ++i) x[i] += memory * x[i - 1];
  return x;
}

// Positive values, smooth but for some noise, in the unit square or cube.
struct Field {
  explicit Field(std::size_t count, std::size_t axes = 2)
      : places(count * axes), values(normals(count, 2)), dimension(axes) {
    rc::core::RandomStream stream({1, 0}, 0);
    for (double& place : places) place = stream.uniform();
    for (std::size_t i = 0; i < count; ++i) {
      values[i] =
          std::exp(std::sin(7 * places[axes * i]) * std::cos(5 * places[axes * i + axes - 1]) +
                   0.2 * values[i]);
    }
  }
  rc::Table sites() const { return {places, dimension}; }

  Numbers places, values;
  std::size_t dimension;
};
