#pragma once

// The vectorised inner loops. kernels.cpp is compiled once for each instruction set, so it may use
// neither Eigen nor any other shared template: the linker would merge their copies.
// Matrices are column-major, and `stride` is the distance between columns.

#include <cstddef>

namespace resampcore::core {

// `add_pairs` is quickest where so many consecutive points lie close together.
inline constexpr std::ptrdiff_t kPairPatch = 32;
inline constexpr std::ptrdiff_t kPairLanes = 8;

// A variogram's bins, and what has been added to them.
struct PairSums {
  const double* tops;  // the largest distance in each bin; the last is infinite
  const int* guesses;  // the lowest bin that each stretch of distances can be in
  double guess_rate;   // stretches in a unit of distance
  int last_guess;
  bool takes_roots;  // whether a pair's term is the root of its difference, and not the square
  // Bins x (pairs, distances, terms) x kPairLanes. A total is the sum of its lanes.
  double* lanes;
};

struct Kernels {
  using Size = std::ptrdiff_t;
  using In = const double*;
  using Out = double*;

  // Elementwise, in place or not. `log` takes positive normal numbers.
  void (*exp)(In x, Size count, Out out);
  void (*log)(In x, Size count, Out out);

  // Correlations at distance * rate.
  void (*exponential)(In distance, Size count, double rate, Out out);
  void (*gaussian)(In distance, Size count, double rate, Out out);
  void (*spherical)(In distance, Size count, double rate, Out out);
  void (*stable)(In distance, Size count, double rate, double exponent, Out out);
  // (1 + x + square * x^2) exp(-x): Matern 3/2 for square = 0, and 5/2 for 1/3.
  void (*half_integer_matern)(In distance, Size count, double rate, double square, Out out);

  // exp(-|dx| * x_rate - |dy| * y_rate), from each row of points (count x 2) to one site.
  void (*city_block_exponential)(In points, Size stride, Size count, In site, double x_rate,
                                 double y_rate, Out out);

  // The sum of the terms of covariance/space_time_kernel.cpp, from the correlations in space and in
  // time. A distance or a wait up to its entry of `coincident` counts as none.
  void (*space_time_terms)(In distances, In waits, In in_space, In in_time, Size count, In weights,
                           In coincident, Out out);

  void (*multiply)(double factor, Size count, Out out);  // in place
  void (*add_multiple)(In x, Size count, double factor, Out out);
  double (*dot)(In left, In right, Size count);
  // From each row of points (count x dimension) to one site.
  void (*distances)(In points, Size stride, Size count, Size dimension, In site, Out out);
  // The same after the lags are multiplied by the leading square of a row-major 3 x 3 matrix.
  void (*stretched_distances)(In points, Size stride, Size count, Size dimension, In site,
                              In stretch, Out out);
  // From each row of points (count x dimension) to its four nearest rows of `sites`, as columns in
  // rising order. Those that fewer sites lack are infinite.
  void (*four_nearest_distances)(In points, Size count, Size dimension, In sites, Size site_count,
                                 Out out);
  // Adds the pairs of one site and each row of points to their bins.
  void (*add_pairs)(In points, Size stride, Size count, Size dimension, In site, In values,
                    double value, const PairSums& sums);

  // out[i] = sum over j of left(i, j) * right(i, j); both are rows x columns.
  void (*row_products)(In left, In right, Size stride, Size rows, Size columns, Out out);
  // out[i] = sum over pairs k of (x(i, first[k]) - x(i, second[k]))^2.
  void (*squared_differences)(In x, Size rows, const int* first, const int* second, Size pairs,
                              Out out);

  // Cholesky factor of a small block, in its lower triangle; false if there is none.
  bool (*factor_block)(Out block, Size stride, Size order);
  // rows <- rows L^-T, for a small factor L.
  void (*substitute)(In factor, Size factor_stride, Size order, Out rows, Size stride, Size count);

  // Regresses the last of `order` variables on the others, for kSystems covariance matrices side
  // by side. `packed` has their lower triangles row by row. Its last row comes back as the weights
  // and then the residual's deviation, which is NaN if a matrix is not positive definite.
  static constexpr Size kSystems = 8;
  void (*regress_last)(Out packed, Size order);
  // out = factor * start + sum over j of weights[j] * column chosen[j] of a matrix of `rows` rows.
  void (*add_columns)(In matrix, Size rows, const int* chosen, In weights, Size count, In start,
                      double factor, Out out);

  // Householder reduction A = Q T Q', with Q the product of the reflectors I - tau[j] v v'.
  // Column j is left holding its v, from row j + 1. `stride` is a multiple of kPadding, A is
  // stride x stride and zero beyond n, and it is read in its lower triangle and its diagonal blocks
  // of that size. `work` is 4 * stride zeros. `pause` is called at each step.
  static constexpr Size kPadding = 8;
  void (*tridiagonalise)(Out matrix, Size stride, Size n, Out diagonal, Out subdiagonal, Out tau,
                         Out work, void (*pause)());
  // rows <- rows Q, for rows (count x n) and `work` of kMostLanes * n. The reflectors come in
  // groups of kGroup, each a square of their inner products with tau on its diagonal, and then
  // their entries side by side, from the first one's leading row to row n - 1.
  static constexpr Size kGroup = 4, kMostLanes = 24;
  void (*reflect)(In groups, Size n, Out rows, Size count, Out work, void (*pause)());

  // signal[s] T + noise[s] I = L D L' for each system s; the outputs are systems x n.
  void (*factor_shifted)(In diagonal, In subdiagonal, Size n, In signal, In noise, Size systems,
                         Out multipliers, Out inverse_pivots);
  // Solves system s for row s of `rows` (systems x n), in place.
  void (*solve_shifted)(In multipliers, In inverse_pivots, Size n, Size systems, Out rows);
  // out(i, s) = y' (L D L')^-1 y for each row y of `rows` (count x n) and each system s.
  void (*shifted_quadratics)(In multipliers, In inverse_pivots, Size stride, Size n, Size systems,
                             In rows, Size count, Out out);

  // out += weight * (factor * scaled + 1 - scaled) * x, where scaled[i] is 0 or 1.
  void (*add_scaled)(In x, In scaled, double factor, double weight, Size count, Out out);
  // out += weight * log(multiplier * table * stencil), for a table of count x width variances.
  void (*add_log_interpolated)(In table, Size count, In stencil, Size width, double multiplier,
                               double weight, Out out);

  // For each row i, the means over b of Q(x) and spread(i, b) * density(x), where Q is the normal
  // upper tail and x = multiple[i] * spread(i, b) + sign * error(i, b).
  void (*normal_tails)(In error, In spread, Size rows, Size replicates, In multiple, double sign,
                       Out tail, Out slope);
};

const Kernels& kernels();

}  // namespace resampcore::core
