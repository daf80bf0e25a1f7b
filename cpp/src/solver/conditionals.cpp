#include "solver/conditionals.hpp"

#include <algorithm>

#include "kernels/kernels.hpp"
#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

constexpr Index kLanes = Kernels::kSystems;

Index used(const NeighbourTable& neighbours, Index column) {
  Index count = neighbours.rows();
  while (count > 0 && neighbours(count - 1, column) < 0) --count;
  return count;
}

// Depth first, which stays close to the points' own order, and so in the cache.
std::vector<int> after_their_neighbours(const NeighbourTable& neighbours, Index known) {
  enum State : char { fresh, open, placed };
  std::vector<State> states(neighbours.cols(), fresh);
  std::vector<int> order;
  std::vector<std::pair<int, Index>> path;  // a column, and how many neighbours it still has to see
  const auto enter = [&](int column) {
    if (column < 0 || states[column] == placed) return;
    if (states[column] == open) throw InputError("the neighbours of the points form a cycle");
    states[column] = open;
    path.emplace_back(column, used(neighbours, column));
  };
  for (int start = 0; start < neighbours.cols(); ++start) {
    for (enter(start); !path.empty();) {
      auto& [column, left] = path.back();
      if (left > 0) {
        enter(neighbours(--left, column) - static_cast<int>(known));
      } else {
        states[column] = placed;
        order.push_back(column);
        path.pop_back();
      }
    }
  }
  return order;
}

}  // namespace

Conditionals::Conditionals(const NeighbourField& field, std::vector<int> columns)
    : neighbours_(field.neighbours),
      known_(field.known()),
      columns_(std::move(columns)),
      weights_(neighbours_.rows(), std::ssize(columns_)),
      deviations_(weights_.cols()) {
  const Index order = neighbours_.rows() + 1;
  Vector packed(order * (order + 1) / 2 * kLanes);
  Matrix places(order * kLanes, 2 * field.coordinates.cols());
  for (Index first = 0; first < weights_.cols(); first += kLanes) {
    if (first % 128 == 0) checkpoint();
    regress(field, first, packed, places);
  }
}

// `places` holds the coordinates of each lane's points, and beside them room for their lags.
void Conditionals::regress(const NeighbourField& field, Index first, Vector& packed,
                           Matrix& places) {
  const Index m = neighbours_.rows(), dimension = field.coordinates.cols();
  const Index lanes = std::min(kLanes, weights_.cols() - first);
  Numbers place(dimension);
  const auto column_of = [&](Index lane) { return columns_[first + std::min(lane, lanes - 1)]; };
  const auto entry = [&](Index i, Index j) { return &packed[(i * (i + 1) / 2 + j) * kLanes]; };
  for (Index lane = 0; lane < kLanes; ++lane) {
    for (Index i = 0; i <= m; ++i) {
      const Index point =
          i < m ? std::max(neighbours_(i, column_of(lane)), 0) : known_ + column_of(lane);
      for (Index axis = 0; axis < dimension; ++axis) {
        places(i * kLanes + lane, axis) = place[axis] = field.coordinates(point, axis);
      }
      const double noise = point < field.further_noise.size() ? field.further_noise[point] : 0;
      entry(i, i)[lane] = field.kernel->variance_at(place) + field.white_noise + noise;
    }
  }
  using Lanes = Eigen::Array<double, kLanes, 1>;
  for (Index i = 1; i <= m; ++i) {
    for (Index axis = 0; axis < dimension; ++axis) {
      const Lanes last = Lanes::Map(&places(i * kLanes, axis));
      for (Index j = 0; j < i; ++j) {
        Lanes::Map(&places(j * kLanes, dimension + axis)) =
            Lanes::Map(&places(j * kLanes, axis)) - last;
      }
    }
    field.kernel->between_pairs({places.data(), places.rows(), i * kLanes, dimension},
                                {&places(0, dimension), places.rows(), i * kLanes, dimension},
                                entry(i, 0));
  }
  for (Index lane = 0; lane < kLanes; ++lane) {
    for (Index missing = used(neighbours_, column_of(lane)); missing < m; ++missing) {
      for (Index j = 0; j < missing; ++j) entry(missing, j)[lane] = 0;
      entry(m, missing)[lane] = 0;
    }
  }
  kernels().regress_last(packed.data(), m + 1);
  for (Index lane = 0; lane < lanes; ++lane) {
    for (Index j = 0; j < m; ++j) weights_(j, first + lane) = entry(m, j)[lane];
    deviations_[first + lane] = entry(m, m)[lane];
  }
}

Matrix Conditionals::whiten(const double* fields, Index count) const {
  Matrix out(count, weights_.cols());
  for (Index i = 0; i < out.cols(); ++i) {
    kernels().add_columns(fields, count, neighbours_.col(columns_[i]).data(),
                          weights_.col(i).data(), used(neighbours_, columns_[i]),
                          fields + (known_ + columns_[i]) * count, -1, out.col(i).data());
    out.col(i) *= -1 / deviations_[i];
  }
  return out;
}

void Conditionals::colour(Index i, double* fields, Index count) const {
  double* values = fields + (known_ + columns_[i]) * count;
  kernels().add_columns(fields, count, neighbours_.col(columns_[i]).data(), weights_.col(i).data(),
                        used(neighbours_, columns_[i]), values, deviations_[i], values);
}

AllConditionals::AllConditionals(const NeighbourField& field, const Run& run)
    : parts_((field.neighbours.cols() + kPart - 1) / kPart) {
  run.for_each(std::ssize(parts_) + 1, [&](Index task) {
    if (task == 0) {
      order_ = after_their_neighbours(field.neighbours, field.known());
      return;
    }
    const Index first = (task - 1) * kPart;
    parts_[task - 1].emplace(field,
                             numbers_in({first, std::min(kPart, field.neighbours.cols() - first)}));
  });
}

bool AllConditionals::is_sound() const {
  return std::ranges::all_of(parts_,
                             [](const auto& part) { return part->deviations().allFinite(); });
}

void AllConditionals::colour(double* fields, Index count) const {
  for (Index i = 0; i < std::ssize(order_); ++i) {
    if (i % 4096 == 0) checkpoint();
    parts_[order_[i] / kPart]->colour(order_[i] % kPart, fields, count);
  }
}

}  // namespace resampcore::core
