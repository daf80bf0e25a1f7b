#include "ensemble/copula.hpp"

#include "base/distributions.hpp"
#include "ensemble/tables.hpp"

namespace resampcore::core {

StudentCopula::StudentCopula(double freedom) : freedom_(freedom) {
  constexpr double kLeastTail = 1e-8;
  double tail = 0.5;
  while (std::isfinite(freedom) && tail > kLeastTail && probits_.size() < 4000) {
    tail = student_tail(kStep * real(probits_.size()), freedom);
    probits_.push_back(-normal_quantile(tail));
  }
}

void StudentCopula::to_values(Table tables, const Ends& bounds, std::span<double> errors) const {
  const std::size_t fields = tables.empty() ? 0 : errors.size() / tables.rows();
  for (std::size_t i = 0; i < tables.rows(); ++i) {
    for (double& error : errors.subspan(i * fields, fields)) {
      error = clip(table_quantile(tables.row(i), probit(error)), bounds);
    }
  }
}

double StudentCopula::factor(double tail) const {
  return std::isfinite(freedom_) ? std::sqrt(freedom_ / chi_square_critical(tail, freedom_)) : 1;
}

}  // namespace resampcore::core
