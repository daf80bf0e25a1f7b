#pragma once

// Kriges some targets on the Gaussian scale, for the survey and for its replicates.

#include "prediction/request.hpp"

namespace resampcore::core {

// One target in each replicate, given which it has a `centre` and a `deviation`.
struct Replicated {
  Numbers value, standard_error, centre;
  double deviation;

  Numbers drawn(Column innovations) const {
    return tabulate(centre.size(),
                    [&](std::size_t b) { return centre[b] + innovations[b] * deviation; });
  }
};

struct KrigedTargets {
  CalibratedPrediction found;  // without replicates, only its plug-in part
  Numbers trend, least_squares_trend;
  Numbers deviation;  // given a replicate
  ReplicateTable table;

  std::size_t size() const { return trend.size(); }
  const Numbers& value() const { return found.plugin.value; }
  const Numbers& error() const { return found.plugin.standard_error; }
  Replicated replicated(std::size_t target) const;
};

inline Column part_of(const Numbers& column, Range rows) {
  return Column(column).subspan(rows.first, rows.count);
}
inline Numbers copy_of(const Numbers& column, Range rows) {
  return {column.begin() + rows.first, column.begin() + rows.end()};
}

struct Kriger {
  const Fitted& fitted;
  const PredictionRequest& request;
  const KrigingBootstrap* replicates;  // null if there are none

  bool is_conditional() const { return request.bootstrap.draw == Draw::conditional; }
  bool is_semiparametric() const { return request.bootstrap.draw == Draw::semiparametric; }
  // Null unless it is to widen the intervals.
  const PowerError* power_error() const {
    return request.carries_power_error(fitted) && fitted.power_error ? &*fitted.power_error
                                                                     : nullptr;
  }

  KrigedTargets plugin(const Targets& targets, const Run& run) const;
  KrigedTargets bootstrap(const Targets& targets, const Run& run, bool with_table,
                          bool with_lagrange = false) const;
  // Replicates x count. Every target gets the same, so that none depends on the others.
  Numbers innovations(std::size_t count, const Run& run) const;
};

}  // namespace resampcore::core
