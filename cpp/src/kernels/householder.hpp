#pragma once

// The two kernels of the tridiagonal form, for kernels.cpp alone. For a few hundred sites, LAPACK's
// dsytrd, dorgtr and a matrix product take several times as long: they pass over the matrix twice a
// step, and repack it for every batch.

#include "kernels/kernels.hpp"
#include "kernels/simd.hpp"

namespace resampcore::core {
namespace {

// One pass over some columns of the lower triangle: A -= v w' + w v', then p += A u.
template <int Columns>
RESAMPCORE_INLINE void update_and_multiply(Out matrix, Size stride, Size end, Size first, In v,
                                           In w, In u, Out p) {
  const Whole io;
  Vec v_j[Columns], w_j[Columns], u_j[Columns], dot[Columns] = {};
  for (int c = 0; c < Columns; ++c) {
    v_j[c] = splat(v[first + c]);
    w_j[c] = splat(w[first + c]);
    u_j[c] = splat(u[first + c]);
  }
  const auto sweep = [&](Size i, Vec p_i) {
    const Vec v_i = io.load(v + i), w_i = io.load(w + i), u_i = io.load(u + i);
    for (int c = 0; c < Columns; ++c) {
      double* const at = matrix + (first + c) * stride + i;
      const Vec a = io.load(at) - v_i * w_j[c] - w_i * v_j[c];
      io.store(at, a);
      dot[c] += a * u_i;
      p_i += a * u_j[c];
    }
    return p_i;
  };
  // The block on the diagonal holds both triangles, so its columns alone account for it.
  const Size top = first / kWidth * kWidth;
  sweep(top, Vec{});
  for (Size i = top + kWidth; i < end; i += kWidth) io.store(p + i, sweep(i, io.load(p + i)));
  for (int c = 0; c < Columns; ++c) p[first + c] += sum_of_lanes(dot[c]);
}

double dot_product(In a, In b, Size count) {
  Vec sum{};
  Size i = 0;
  for (; i + kWidth <= count; i += kWidth) sum += Whole{}.load(a + i) * Whole{}.load(b + i);
  double total = sum_of_lanes(sum);
  for (; i < count; ++i) total += a[i] * b[i];
  return total;
}

// Turns x into the v, with a leading one, whose reflector maps x to (head, 0, ...). Returns tau.
double make_reflector(Out x, Size count, double& head) {
  const double tail = dot_product(x + 1, x + 1, count - 1), lead = x[0];
  const bool already = tail < 1e-280;
  head = already ? lead : -__builtin_copysign(__builtin_sqrt(lead * lead + tail), lead);
  const double scaling = already ? 0 : 1 / (lead - head);
  for (Size i = 1; i < count; ++i) x[i] *= scaling;
  x[0] = 1;
  return already ? 0 : (head - lead) / head;
}

// Each step's rank-two update is put off until the next step's product, to share its pass.
void tridiagonalise(Out matrix, Size stride, Size n, Out diagonal, Out subdiagonal, Out tau,
                    Out work, void (*pause)()) {
  constexpr int kColumns = kWidth == 8 ? 4 : 2;
  double *v = work, *w = work + stride, *u = work + 2 * stride, *p = work + 3 * stride;
  for (Size k = 0; k < n; ++k) {
    if (n - k > 256) pause();
    double* const column = matrix + k * stride;
    const double v_k = v[k], w_k = w[k];
    for (Size i = k; i < n; ++i) column[i] -= v[i] * w_k + w[i] * v_k;
    diagonal[k] = column[k];
    if (k + 1 == n) break;
    const Size rest = n - k - 1;
    tau[k] = make_reflector(column + k + 1, rest, subdiagonal[k]);

    // Zeros up to k keep the finished rows and columns out of the whole vectors that follow.
    for (Size i = k / kWidth * kWidth; i <= k; ++i) v[i] = w[i] = u[i] = 0;
    for (Size i = k + 1; i < n; ++i) u[i] = column[i], p[i] = 0;
    for (Size j = (k + 1) / kColumns * kColumns; j < n; j += kColumns) {
      update_and_multiply<kColumns>(matrix, stride, n, j, v, w, u, p);
    }
    const double along = tau[k] * dot_product(p + k + 1, u + k + 1, rest) / 2, scaling = tau[k];
    for (Size i = k + 1; i < n; ++i) w[i] = scaling * (p[i] - along * u[i]);
    double* const spent = v;
    v = u;
    u = spent;
  }
}

// Applies every group to a tile of rows, stored side by side. A group's update shares its pass over
// the tile with the next group's inner products.
template <int Vectors>
void reflect_tile(In groups, Size n, Vec* tile) {
  constexpr Size kGroup = Kernels::kGroup;
  Vec dot[kGroup][Vectors] = {}, amount[kGroup][Vectors];
  const auto project = [&](In entries, const Vec* y) {
    for (Size k = 0; k < kGroup; ++k) {
      for (int v = 0; v < Vectors; ++v) dot[k][v] += y[v] * entries[k];
    }
  };
  const auto update = [&](In entries, Vec* stored, Vec* y) {
    for (int v = 0; v < Vectors; ++v) y[v] = stored[v];
    for (Size k = 0; k < kGroup; ++k) {
      for (int v = 0; v < Vectors; ++v) y[v] -= amount[k][v] * entries[k];
    }
    for (int v = 0; v < Vectors; ++v) stored[v] = y[v];
  };
  for (Size i = 1; i < n; ++i) project(groups + kGroup * (kGroup + i - 1), tile + i * Vectors);

  for (Size top = 1; top < n; top += kGroup) {
    for (Size k = 0; k < kGroup; ++k) {
      for (int v = 0; v < Vectors; ++v) {
        for (Size l = 0; l < k; ++l) dot[k][v] -= amount[l][v] * groups[k * kGroup + l];
        amount[k][v] = dot[k][v] * groups[k * kGroup + k];
        dot[k][v] = Vec{};
      }
    }
    In entries = groups + kGroup * kGroup;
    groups = entries + kGroup * (n - top);
    Vec y[Vectors];
    Size i = top;
    for (; i < n && i < top + kGroup; ++i, entries += kGroup)
      update(entries, tile + i * Vectors, y);
    for (Size next = kGroup * kGroup; i < n; ++i, entries += kGroup, next += kGroup) {
      update(entries, tile + i * Vectors, y);
      project(groups + next, y);
    }
  }
}

void reflect(In groups, Size n, Out rows, Size count, Out work, void (*pause)()) {
  Vec* const tile = reinterpret_cast<Vec*>(work);
  Size first = 0;
  const auto apply = [&]<int Vectors>(auto io) {
    pause();
    for (Size i = 0; i < n; ++i) {
      for (int v = 0; v < Vectors; ++v) {
        tile[i * Vectors + v] = io.load(rows + i * count + first + v * kWidth);
      }
    }
    reflect_tile<Vectors>(groups, n, tile);
    for (Size i = 0; i < n; ++i) {
      for (int v = 0; v < Vectors; ++v) {
        io.store(rows + i * count + first + v * kWidth, tile[i * Vectors + v]);
      }
    }
    first += Vectors * kWidth;
  };
  constexpr int kVectors = kWidth == 8 ? 3 : 1;  // as many as the registers hold
  while (first + kVectors * kWidth <= count) apply.template operator()<kVectors>(Whole{});
  if (kVectors > 2 && first + 2 * kWidth <= count) apply.template operator()<2>(Whole{});
  while (first + kWidth <= count) apply.template operator()<1>(Whole{});
  if (first < count) apply.template operator()<1>(Partial{count - first});
}

}  // namespace
}  // namespace resampcore::core
