#include "linalg/factor.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "kernels/kernels.hpp"

namespace resampcore::core {
namespace {

constexpr Index kPanel = 32;

}  // namespace

bool cholesky(MatrixView matrix) {
  const Index n = matrix.cols(), stride = matrix.outerStride();
  for (Index first = 0; first < n; first += kPanel) {
    if (first > 0) checkpoint();
    const Index width = std::min(kPanel, n - first), height = matrix.rows() - first;
    auto panel = matrix.block(first, first, height, width);
    if (first > 0) {
      multiply({matrix.block(first, 0, height, first)},
               {matrix.block(first, 0, width, first), true}, panel, -1, 1);
    }
    if (!kernels().factor_block(panel.data(), stride, width)) return false;
    kernels().substitute(panel.data(), stride, width, panel.data() + width, stride, height - width);
  }
  return true;
}

bool cholesky(MatrixView matrix, const Run& run) {
  constexpr Index kBlock = 192;
  const Index n = matrix.cols();
  for (Index first = 0; first < n; first += kBlock) {
    const Index width = std::min(kBlock, n - first), below = matrix.rows() - first - width;
    const Batches bands(below, below > 4 * kBlock ? 3 * kBlock / 2 : kBlock / 2);
    const auto rows_of = [&](Index band) {
      return Range{first + width + bands[band].first, bands[band].count};
    };
    const auto updated = [&](Range rows) {
      auto block = matrix.block(rows.first, first, rows.count, width);
      if (first > 0) {
        multiply({matrix.block(rows.first, 0, rows.count, first)},
                 {matrix.block(first, 0, width, first), true}, block, -1, 1);
      }
      return block;
    };
    bool is_positive = true;
    run.for_each(1 + bands.size(), [&](Index task) {
      if (task == 0) {
        is_positive = cholesky(updated({first, width}));
      } else {
        updated(rows_of(task - 1));
      }
    });
    if (!is_positive) return false;
    run.for_each(bands.size(), [&](Index band) {
      whiten_rows(matrix.block(first, first, width, width),
                  matrix.block(rows_of(band).first, first, rows_of(band).count, width));
    });
  }
  return true;
}

void whiten_rows(ConstMatrixView factor, MatrixView rows) {
  const Index n = factor.cols();
  if (rows.size() == 0) return;
  if (n <= kPanel) {
    return kernels().substitute(factor.data(), factor.outerStride(), n, rows.data(),
                                rows.outerStride(), rows.rows());
  }
  checkpoint();
  const Index left = (n / 2 + kPanel - 1) / kPanel * kPanel, right = n - left;
  whiten_rows(factor.topLeftCorner(left, left), rows.leftCols(left));
  multiply({rows.leftCols(left)}, {factor.block(left, 0, right, left), true}, rows.rightCols(right),
           -1, 1);
  whiten_rows(factor.block(left, left, right, right), rows.rightCols(right));
}

void forward_substitute(ConstMatrixView factor, Vector& x) {
  for (Index j = 0, rest = x.size() - 1; rest >= 0; ++j, --rest) {
    x[j] /= factor(j, j);
    x.tail(rest) -= x[j] * factor.col(j).tail(rest);
  }
}

void back_substitute(ConstMatrixView factor, Vector& x) {
  for (Index j = x.size() - 1, rest = 0; j >= 0; --j, ++rest) {
    x[j] = (x[j] - factor.col(j).tail(rest).dot(x.tail(rest))) / factor(j, j);
  }
}

void colour_columns(ConstMatrixView factor, ConstMatrixView columns, MatrixView out) {
  const Batches bands(factor.rows(), 4 * kPanel);
  for (Index band = 0; band < bands.size(); ++band) {
    const Range rows = bands[band];
    Matrix band_of_factor = factor.block(rows.first, 0, rows.count, rows.end());
    band_of_factor.rightCols(rows.count).triangularView<Eigen::StrictlyUpper>().setZero();
    multiply({band_of_factor}, {columns.topRows(rows.end())},
             out.middleRows(rows.first, rows.count));
  }
}

double smallest_eigenvalue(ConstMatrixView factor) {
  const Index n = factor.cols();
  // Inverse iteration, from a start with no pattern that a design could be orthogonal to.
  Vector x = Vector::NullaryExpr(n, [](Index i) { return std::cos(static_cast<double>(i * i)); });
  for (int iteration = 0; iteration < 4; ++iteration) {
    checkpoint();
    x.normalize();
    forward_substitute(factor, x);
    back_substitute(factor, x);
  }
  return 1 / x.norm();
}

double sum_of_logs(Vector positive) {
  if (!(positive.array() > 0).all()) return std::numeric_limits<double>::quiet_NaN();
  kernels().log(positive.data(), positive.size(), positive.data());
  return positive.sum();
}

}  // namespace resampcore::core
