#include "kernels/kernels.hpp"

#include "kernels/conditioning.hpp"
#include "kernels/householder.hpp"
#include "kernels/pair_sums.hpp"
#include "kernels/simd.hpp"

namespace resampcore::core {
namespace {

template <class Function>
RESAMPCORE_INLINE void map(In x, Size count, Out out, const Function& function) {
  for_vectors(count, [&](auto io, Size i) { io.store(out + i, function(io.load(x + i))); });
}

void exp_each(In x, Size count, Out out) {
  map(x, count, out, [](Vec v) { return exp(v); });
}

void log_each(In x, Size count, Out out) {
  map(x, count, out, [](Vec v) { return log(v); });
}

void exponential(In distance, Size count, double rate, Out out) {
  map(distance, count, out, [=](Vec h) { return exp(h * -rate); });
}

void gaussian(In distance, Size count, double rate, Out out) {
  map(distance, count, out, [=](Vec h) { return exp(-(h * rate) * (h * rate)); });
}

void spherical(In distance, Size count, double rate, Out out) {
  map(distance, count, out, [=](Vec h) {
    const Vec x = smaller(h * rate, splat(1));
    return (1 - x) * (1 - x) * (1 + 0.5 * x);
  });
}

void stable(In distance, Size count, double rate, double exponent, Out out) {
  map(distance, count, out, [=](Vec h) {
    const Vec x = h * rate;
    return x > 1e-300 ? exp(-exp(exponent * log(x))) : splat(1);
  });
}

void half_integer_matern(In distance, Size count, double rate, double square, Out out) {
  map(distance, count, out, [=](Vec h) {
    const Vec x = smaller(h * rate, splat(1000));
    return (1 + x * (1 + square * x)) * exp(-x);
  });
}

void city_block_exponential(In points, Size stride, Size count, In site, double x_rate,
                            double y_rate, Out out) {
  for_vectors(count, [=](auto io, Size i) {
    const Vec dx = io.load(points + i) - site[0], dy = io.load(points + stride + i) - site[1];
    io.store(out + i, exp(-larger(dx, -dx) * x_rate - larger(dy, -dy) * y_rate));
  });
}

void space_time_terms(In distances, In waits, In in_space, In in_time, Size count, In weights,
                      In coincident, Out out) {
  const double joint = weights[0], of_space = weights[1], of_time = weights[2],
               station = weights[3], date = weights[4], local = weights[5], transient = weights[6];
  const Vec same_place = splat(coincident[0]), same_time = splat(coincident[1]);
  for_vectors(count, [=](auto io, Size i) {
    const Vec space = io.load(in_space + i), time = io.load(in_time + i);
    const Vec at_one_place = io.load(distances + i) <= same_place ? station + local * time : Vec{};
    const Vec at_one_time = io.load(waits + i) <= same_time ? date + transient * space : Vec{};
    io.store(out + i,
             space * (of_space + joint * time) + of_time * time + at_one_place + at_one_time);
  });
}

void multiply_each(double factor, Size count, Out out) {
  map(out, count, out, [=](Vec v) { return factor * v; });
}

void add_multiple(In x, Size count, double factor, Out out) {
  for_vectors(count, [=](auto io, Size i) {
    io.store(out + i, io.load(out + i) + factor * io.load(x + i));
  });
}

double dot(In left, In right, Size count) {
  Vec sums{};
  Size i = 0;
  for (; i + kWidth <= count; i += kWidth) sums += Whole{}.load(left + i) * Whole{}.load(right + i);
  double sum = sum_of_lanes(sums);
  for (; i < count; ++i) sum += left[i] * right[i];
  return sum;
}

void distances(In points, Size stride, Size count, Size dimension, In site, Out out) {
  for_vectors(count, [=](auto io, Size i) {
    Vec sum{};
    for (Size axis = 0; axis < dimension; ++axis) {
      const Vec difference = io.load(points + axis * stride + i) - site[axis];
      sum += difference * difference;
    }
    io.store(out + i, sqrt(sum));
  });
}

template <Size Dimension>
void stretched_distances(In points, Size stride, Size count, In site, In stretch, Out out) {
  for_vectors(count, [=](auto io, Size i) {
    Vec lag[Dimension], sum{};
    for (Size axis = 0; axis < Dimension; ++axis) {
      lag[axis] = io.load(points + axis * stride + i) - site[axis];
    }
    for (Size row = 0; row < Dimension; ++row) {
      Vec along{};
      for (Size axis = 0; axis < Dimension; ++axis) along += stretch[3 * row + axis] * lag[axis];
      sum += along * along;
    }
    io.store(out + i, sqrt(sum));
  });
}

void any_stretched_distances(In points, Size stride, Size count, Size dimension, In site,
                             In stretch, Out out) {
  if (dimension == 1) return distances(points, stride, count, 1, site, out);
  (dimension == 2 ? stretched_distances<2> : stretched_distances<3>)(points, stride, count, site,
                                                                     stretch, out);
}

void four_nearest_distances(In points, Size count, Size dimension, In sites, Size site_count,
                            Out out) {
  for_tiles(count, [=]<int Vectors>(auto io, Size first) {
    Vec least[Vectors][4];
    for (auto& ranks : least) {
      for (Vec& rank : ranks) rank = splat(__builtin_inf());
    }
    for (Size j = 0; j < site_count; ++j) {
      Vec sum[Vectors] = {};
      for (Size axis = 0; axis < dimension; ++axis) {
        for (int v = 0; v < Vectors; ++v) {
          const Vec lag =
              io.load(points + axis * count + first + v * kWidth) - sites[axis * site_count + j];
          sum[v] += lag * lag;
        }
      }
      for (int v = 0; v < Vectors; ++v) {
        for (Vec& rank : least[v]) {
          const Vec passed_on = larger(rank, sum[v]);
          rank = smaller(rank, sum[v]);
          sum[v] = passed_on;
        }
      }
    }
    for (int v = 0; v < Vectors; ++v) {
      for (int rank = 0; rank < 4; ++rank)
        io.store(out + rank * count + first + v * kWidth, sqrt(least[v][rank]));
    }
  });
}

void row_products(In left, In right, Size stride, Size rows, Size columns, Out out) {
  for_tiles(rows, [=]<int Vectors>(auto io, Size first) {
    Vec sum[Vectors] = {};
    for (Size j = 0; j < columns; ++j) {
      for (int v = 0; v < Vectors; ++v) {
        const Size at = j * stride + first + v * kWidth;
        sum[v] += io.load(left + at) * io.load(right + at);
      }
    }
    for (int v = 0; v < Vectors; ++v) io.store(out + first + v * kWidth, sum[v]);
  });
}

void squared_differences(In x, Size rows, const int* first, const int* second, Size pairs,
                         Out out) {
  for_tiles(rows, [=]<int Vectors>(auto io, Size row) {
    Vec sum[Vectors] = {};
    for (Size k = 0; k < pairs; ++k) {
      for (int v = 0; v < Vectors; ++v) {
        const Size at = row + v * kWidth;
        const Vec difference =
            io.load(x + first[k] * rows + at) - io.load(x + second[k] * rows + at);
        sum[v] += difference * difference;
      }
    }
    for (int v = 0; v < Vectors; ++v) io.store(out + row + v * kWidth, sum[v]);
  });
}

bool factor_block(Out block, Size stride, Size order) {
  for (Size j = 0; j < order; ++j) {
    double* const column = block + j * stride + j;
    for_vectors(order - j, [=](auto io, Size i) {
      Vec sum = io.load(column + i);
      for (Size k = 0; k < j; ++k)
        sum -= io.load(block + k * stride + j + i) * block[k * stride + j];
      io.store(column + i, sum);
    });
    if (!(column[0] > 0)) return false;
    const double inverse_root = 1 / __builtin_sqrt(column[0]);
    map(column, order - j, column, [=](Vec v) { return v * inverse_root; });
  }
  return true;
}

void substitute(In factor, Size factor_stride, Size order, Out rows, Size stride, Size count) {
  for_tiles(count, [=]<int Vectors>(auto io, Size first) {
    for (Size j = 0; j < order; ++j) {
      Vec sum[Vectors];
      for (int v = 0; v < Vectors; ++v) sum[v] = io.load(rows + j * stride + first + v * kWidth);
      for (Size k = 0; k < j; ++k) {
        const double entry = factor[k * factor_stride + j];
        for (int v = 0; v < Vectors; ++v) {
          sum[v] -= io.load(rows + k * stride + first + v * kWidth) * entry;
        }
      }
      const double inverse = 1 / factor[j * factor_stride + j];
      for (int v = 0; v < Vectors; ++v) {
        io.store(rows + j * stride + first + v * kWidth, sum[v] * inverse);
      }
    }
  });
}

void factor_shifted(In diagonal, In subdiagonal, Size n, In signal, In noise, Size systems,
                    Out multipliers, Out inverse_pivots) {
  for_tiles(systems, [=]<int Vectors>(auto io, Size first) {
    Vec inverse[Vectors] = {};
    for (Size i = 0; i < n; ++i) {
      for (int v = 0; v < Vectors; ++v) {
        const Size s = first + v * kWidth;
        const Vec a = io.load(signal + s);
        const Vec coupling = i > 0 ? a * subdiagonal[i - 1] : Vec{};
        const Vec multiplier = coupling * inverse[v];
        inverse[v] = 1 / (a * diagonal[i] + io.load(noise + s) - multiplier * coupling);
        io.store(multipliers + i * systems + s, multiplier);
        io.store(inverse_pivots + i * systems + s, inverse[v]);
      }
    }
  });
}

void solve_shifted(In multipliers, In inverse_pivots, Size n, Size systems, Out rows) {
  for_tiles(systems, [=]<int Vectors>(auto io, Size first) {
    Vec carry[Vectors] = {};
    for (Size i = 0; i < n; ++i) {
      for (int v = 0; v < Vectors; ++v) {
        const Size at = i * systems + first + v * kWidth;
        carry[v] = io.load(rows + at) - io.load(multipliers + at) * carry[v];
        io.store(rows + at, carry[v] * io.load(inverse_pivots + at));
      }
    }
    for (int v = 0; v < Vectors; ++v) carry[v] = Vec{};
    for (Size i = n - 1; i >= 0; --i) {
      for (int v = 0; v < Vectors; ++v) {
        const Size at = i * systems + first + v * kWidth;
        const Vec solution = io.load(rows + at) - carry[v];
        io.store(rows + at, solution);
        carry[v] = io.load(multipliers + at) * solution;
      }
    }
  });
}

template <int Vectors, int Systems, class Io>
RESAMPCORE_INLINE void quadratics_tile(Io io, In multipliers, In inverse_pivots, Size stride,
                                       Size n, In rows, Size count, Out out) {
  Vec carry[Systems][Vectors] = {}, sum[Systems][Vectors] = {};
  for (Size i = 0; i < n; ++i) {
    for (int s = 0; s < Systems; ++s) {
      const double multiplier = multipliers[i * stride + s],
                   inverse = inverse_pivots[i * stride + s];
      for (int v = 0; v < Vectors; ++v) {
        carry[s][v] = io.load(rows + i * count + v * kWidth) - multiplier * carry[s][v];
        sum[s][v] += carry[s][v] * inverse * carry[s][v];
      }
    }
  }
  for (int s = 0; s < Systems; ++s) {
    for (int v = 0; v < Vectors; ++v) io.store(out + s * count + v * kWidth, sum[s][v]);
  }
}

void shifted_quadratics(In multipliers, In inverse_pivots, Size stride, Size n, Size systems,
                        In rows, Size count, Out out) {
  // One vector of rows stays in the first-level cache while several systems run over it.
  constexpr int kSystems = kWidth == 8 ? 8 : 4;
  for_vectors(count, [=](auto io, Size first) {
    Size s = 0;
    const auto sweep = [&]<int Systems>() {
      for (; s + Systems <= systems; s += Systems) {
        quadratics_tile<1, Systems>(io, multipliers + s, inverse_pivots + s, stride, n,
                                    rows + first, count, out + s * count + first);
      }
    };
    sweep.template operator()<kSystems>();
    sweep.template operator()<3>();
    sweep.template operator()<1>();
  });
}

void add_scaled(In x, In scaled, double factor, double weight, Size count, Out out) {
  for_vectors(count, [=](auto io, Size i) {
    const Vec flag = io.load(scaled + i);
    io.store(out + i, io.load(out + i) + weight * (factor * flag + (1 - flag)) * io.load(x + i));
  });
}

void add_log_interpolated(In table, Size count, In stencil, Size width, double multiplier,
                          double weight, Out out) {
  for_vectors(count, [=](auto io, Size i) {
    Vec sum{}, least = splat(1e300);
    for (Size k = 0; k < width; ++k) {
      const Vec variance = io.load(table + k * count + i);
      sum += stencil[k] * variance;
      least = smaller(least, variance);
    }
    // A cubic can undershoot to below zero next to a variance that is nearly zero.
    const Vec variance = larger(larger(sum, 0.5 * least) * multiplier, splat(1e-40));
    io.store(out + i, io.load(out + i) + weight * log(variance));
  });
}

void normal_tails(In error, In spread, Size rows, Size replicates, In multiple, double sign,
                  Out tail, Out slope) {
  // Q(x) = exp(-x^2 / 2) t P(t) with t = 4 / (4 + x). P interpolates at the Chebyshev points of
  // 0 <= x <= 38, where the relative error stays under 6e-10.
  constexpr double kMills[] = {0.004042818662630346, -0.03735245326292762, 0.13628043090337388,
                               -0.25026228604355993, 0.2472698988453501,   -0.1627028479032619,
                               0.10284151435877407,  0.01732466318773941,  0.06935926327749149,
                               0.08014398227546582,  0.09358854723585291,  0.09973078419120446,
                               0.09973568423757019};
  constexpr double kDensityAtZero = 0.3989422804014327;
  for (Size i = 0; i < rows; ++i) tail[i] = slope[i] = 0;
  for (Size b = 0; b < replicates; ++b) {
    for_vectors(rows, [&](auto io, Size i) {
      const Vec s = io.load(spread + b * rows + i);
      const Vec x = io.load(multiple + i) * s + sign * io.load(error + b * rows + i);
      const Vec bell = exp(-0.5 * x * x), t = 4 / (4 + larger(x, -x));
      const Vec beyond = bell * t * polynomial(t, kMills);
      io.store(tail + i, io.load(tail + i) + (x > 0 ? beyond : 1 - beyond));
      io.store(slope + i, io.load(slope + i) + s * bell);
    });
  }
  for (Size i = 0; i < rows; ++i) {
    tail[i] /= static_cast<double>(replicates);
    slope[i] *= kDensityAtZero / static_cast<double>(replicates);
  }
}

}  // namespace

extern const Kernels RESAMPCORE_KERNEL_TABLE;
const Kernels RESAMPCORE_KERNEL_TABLE{
    .exp = exp_each,
    .log = log_each,
    .exponential = exponential,
    .gaussian = gaussian,
    .spherical = spherical,
    .stable = stable,
    .half_integer_matern = half_integer_matern,
    .city_block_exponential = city_block_exponential,
    .space_time_terms = space_time_terms,
    .multiply = multiply_each,
    .add_multiple = add_multiple,
    .dot = dot,
    .distances = distances,
    .stretched_distances = any_stretched_distances,
    .four_nearest_distances = four_nearest_distances,
    .add_pairs = add_pairs,
    .row_products = row_products,
    .squared_differences = squared_differences,
    .factor_block = factor_block,
    .substitute = substitute,
    .regress_last = regress_last,
    .add_columns = add_columns,
    .tridiagonalise = tridiagonalise,
    .reflect = reflect,
    .factor_shifted = factor_shifted,
    .solve_shifted = solve_shifted,
    .shifted_quadratics = shifted_quadratics,
    .add_scaled = add_scaled,
    .add_log_interpolated = add_log_interpolated,
    .normal_tails = normal_tails,
};

}  // namespace resampcore::core
