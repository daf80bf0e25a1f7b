// The Gaussian deviance. With Q the generalised residual sum of squares and d degrees of freedom:
//   log det C + [log det X' C^-1 X, for REML] + (d log Q if the variance is profiled out, else Q)

#include <limits>

#include "kriging/criterion.hpp"
#include "kriging/system.hpp"

namespace resampcore::core {
namespace {

class DevianceTable : public CriterionTable {
 public:
  DevianceTable(const Problem& problem, ConstMatrixView samples, NodeStore& nodes)
      : problem_(problem), samples_(samples), nodes_(nodes) {}

  Index capacity() const override { return nodes_.capacity(); }
  void prepare(std::span<const int> indices, const Run& run) override {
    nodes_.prepare(indices, run);
  }

  Matrix tabulate(int index, std::span<const Index> replicates) const override {
    const Node& node = *nodes_[index];
    const ShiftedSystems& systems = node.systems();
    const Range all{0, systems.size()};
    const Matrix rotated = node.rotate(samples_, replicates);
    Matrix table = systems.quadratics(rotated, all);
    for (Index k = 0; k < problem_.survey.terms(); ++k) {
      table -= systems.projections(rotated, k, all).cwiseAbs2();
    }
    problem_.to_deviance_of_squares({table.data(), static_cast<std::size_t>(table.size())});
    for (Index g = 0; g < all.count; ++g) {
      table.col(g).array() += problem_.deviance_of_covariance(node.likelihood_parts()[g]);
    }
    return table;
  }

 private:
  const Problem& problem_;
  ConstMatrixView samples_;
  NodeStore& nodes_;
};

class Deviance : public Criterion {
 public:
  Deviance(const Problem& problem, ConstMatrixView samples)
      : problem_(problem), samples_(samples) {}

  Value evaluate(const Place& x, Index sample) const override {
    const auto system = solve(x, sample);
    if (!system) return kSingular;
    return deviances(problem_, system->likelihood_parts(),
                     Vector::Constant(1, system->squares()))[0];
  }

  std::vector<Value> evaluate_many(const Place& x, std::span<const Index> samples) const override {
    const auto system = solve(x, samples[0]);
    if (!system) return {samples.size(), kSingular};
    Matrix rows(samples.size(), samples_.rows());
    for (Index j = 0; j < rows.rows(); ++j) rows.row(j) = samples_.col(samples[j]);
    return deviances(problem_, system->likelihood_parts(), system->squares_of(std::move(rows)));
  }

  std::unique_ptr<CriterionTable> table(NodeStore& nodes) const override {
    return std::make_unique<DevianceTable>(problem_, samples_, nodes);
  }

 private:
  static constexpr Value kSingular{std::numeric_limits<double>::infinity(), 1};

  std::optional<KrigingSystem> solve(const Place& x, Index sample) const {
    const CovarianceParameters parameters = problem_.space.decode(x);
    return KrigingSystem::solve(problem_, parameters, problem_.jitter(parameters),
                                samples_.col(sample));
  }

  const Problem& problem_;
  ConstMatrixView samples_;
};

}  // namespace

std::vector<Criterion::Value> deviances(const Problem& problem, const LikelihoodParts& parts,
                                        Vector squares) {
  std::vector<Criterion::Value> values;
  for (const double own : squares) values.push_back({0, problem.multiplier(own)});
  problem.to_deviance_of_squares({squares.data(), values.size()});
  for (Index j = 0; j < squares.size(); ++j) {
    values[j].value = problem.deviance_of_covariance(parts) + squares[j];
  }
  return values;
}

std::unique_ptr<Criterion> likelihood_criterion(const Problem& problem, ConstMatrixView samples) {
  return std::make_unique<Deviance>(problem, samples);
}

}  // namespace resampcore::core
