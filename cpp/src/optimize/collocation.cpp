#include "optimize/collocation.hpp"

#include "linalg/factor.hpp"

namespace resampcore::core {
namespace {

int next_prime(int number) {
  const auto is_prime = [](int candidate) {
    for (int divisor = 2; divisor * divisor <= candidate; ++divisor) {
      if (candidate % divisor == 0) return false;
    }
    return true;
  };
  do ++number;
  while (!is_prime(number));
  return number;
}

}  // namespace

std::vector<int> free_axes(const ParameterPoint& extent) {
  std::vector<int> axes;
  for (int axis = 0; axis < std::ssize(extent); ++axis) {
    if (extent[axis] > 0) axes.push_back(axis);
  }
  return axes;
}

ParameterPoint halton(Index index, std::size_t axes) {
  ParameterPoint x(axes);
  int base = 1;
  for (std::size_t axis = 0; axis < axes; ++axis) {
    base = next_prime(base);
    // Multiplying the digits keeps the first points of large bases off the diagonal.
    const int scramble = std::max(1, base * 38 / 100);
    double weight = 1;
    for (Index rest = index + 1; rest > 0; rest /= base) {
      x[axis] += (weight /= base) * static_cast<double>(rest * scramble % base);
    }
  }
  return x;
}

Index Collocation::terms(const ParameterPoint& extent, int degree) {
  const Index variables = std::ssize(free_axes(extent));
  Index count = 1;
  for (int d = 1; d <= degree; ++d) count = count * (variables + d) / d;
  return count;
}

Collocation::Collocation(std::span<const ParameterPoint> cloud, const ParameterPoint& extent,
                         int degree)
    : axes_(free_axes(extent)), monomials_{{0, 0}} {
  for (Index first = 0; degree > 0; --degree) {
    const Index end = std::ssize(monomials_);
    for (; first < end; ++first) {
      for (Index k = monomials_[first].variable; k < std::ssize(axes_); ++k) {
        monomials_.push_back({first, k});
      }
    }
  }
  standardise(cloud);
  choose_nodes(cloud);
}

void Collocation::standardise(std::span<const ParameterPoint> cloud) {
  constexpr double kDeviations = 2.5;  // to a unit, which keeps the monomials of like size
  Matrix points = Matrix::NullaryExpr(std::ssize(axes_), std::ssize(cloud),
                                      [&](Index k, Index i) { return cloud[i][axes_[k]]; });
  centre_ = points.rowwise().mean();
  points.colwise() -= centre_;
  spread_ = product({points}, {points, true}) *
            (kDeviations * kDeviations / static_cast<double>(cloud.size()));
  spread_.diagonal().array() += 1e-10;  // the cloud may lie in a face of the box
  cholesky(spread_);
}

Vector Collocation::monomials(const ParameterPoint& x) const {
  Vector standard(centre_.size()), out(std::ssize(monomials_));
  for (Index k = 0; k < standard.size(); ++k) standard[k] = x[axes_[k]] - centre_[k];
  forward_substitute(spread_, standard);
  out[0] = 1;
  for (Index t = 1; t < out.size(); ++t) {
    out[t] = out[monomials_[t].parent] * standard[monomials_[t].variable];
  }
  return out;
}

// Gram-Schmidt with pivoting: the nodes' monomials are the columns of Q R.
void Collocation::choose_nodes(std::span<const ParameterPoint> cloud) {
  const Index size = std::ssize(monomials_);
  Matrix rest(size, std::ssize(cloud)), q(size, size), r = Matrix::Zero(size, size);
  for (Index i = 0; i < rest.cols(); ++i) rest.col(i) = monomials(cloud[i]);
  Index count = 0;
  for (Index best; count < size && rest.colwise().squaredNorm().maxCoeff(&best) > 1e-10; ++count) {
    checkpoint();
    nodes_.push_back(cloud[best]);
    q.col(count) = rest.col(best).normalized();
    const Vector own = monomials(cloud[best]);
    for (Index k = 0; k <= count; ++k) r(count, k) = q.col(k).dot(own);
    for (auto column : rest.colwise()) column -= q.col(count).dot(column) * q.col(count);
  }
  to_weights_.resize(count, size);
  for (Index t = 0; t < size; ++t) {
    Vector weights = q.row(t).head(count);
    back_substitute(r.topLeftCorner(count, count), weights);
    to_weights_.col(t) = weights;
  }
}

}  // namespace resampcore::core
