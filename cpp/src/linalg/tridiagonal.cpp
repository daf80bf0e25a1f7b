#include "linalg/tridiagonal.hpp"

#include <algorithm>

#include "kernels/kernels.hpp"

namespace resampcore::core {
namespace {

constexpr Index kPadding = Kernels::kPadding, kGroup = Kernels::kGroup;

// The layout that Kernels::reflect reads. A last, short group is filled up with zeros.
Vector group_reflectors(const Matrix& reduced, const Vector& tau, Index n) {
  Index size = 0;
  for (Index top = 1; top < n; top += kGroup) size += kGroup * (kGroup + n - top);
  Vector groups = Vector::Zero(size);
  double* next = groups.data();
  for (Index top = 1; top < n; top += kGroup) {
    Eigen::Map<Eigen::Matrix<double, kGroup, Eigen::Dynamic>> group(next, kGroup, kGroup + n - top);
    for (Index k = 0; k < kGroup && top + k < n; ++k) {
      const auto part = [&](Index l) {
        return reduced.col(top - 1 + l).segment(top + k, n - top - k);
      };
      group.row(k).tail(n - top - k) = part(k).transpose();
      group(k, k) = tau[top - 1 + k];
      for (Index l = 0; l < k; ++l) group(l, k) = part(l).dot(part(k));
    }
    next += group.size();
  }
  return groups;
}

}  // namespace

Matrix TridiagonalForm::storage(Index n) {
  const Index padded = (n + kPadding - 1) / kPadding * kPadding;
  return Matrix::Zero(padded, padded);
}

TridiagonalForm::TridiagonalForm(Matrix filled, Index n) : diagonal_(n), subdiagonal_(n - 1) {
  for (Index j = 0; j < n; ++j) {
    for (Index i = j / kPadding * kPadding; i < j; ++i) filled(i, j) = filled(j, i);
  }
  Vector tau(n - 1), work = Vector::Zero(4 * filled.rows());
  kernels().tridiagonalise(filled.data(), filled.rows(), n, diagonal_.data(), subdiagonal_.data(),
                           tau.data(), work.data(), checkpoint);
  reflectors_ = group_reflectors(filled, tau, n);
}

void TridiagonalForm::rotate(Matrix& rows) const {
  Vector work(Kernels::kMostLanes * rows.cols());
  kernels().reflect(reflectors_.data(), rows.cols(), rows.data(), rows.rows(), work.data(),
                    checkpoint);
}

}  // namespace resampcore::core
