// A replicate's prediction at a node is f' beta + a (U'r)' w, with w = (a T + b I)^-1 U'(z - X
// beta) solved once at the replicate's own inner coordinate. For a batch of targets that is one
// matrix product a node. Predictions and log variances are then interpolated across the nodes.

#include <algorithm>
#include <cmath>

#include "estimation/refits/refits.hpp"
#include "kernels/kernels.hpp"
#include "linalg/factor.hpp"

namespace resampcore::core {
namespace {

constexpr Index kGroupSize = 120;
constexpr Index kMostDoubles = Index{1} << 29;  // 4 GB of nodes and solutions

// One replicate's use of one node.
struct Use {
  double weight = 0, partial_sill = 0, multiplier = 1;
  Stencil inner;
};

// Some of the replicates that use a node.
struct Group {
  std::vector<Index> replicates;
  std::vector<Use> uses;
  Matrix solutions, coefficients;  // w and beta, a row a replicate
};

struct SharedNode {
  int index = 0;
  std::shared_ptr<const Node> node;
  std::vector<Group> groups;
  Range inner;  // the part of the inner axis that the stencils reach
};

class LatticeRefits : public Refits {
 public:
  LatticeRefits(const Replicates& replicates, std::vector<Estimate> estimates,
                const Lattice& lattice)
      : replicates_(replicates),
        problem_(replicates.fitted.problem),
        estimates_(std::move(estimates)) {
    assign_to_nodes(lattice);
  }

  Index doubles_needed() const {
    Index rows = 0;
    for (const SharedNode& shared : shared_) {
      rows += problem_.survey.size() / 2;
      for (const Group& group : shared.groups) rows += std::ssize(group.replicates);
    }
    return rows * problem_.survey.size();
  }

  void solve(NodeStore& store, const Run& run) {
    std::vector<int> indices;
    for (const SharedNode& shared : shared_) indices.push_back(shared.index);
    store.prepare(indices, run.part(0, 0.3));
    std::vector<std::pair<const Node*, Group*>> tasks;
    for (SharedNode& shared : shared_) {
      shared.node = store[shared.index];
      for (Group& group : shared.groups) tasks.emplace_back(shared.node.get(), &group);
    }
    run.part(0.3, 1).for_each(std::ssize(tasks),
                              [&](Index i) { solve_group(*tasks[i].first, *tasks[i].second); });

    coefficients_ = Matrix::Zero(std::ssize(estimates_), problem_.survey.terms());
    for (Estimate& estimate : estimates_) estimate.multiplier = 1;
    for (const auto& [node, group] : tasks) {
      for (Index j = 0; j < std::ssize(group->uses); ++j) {
        const Use& use = group->uses[j];
        coefficients_.row(group->replicates[j]) += use.weight * group->coefficients.row(j);
        estimates_[group->replicates[j]].multiplier *= std::pow(use.multiplier, use.weight);
      }
    }
  }

  const std::vector<Estimate>& estimates() const override { return estimates_; }

  RefitPredictions predict(const TargetBatch& targets, const KrigingSystem&, bool with_lagrange,
                           const Run&) const override {
    const Index m = targets.size(), count = std::ssize(estimates_);
    RefitPredictions out{product({targets.trend()}, {coefficients_, true}), Matrix::Zero(m, count)};
    if (with_lagrange) out.lagrange = Matrix::Zero(m, count);
    for (const SharedNode& shared : shared_) add_node(shared, targets, out);
    kernels().exp(out.standard_error.data(), m * count, out.standard_error.data());
    return out;
  }

 private:
  void assign_to_nodes(const Lattice& lattice) {
    const int width = problem_.space.sensitive() && problem_.space.outer_axes() < 2 ? 6 : 4;
    shared_.resize(lattice.nodes());
    for (Index b = 0; b < std::ssize(estimates_); ++b) {
      Point position;
      for (int axis = 0; axis < kAxes; ++axis) {
        position[axis] = lattice.position(axis, estimates_[b].x[axis]);
      }
      const Stencil inner = lattice.stencil(kInner, position[kInner], width);
      lattice.for_nodes(lattice.outer_stencil(position, width), [&](int index, double weight) {
        if (weight == 0) return;
        SharedNode& shared = shared_[index];
        if (shared.groups.empty()) shared = {index, nullptr, {}, {inner.first, inner.size}};
        if (shared.groups.empty() || std::ssize(shared.groups.back().uses) == kGroupSize) {
          shared.groups.emplace_back();
        }
        shared.groups.back().replicates.push_back(b);
        shared.groups.back().uses.push_back({weight, 0, estimates_[b].multiplier, inner});
        const Index first = std::min<Index>(shared.inner.first, inner.first);
        shared.inner = {first,
                        std::max<Index>(shared.inner.end(), inner.first + inner.size) - first};
      });
    }
    std::erase_if(shared_, [](const SharedNode& shared) { return shared.groups.empty(); });
  }

  void solve_group(const Node& node, Group& group) const {
    const Index count = std::ssize(group.replicates), n = problem_.survey.size();
    std::vector<CovarianceParameters> parameters;
    for (Index j = 0; j < count; ++j) {
      parameters.push_back(node.parameters_at(estimates_[group.replicates[j]].x[kInner]));
      group.uses[j].partial_sill = parameters.back().partial_sill();
    }
    const ShiftedSystems systems = node.systems_at(parameters);
    const Matrix rotated = node.rotate(*replicates_.samples(), group.replicates);
    Matrix& solutions = group.solutions = rotated;
    group.coefficients = systems.regress(solutions);

    if (problem_.model.estimator != Estimator::wls) {
      Vector squares(count);
      kernels().row_products(rotated.data(), solutions.data(), count, count, n, squares.data());
      for (Index j = 0; j < count; ++j) group.uses[j].multiplier = problem_.multiplier(squares[j]);
    }
    if (replicates_.conditional) {
      const Matrix observed = node.rotate(problem_.survey.residuals.transpose());
      for (Index i = 0; i < n; ++i) solutions.col(i).setConstant(observed(0, i));
      group.coefficients = systems.regress(solutions);
    }
  }

  // Targets x the points of the inner axis that are in use. Adds to `lagrange` unless it is empty.
  Matrix tabulate_variances(const SharedNode& shared, const TargetBatch& targets,
                            const Matrix& rotated, const Eigen::ArrayXd& with_itself,
                            Matrix& lagrange) const {
    const ShiftedSystems& systems = shared.node->systems();
    const Index p = problem_.survey.terms();
    std::vector<Matrix> projections;
    for (Index k = 0; k < p; ++k)
      projections.push_back(systems.projections(rotated, k, shared.inner));
    Matrix table = systems.quadratics(rotated, shared.inner);
    for (Index g = 0; g < shared.inner.count; ++g) {
      const CovarianceParameters& parameters = shared.node->parameters()[shared.inner.first + g];
      const Eigen::ArrayXd factors = targets.factors(parameters.partial_sill());
      auto variance = table.col(g).array();
      variance = targets.variances(with_itself, problem_.covariance(parameters)) -
                 factors.square() * variance;
      Matrix mismatch = targets.trend();
      whiten_rows(systems.gram_factor(shared.inner.first + g), mismatch);
      for (Index k = 0; k < p; ++k) {
        mismatch.col(k).array() -= factors * projections[k].col(g).array();
        variance += mismatch.col(k).array().square();
      }
      if (lagrange.size() == 0) continue;
      Matrix whole = targets.whole_trend();
      whiten_rows(systems.gram_factor(shared.inner.first + g), whole);
      for (Index k = 0; k < p; ++k) lagrange.col(g) += whole.col(k).cwiseProduct(mismatch.col(k));
    }
    return table;
  }

  // Adds the node's share of the values, and of the logs of the standard errors.
  void add_node(const SharedNode& shared, const TargetBatch& targets, RefitPredictions& out) const {
    const Index m = targets.size();
    auto [with_sites, with_itself] =
        targets.correlations(problem_.covariance(shared.node->parameters()[0]));
    const Matrix rotated = shared.node->rotate(std::move(with_sites));
    Matrix lagrange = Matrix::Zero(out.lagrange.rows(), shared.inner.count);
    const Matrix variances = tabulate_variances(shared, targets, rotated, with_itself, lagrange);
    for (const Group& group : shared.groups) {
      checkpoint();
      const Matrix kriged = product({rotated}, {group.solutions, true});
      for (Index j = 0; j < kriged.cols(); ++j) {
        const Use& use = group.uses[j];
        const Index b = group.replicates[j];
        kernels().add_scaled(&kriged(0, j), targets.in_field().data(), use.partial_sill, use.weight,
                             m, &out.value(0, b));
        kernels().add_log_interpolated(&variances(0, use.inner.first - shared.inner.first), m,
                                       use.inner.weight.data(), use.inner.size, use.multiplier,
                                       use.weight / 2, &out.standard_error(0, b));
        for (int g = 0; g < use.inner.size && lagrange.size() > 0; ++g) {
          out.lagrange.col(b) += use.weight * use.multiplier * use.inner.weight[g] *
                                 lagrange.col(use.inner.first - shared.inner.first + g);
        }
      }
    }
  }

  const Replicates& replicates_;
  const Problem& problem_;
  std::vector<Estimate> estimates_;
  std::vector<SharedNode> shared_;
  Matrix coefficients_;  // replicates x terms
};

}  // namespace

std::unique_ptr<Refits> lattice_refits(const Replicates& replicates,
                                       std::vector<Estimate> estimates, NodeStore& nodes,
                                       const Run& run) {
  auto refits = std::make_unique<LatticeRefits>(replicates, std::move(estimates), nodes.lattice());
  if (refits->doubles_needed() > kMostDoubles) return nullptr;
  refits->solve(nodes, run);
  return refits;
}

}  // namespace resampcore::core
