#include "convert.hpp"
#include "estimation/model.hpp"
#include "intervals/variogram_bands.hpp"
#include "variogram/cautions.hpp"

namespace resampcore::core::bindings {
namespace {

int dimension_of(const Array& points) {
  if (points.ndim() != 2) throw InputError("points need one row each");
  return static_cast<int>(points.shape(1));
}

void bind_bands(py::module_& module) {
  py::class_<FilledBins>(module, "FilledBins")
      .def(py::init<VariogramBins, VariogramEstimator, Indices, Numbers, Numbers>())
      .def("check_size", &FilledBins::check_size)
      .def("site_sums", [](const FilledBins& filled, const Places& places, const Array& values,
                           int workers, Progress progress) {
        SiteSums found = without_gil(workers, progress, [&](const Run& run) {
          return site_sums(places, view(values), filled, run);
        });
        return py::make_tuple(to_table(std::move(found.sums), 2), found.slopes);
      });

  module.def("note_flat_bands", [](const Array& semivariance) {
    return notes_of([&](Notes& notes) { note_flat_bands(view(semivariance), notes); });
  });
  module.def("largest_score", [](const Array& replicates, const Level& level) {
    return largest_score(table_of(replicates), level);
  });

  struct Bands {
    Array sums;
    Notes notes;
    std::optional<TileBands> bands;
  };
  py::class_<Bands>(module, "TileBands")
      .def(py::init([](const std::shared_ptr<Places>& places, const Array& values,
                       const FilledBins& filled, const Array& sums, const Numbers& slopes,
                       const TileRequest& request, int workers, Progress progress) {
        Bands out{sums, {}, {}};
        without_gil(workers, progress, [&](const Run& run) {
          out.bands.emplace(places, view(values), filled, view(sums), slopes, request, run,
                            out.notes);
        });
        return out;
      }))
      .def_property_readonly("tiles", [](const Bands& own) { return own.bands->tiles(); })
      .def("logs",
           [](const Bands& own, int workers, Progress progress) {
             const auto work = [&](const Run& run) { return own.bands->logs(run); };
             return to_array(without_gil(workers, progress, work));
           })
      .def("spread", [](const Bands& own, const Array& logs, Method method, const Level& level,
                        bool simultaneous, int workers, Progress progress) {
        Notes notes = own.notes;
        const BandSpread found = without_gil(workers, progress, [&](const Run& run) {
          return own.bands->spread(table_of(logs), method, level, simultaneous, run, notes);
        });
        return py::make_tuple(py::make_tuple(to_table(found.ends, 2), to_table(found.pointwise, 2),
                                             to_array(found.standard_error)),
                              told(notes));
      });
}

}  // namespace

void bind_variogram(py::module_& module) {
  py::enum_<VariogramEstimator>(module, "VariogramEstimator")
      .value("matheron", VariogramEstimator::matheron)
      .value("cressie_hawkins", VariogramEstimator::cressie_hawkins)
      .value("median", VariogramEstimator::median);

  py::class_<VariogramBins>(module, "VariogramBins")
      .def(py::init<Numbers, Numbers, double>())
      .def("of", [](const VariogramBins& bins, const Array& offsets) {
        return to_array(bins_of(bins, view(offsets), dimension_of(offsets)));
      });

  module.def("review_variogram",
             [](const Places& places, const Array& values, const VariogramBins& bins,
                const Array& pairs, bool edges_are_given) {
               return notes_of([&](Notes& notes) {
                 review_variogram(places, view(values), bins, view(pairs), edges_are_given, notes);
               });
             });
  module.def("automatic_edges", &automatic_edges);
  module.def("diameter", [](const Array& points) {
    const int dimension = dimension_of(points);
    return without_gil(1, py::none(),
                       [&](const Run& run) { return diameter(view(points), dimension, run); });
  });

  py::class_<SitePairs>(module, "SitePairs")
      .def(py::init([](const Array& points, const VariogramBins& bins) {
        return SitePairs(view(points), dimension_of(points), bins);
      }))
      .def("variogram", [](const SitePairs& pairs, const Array& values,
                           VariogramEstimator estimator, int workers, Progress progress) {
        EmpiricalVariogram found = without_gil(workers, progress, [&](const Run& run) {
          return pairs.variogram(view(values), estimator, run);
        });
        const std::size_t columns = found.semivariance.size() / found.lag.size();
        return py::make_tuple(to_array(found.lag), to_array(found.pairs),
                              to_table(std::move(found.semivariance), columns));
      });

  module.def(
      "fit_variograms", [](const Array& lag, const Array& pairs, const Array& semivariances,
                           const CovarianceSpec& covariance, int workers, Progress progress) {
        return without_gil(workers, progress, [&](const Run& run) {
          return fit_variograms(view(lag), view(pairs), view(semivariances), covariance, run);
        });
      });
  bind_bands(module);
}

}  // namespace resampcore::core::bindings
