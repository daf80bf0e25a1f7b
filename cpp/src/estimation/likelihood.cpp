// The Gaussian deviance. With Q the generalised residual sum of squares and d degrees of freedom:
//   log det C + [log det X' C^-1 X, for REML] + (d log Q if the variance is profiled out, else Q)

#include "estimation/gradient.hpp"
#include "estimation/search.hpp"
#include "solver/neighbour_solver.hpp"

namespace resampcore::core {
namespace {

constexpr Index kPilotSites = 2000;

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
      table.col(g).array() += problem_.deviance_of_covariance(node.log_determinants()[g]);
    }
    return table;
  }

 private:
  const Problem& problem_;
  ConstMatrixView samples_;
  NodeStore& nodes_;
};

std::vector<Criterion::Value> deviances(const Problem& problem,
                                        const std::optional<Regression>& found, std::size_t count) {
  std::vector<Criterion::Value> values(count, {kInfinity, 1});
  if (!found) return values;
  Numbers of_squares(found->squares.begin(), found->squares.end());
  problem.to_deviance_of_squares(of_squares);
  for (std::size_t j = 0; j < count; ++j) {
    values[j] = {problem.deviance_of_covariance(found->log_determinants) + of_squares[j],
                 problem.multiplier(found->squares[static_cast<Index>(j)])};
  }
  return values;
}

// A quarter are the sites farthest from their neighbours, which alone tell of long scales.
std::vector<int> pilot_sites(const Survey& survey) {
  const Matrix& places = survey.sites.coordinates();
  std::vector<std::pair<double, int>> ranked;
  for (int site = 0; site < survey.size(); ++site) {
    const int nearest = survey.neighbours(0, site);
    ranked.emplace_back(
        nearest < 0 ? -1e300
                    : -(places.row(site) - places.row(nearest)).head(survey.sites.axes()).norm(),
        site);
  }
  std::ranges::nth_element(ranked, ranked.begin() + kPilotSites / 4);
  std::vector<int> chosen;
  for (Index i = 0; i < kPilotSites; ++i) {
    const Index spread = (i - kPilotSites / 4) * survey.size() / (3 * kPilotSites / 4);
    chosen.push_back(spread < 0 ? ranked[i].second : static_cast<int>(spread));
  }
  return distinct(std::move(chosen));
}

// One sample's deviance on the neighbour path, as if the terms of all sites were like those of a
// few. It has no trend beyond the least-squares one.
class PilotDeviance : public Criterion {
 public:
  PilotDeviance(const Problem& problem, Matrix sample, const Run& run)
      : problem_(problem),
        sample_(std::move(sample)),
        run_(run),
        sites_(pilot_sites(problem.survey)) {}

  Value evaluate(const ParameterPoint& x, Index) const override { return value_at(x, nullptr); }

  WithDerivatives with_derivatives(Index) const override {
    if (!problem_.space.has_weights()) return {};
    return [this](const ParameterPoint& x) {
      const auto deviance = [this](const ParameterPoint& at, SiteTerms& terms) {
        return value_at(at, &terms).value;
      };
      return differenced(problem_.space, x, deviance, gain());
    };
  }

  bool spreads_itself() const override { return problem_.space.has_weights(); }

 private:
  double gain() const { return problem_.degrees_of_freedom() / real(sites_.size()); }

  Value value_at(const ParameterPoint& x, SiteTerms* terms) const {
    auto found = NeighbourSolver(problem_.survey, problem_.covariance_at(x))
                     .regress_at(sites_, sample_, run_, terms);
    if (found) {
      found->log_determinants.of_covariance *= gain();
      found->squares *= gain();
    }
    return deviances(problem_, found, 1)[0];
  }

  const Problem& problem_;
  Matrix sample_;
  Run run_;
  std::vector<int> sites_;
};

class Deviance : public Criterion {
 public:
  Deviance(const Problem& problem, SharedSamples samples, const Run& run)
      : problem_(problem), survey_(problem.survey), samples_(std::move(samples)), run_(run) {}

  Value evaluate(const ParameterPoint& x, Index sample) const override {
    return evaluate_many(x, {&sample, 1})[0];
  }

  std::vector<Value> evaluate_many(const ParameterPoint& x,
                                   std::span<const Index> chosen) const override {
    const bool takes_all =
        std::ssize(chosen) == samples_.all->rows() && std::ranges::is_sorted(chosen);
    std::vector<int> rows;
    for (const Index sample : chosen)
      rows.push_back(static_cast<int>(samples_.rows.first + sample));
    const Matrix some = takes_all ? Matrix() : rows_at(*samples_.all, rows);
    return deviances(
        problem_,
        regress(survey_, problem_.covariance_at(x), takes_all ? *samples_.all : some, run_),
        chosen.size());
  }

  WithDerivatives with_derivatives(Index sample) const override {
    if (survey_.has_neighbours()) return by_differences(sample);
    return [this, values = Matrix(samples_.view().row(sample))](const ParameterPoint& x) {
      auto factorised = DenseSolver::factorise(survey_, problem_.covariance_at(x), run_);
      if (!factorised) return Differentiable{kInfinity, {}};
      const auto solver = std::make_shared<const DenseSolver>(*std::move(factorised));
      return Differentiable{
          deviances(problem_, solver->regress(values, run_), 1)[0].value,
          [=, this] { return deviance_derivatives(problem_, x, *solver, values, run_); }};
    };
  }

  std::unique_ptr<CriterionTable> table(NodeStore& nodes) const override {
    return std::make_unique<DevianceTable>(problem_, samples_.view(), nodes);
  }

  std::unique_ptr<Criterion> pilot(Index sample) const override {
    if (!survey_.has_neighbours() || survey_.size() < 2 * kPilotSites) return nullptr;
    return std::make_unique<PilotDeviance>(problem_, samples_.view().row(sample), run_);
  }

  bool spreads_itself() const override {
    // Most of a step among weights goes into the derivatives, which share the workers.
    if (problem_.space.has_weights()) return survey_.size() > kManySites;
    return survey_.has_neighbours() ? survey_.size() > 8 * NeighbourSolver::kBatch
                                    : DenseSolver::spreads(survey_);
  }

 private:
  // Without weights there are so few axes that differences of the deviance itself serve.
  WithDerivatives by_differences(Index sample) const {
    if (!problem_.space.has_weights()) return {};
    const SiteDeviance deviance = [this, values = Matrix(samples_.view().row(sample))](
                                      const ParameterPoint& x, SiteTerms& terms) {
      const NeighbourSolver solver(survey_, problem_.covariance_at(x));
      return deviances(problem_, solver.regress_at({}, values, run_, &terms), 1)[0].value;
    };
    return
        [=, this](const ParameterPoint& x) { return differenced(problem_.space, x, deviance, 1); };
  }

  const Problem& problem_;
  const Survey& survey_;
  SharedSamples samples_;
  Run run_;
};

}  // namespace

std::unique_ptr<Criterion> likelihood_criterion(const Problem& problem, SharedSamples samples,
                                                const Run& run) {
  return std::make_unique<Deviance>(problem, std::move(samples), run.part(0, 0));
}

}  // namespace resampcore::core
