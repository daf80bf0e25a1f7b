#include "observations/approximation.hpp"

namespace resampcore::core {

std::optional<Approximation> Approximation::of(const NeighbourChoice& choice, std::size_t sites,
                                               bool estimates, bool by_variogram) {
  constexpr std::size_t kMostLinks = 100'000'000;  // sites times neighbours
  const bool needs_dense = estimates && by_variogram;
  const std::size_t dense_up_to = std::max(choice.dense_up_to, needs_dense ? kMostDenseSites : 0);
  if (sites == 1 || (!choice.count && sites <= dense_up_to)) {
    if (sites <= kMostDenseSites) return std::nullopt;
    throw InputError(text(grouped(sites), " sites are more than the dense path's limit of ",
                          grouped(kMostDenseSites), "; use neighbors=\"auto\""));
  }
  if (needs_dense) {
    throw InputError(text("estimator=\"wls\" needs the dense path, which takes ",
                          grouped(kMostDenseSites),
                          " sites at most; with neighbours use \"reml\", or pass the covariance of "
                          "rc.variogram().fit()"));
  }
  if (!choice.count) return Approximation{kUsualNeighbours, false};
  if (*choice.count * sites > kMostLinks) {
    throw InputError(text("neighbors=", *choice.count, " is more than the limit of ",
                          kMostLinks / sites, " for ", grouped(sites), " sites"));
  }
  return Approximation{*choice.count, !estimates};
}

std::string Approximation::description() const {
  if (local)
    return text("each target is kriged from its ", count, " nearest sites, trend included");
  return text("the likelihood is Vecchia's, with ", count,
              " neighbours, and each target is kriged from its ", predictors(),
              " nearest sites, or more in a gap");
}

}  // namespace resampcore::core
