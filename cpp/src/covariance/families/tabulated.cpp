#include "covariance/families/tabulated.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "resampcore/errors.hpp"

namespace resampcore::core {
namespace {

// Evaluates a CorrelationTable. The bits of x are its octave and its piece, so no log is needed.
class Tabulated {
 public:
  explicit Tabulated(std::shared_ptr<const CorrelationTable> table);
  void evaluate(const double* distance, Index count, double rate, double* out) const;

 private:
  double inside(double x) const;

  std::shared_ptr<const CorrelationTable> table_;
  std::vector<Index> first_piece_;  // of each octave
  double lowest_, highest_;
};

Tabulated::Tabulated(std::shared_ptr<const CorrelationTable> table) : table_(std::move(table)) {
  const auto require = [](bool sound) {
    if (!sound) throw InputError("the table of the correlation function is malformed");
  };
  require(table_ && !table_->bits.empty() && table_->bits.size() <= 500 &&
          table_->first_octave >= -500 && table_->first_octave <= 500);
  Index pieces = 0;
  for (const int bits : table_->bits) {
    require(bits >= 0 && bits <= 20);
    first_piece_.push_back(pieces);
    pieces += Index{1} << bits;
  }
  require(std::ssize(table_->coefficients) == pieces * CorrelationTable::kTerms &&
          table_->reach > 0 && table_->order > 0);
  lowest_ = std::ldexp(1., table_->first_octave);
  highest_ = std::nextafter(std::ldexp(lowest_, static_cast<int>(table_->bits.size())), 0.);
}

double Tabulated::inside(double x) const {
  constexpr int kMantissa = 52, kBias = 1023;
  const auto word = std::bit_cast<std::uint64_t>(x);
  const auto octave = static_cast<Index>(word >> kMantissa) - kBias - table_->first_octave;
  const auto mantissa = static_cast<std::int64_t>(word & ((std::uint64_t{1} << kMantissa) - 1));
  const int bits = table_->bits[octave];
  const std::int64_t piece = mantissa >> (kMantissa - bits);
  const double t =
      static_cast<double>((mantissa - (piece << (kMantissa - bits))) << bits) * 0x1p-51 - 1;
  const double* c =
      &table_->coefficients[(first_piece_[octave] + piece) * CorrelationTable::kTerms];
  double even = 0, odd = 0;  // two short chains instead of one long one
  for (int k = CorrelationTable::kTerms - 2; k >= 0; k -= 2) {
    even = even * (t * t) + c[k];
    odd = odd * (t * t) + c[k + 1];
  }
  return even + t * odd;
}

void Tabulated::evaluate(const double* distance, Index count, double rate, double* out) const {
  for (Index i = 0; i < count; ++i) {
    const double x = distance[i] * rate;
    out[i] = x >= lowest_ ? inside(std::min(x, highest_))
                          : 1 - (1 - inside(lowest_)) * std::pow(x / lowest_, table_->order);
  }
}

}  // namespace

Family tabulated_family(const std::shared_ptr<const CorrelationTable>& table) {
  const Profile profile =
      std::bind_front(&Tabulated::evaluate, std::make_shared<const Tabulated>(table));
  FamilyTraits traits = traits_of_order(table->reach, table->order);
  traits.smooth_in_scale = table->smooth;
  if (!table->smooth) traits.scale_step = kKinkedStep;
  const double nodes = 16 / table->reach / std::min(1.0, table->order);
  return {.name = "custom",
          .traits = [traits](GivenShapes) { return traits; },
          .profile = [profile](Column, Index) { return Profile(profile); },
          .nodes_a_scale = [nodes](Column) { return nodes; }};
}

}  // namespace resampcore::core
