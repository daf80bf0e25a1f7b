// The Gaussian deviance. With Q the generalised residual sum of squares and d degrees of freedom:
//   log det C + [log det X' C^-1 X, for REML] + (d log Q if the variance is profiled out, else Q)

#include <limits>

#include "kriging/criterion.hpp"
#include "kriging/system.hpp"

namespace resampcore {
namespace {

class DevianceTable : public CriterionTable {
 public:
  DevianceTable(const Problem& problem, const Matrix& samples, NodeStore& nodes)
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
  const Matrix& samples_;
  NodeStore& nodes_;
};

class Deviance : public Criterion {
 public:
  Deviance(const Problem& problem, const Matrix& samples) : problem_(problem), samples_(samples) {}

  Value evaluate(const Point& x, Index sample) const override {
    const CovarianceParameters parameters = problem_.space.decode(x);
    const auto system = KrigingSystem::solve(problem_, parameters, problem_.jitter(parameters),
                                             samples_.col(sample));
    if (!system) return {std::numeric_limits<double>::infinity(), 1};
    double squares = system->squares();
    const double multiplier = problem_.multiplier(squares);
    problem_.to_deviance_of_squares({&squares, 1});
    return {problem_.deviance_of_covariance(system->likelihood_parts()) + squares, multiplier};
  }

  std::unique_ptr<CriterionTable> table(NodeStore& nodes) const override {
    return std::make_unique<DevianceTable>(problem_, samples_, nodes);
  }

 private:
  const Problem& problem_;
  const Matrix& samples_;
};

}  // namespace

std::unique_ptr<Criterion> likelihood_criterion(const Problem& problem, const Matrix& samples) {
  return std::make_unique<Deviance>(problem, samples);
}

}  // namespace resampcore
