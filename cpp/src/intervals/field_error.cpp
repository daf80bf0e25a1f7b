#include "intervals/field_error.hpp"

#include <Eigen/LU>
#include <array>

#include "base/distributions.hpp"
#include "linalg/tridiagonal.hpp"

namespace resampcore::core {
namespace {

constexpr std::size_t kCells = 144, kMostPooledCells = 250, kScales = 6, kMostModels = 20;
constexpr double kLeftWithPartners = 0.45;  // a half would be singular on a line

struct NuggetShare {
  double share, prior;
};
constexpr std::array<NuggetShare, 7> kNuggetShares{
    {{0.001, 3}, {0.1, 1}, {0.3, 1}, {0.5, 1}, {0.7, 0.7}, {0.85, 0.5}, {1, 5}}};

double as_if_equal(Column weights) { return square(sum(weights)) / dot(weights, weights); }

// The scale and degrees of freedom at which a t has two quantiles of this mixture of t's.
LongRun as_student(Column log_errors, Column weights, double freedom) {
  constexpr double kNear = 0.15, kFar = 0.025;
  const double middle = dot(weights, log_errors);
  const Numbers grid = evenly_spaced(middle - 2, middle + 4, 61);
  const auto score = [&](double log_size) {
    const double beyond = sum_of(weights.size(), [&](std::size_t k) {
      if (weights[k] < 1e-8) return 0.0;
      return weights[k] * student_tail(std::exp(log_size - log_errors[k]), freedom);
    });
    return -normal_quantile(std::max(beyond, 1e-300));
  };
  const auto critical = [&](double tail) {
    const double goal = -normal_quantile(tail);
    const auto above = std::partition_point(
        grid.begin() + 1, grid.end() - 1, [&](double log_size) { return score(log_size) < goal; });
    const Column step(above - 1, 2);
    return std::exp(interpolate(goal, mapped(step, score), step));
  };
  const Numbers freedoms = evenly_scaled(freedom, 1, 40);
  const Numbers ratios = mapped(freedoms, [](double own) {
    return student_critical(kFar, own) / student_critical(kNear, own);
  });
  const double far = critical(kFar), found = interpolate(far / critical(kNear), ratios, freedoms);
  return {far / student_critical(kFar, std::max(found, kFewestDegrees)), found, {}};
}

// A vector from anywhere in a cell ends in the cells around its tip, by a tent in each axis.
double share_at(const Eigen::Array3i& offset, Column steps, Table partners) {
  const auto tent = [&](std::size_t p) {
    double height = 1;
    for (std::size_t k = 0; k < steps.size() && height > 0; ++k) {
      height *=
          std::max(1 - std::abs(offset[static_cast<Index>(k)] - partners(p, k) / steps[k]), 0.0);
    }
    return height;
  };
  return sum_of(partners.rows(), tent) / real(partners.rows());
}

// A sum over pairs leaves half of what a cell adds with its partners. This takes it back. Without
// that, cells a lag apart are correlated in a way that no exponential follows.
Numbers gathered(Column totals, Column rows, Table centres, Column steps, Table partners) {
  const Index count = std::ssize(totals);
  // The cells lie on a lattice, so few of their offsets differ.
  Eigen::ArrayXXi places = Eigen::ArrayXXi::Zero(3, count);
  for (Index i = 0; i < count; ++i) {
    for (std::size_t k = 0; k < steps.size(); ++k) {
      places(static_cast<Index>(k), i) =
          static_cast<int>(std::lround((centres(i, k) - centres(0, k)) / steps[k]));
    }
  }
  const Eigen::Array3i reach = places.rowwise().maxCoeff() - places.rowwise().minCoeff();
  const Eigen::Array3i sides = 2 * reach + 1, strides(1, sides[0], sides[0] * sides[1]);
  Numbers by_offset(sides.prod(), kNaN);
  Matrix shares(count, count);
  for (Index j = 0; j < count; ++j) {
    for (Index i = 0; i < count; ++i) {
      const Eigen::Array3i offset = places.col(i) - places.col(j);
      double& known = by_offset[((offset + reach) * strides).sum()];
      if (std::isnan(known)) known = share_at(offset, steps, partners);
      shares(i, j) = known * rows[i] + (i == j ? 1e-9 : 0);
    }
    shares.col(j) *= kLeftWithPartners / shares.col(j).sum();
    shares(j, j) += 1 - kLeftWithPartners;
  }
  const Vector found = shares.partialPivLu().solve(Vector(as_rows(totals, count, 1)));
  return {found.begin(), found.end()};
}

struct CellFit {
  double deviance, log_error;
};

// The rows of `rotated` are the cells' means, a constant, and the weights of the overall mean.
CellFit fit_cells(const TridiagonalForm& form, double nugget, const Matrix& rotated) {
  const Index count = rotated.cols();
  Matrix white(2, count);
  double log_determinant = 0, target_variance = 0, root = 1;
  for (Index i = 0; i < count; ++i) {
    const double own = (1 - nugget) * form.diagonal()[i] + nugget;
    const double beside = i > 0 ? (1 - nugget) * form.subdiagonal()[i - 1] : 0;
    const double below = beside / root;
    root = std::sqrt(own - square(below));
    log_determinant += 2 * std::log(root);
    white.col(i) = rotated.col(i).head(2);
    target_variance += own * square(rotated(2, i));
    if (i > 0) {
      white.col(i) -= below * white.col(i - 1);
      target_variance += 2 * beside * rotated(2, i) * rotated(2, i - 1);
    }
    white.col(i) /= root;
  }
  const double gram = white.row(1).squaredNorm(), level = white.row(0).dot(white.row(1)) / gram;
  const double squares = (white.row(0) - level * white.row(1)).squaredNorm();
  return {log_determinant + std::log(gram) + real(count - 1) * std::log(squares),
          std::log(squares / real(count - 1) * target_variance) / 2};
}

}  // namespace

// For each shape and scale, the filled cells' correlations over their noise.
struct CellModels {
  std::vector<TridiagonalForm> forms;
  Numbers priors;

  CellModels(Table centres, double width, Column rows) {
    const Index count = std::ssize(rows);
    const Matrix distances = Matrix::NullaryExpr(count, count, [&](Index i, Index j) {
      const auto gap = [&](std::size_t k) {
        return square((centres(i, k) - centres(j, k)) / width);
      };
      return std::sqrt(sum_of(centres.columns(), gap));
    });
    const double typical = mean(rows);
    const double blur = (1 - 1 / typical) / 2;  // averaging over a cell rounds the peak
    const Numbers scales = evenly_scaled(0.3, std::max(distances.maxCoeff() / 3, 1.0), kScales);
    const auto add = [&](double prior, const auto& correlation) {
      Matrix filled = TridiagonalForm::storage(count);
      for (Index j = 0; j < count; ++j) {
        for (Index i = j; i < count; ++i) {
          filled(i, j) = correlation(distances(i, j)) * std::sqrt(rows[i] * rows[j]) / typical;
        }
      }
      forms.emplace_back(std::move(filled), count);
      priors.push_back(prior);
    };
    // Long scales are the hardest to rule out, and so start lower.
    for (double prior = 1; const double scale : scales) {
      add(prior,
          [&](double h) { return std::exp((blur - std::sqrt(h * h + blur * blur)) / scale); });
      add(prior / 2, [&](double h) {
        const double x = 3 * h / scale;
        return (1 + x + x * x / 3) * std::exp(-x);
      });
      prior *= 0.8;
    }
  }
};

// Finer where the rows crowd into a few cells.
const Pooling& FieldError::pooling() {
  if (pooling_) return *pooling_;
  Pooling pooled = places_->pooled(kCells);
  for (std::size_t count = 2 * kCells; count <= 64 * kCells; count *= 2) {
    if (as_if_equal(totals_by(pooled.owners)) > real(std::min(kCells, places_->size())) / 3) break;
    Pooling finer = places_->pooled(count);
    if (finer.cells.size() > kMostPooledCells) break;
    pooled = std::move(finer);
  }
  return pooling_.emplace(std::move(pooled));
}

double FieldError::parts(Column exposure) {
  return as_if_equal(totals_by(pooling().owners, exposure));
}

LongRun FieldError::of(Column terms, const Support& support) {
  const auto& [owners, cells] = pooling();
  if (terms.size() != owners.size()) throw InputError("each place needs one term");
  // Where nearly all rows count, all are taken to, so that many outputs share their models.
  Numbers counted = mapped(support.exposure, [](double own) { return own > 0 ? 1.0 : 0.0; });
  if (!counted.empty() && mean(counted) > 0.8) counted.clear();
  Numbers weights = totals_by(owners, support.exposure), key = totals_by(owners, counted);
  Indices filled;
  for (std::size_t cell = 0; cell < key.size(); ++cell) {
    if (weights[cell] <= 0) key[cell] = 0;
    if (key[cell] > 0) filled.push_back(cell);
  }
  const std::size_t count = filled.size();
  const Numbers rows = rows_of(key, filled), coordinates = rows_of(cells.table(), filled);
  const Table centres(coordinates, cells.dimension());
  weights = rows_of(weights, filled);
  Numbers totals = rows_of(totals_by(owners, terms), filled);
  const double level = sum(totals) / sum(weights), n = real(terms.size());
  for (std::size_t i = 0; i < count; ++i) totals[i] = (totals[i] - level * weights[i]) / n;
  if (!support.partners.empty() && count > 0) {
    totals = gathered(totals, rows, centres, cells.steps, support.partners);
  }
  const double unit = largest_size(totals);
  if (count < 3 || unit <= 1e-13 * largest_size(terms)) {
    return {std::sqrt(variance(terms) / n), std::max(real(count) - 1, 1.0),
            Numbers(terms.begin(), terms.end())};
  }

  if (!models_.contains(key)) {
    const Numbers spans = places_->spans();
    double width = kInfinity;
    for (std::size_t k = 0; k < spans.size(); ++k) {
      if (spans[k] > 0) width = std::min(width, cells.steps[k]);
    }
    if (models_.size() == kMostModels) models_.clear();
    models_.emplace(key, std::make_shared<CellModels>(centres, width, rows));
  }
  const CellModels& models = *models_.at(key);
  const Numbers sizes =
      mapped(rows, [typical = mean(rows)](double own) { return std::sqrt(own / typical); });
  Matrix columns(3, count);
  for (std::size_t i = 0; i < count; ++i) {
    columns.col(static_cast<Index>(i)) << sizes[i] * totals[i] / unit / weights[i], sizes[i],
        weights[i] / sizes[i];
  }
  Numbers deviances, log_errors, shares;
  for (std::size_t m = 0; m < models.forms.size(); ++m) {
    Matrix rotated = columns;
    models.forms[m].rotate(rotated);
    for (const auto& [share, prior] : kNuggetShares) {
      const CellFit fit = fit_cells(models.forms[m], share, rotated);
      deviances.push_back(fit.deviance - 2 * std::log(prior * models.priors[m]));
      log_errors.push_back(fit.log_error);
      shares.push_back(share);
    }
  }
  Numbers posterior = mapped(deviances, [best = std::ranges::min(deviances)](double deviance) {
    return std::exp((best - deviance) / 2);
  });
  posterior = normalised(std::move(posterior));

  LongRun found = as_student(log_errors, posterior, real(count - 1));
  found.standard_error *= unit;
  // Their skew is read from these, to which a crowded cell must not look like an outlier.
  const double share = dot(posterior, shares), exposure = sum(weights);
  found.terms = centred(tabulate(count, [&](std::size_t i) {
    return exposure * totals[i] / weights[i] / std::sqrt(1 - share + share / square(sizes[i]));
  }));
  return found;
}

}  // namespace resampcore::core
