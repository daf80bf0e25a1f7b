#include "convert.hpp"
#include "resampcore/errors.hpp"
#include "resampling/tiling.hpp"
#include "variogram/estimators.hpp"

namespace resampcore::core::bindings {
namespace {

using Numbers = std::vector<double>;
using Progress = const py::object&;

int dimension_of(const Array& points) {
  if (points.ndim() != 2) throw InputError("points need one row each");
  return static_cast<int>(points.shape(1));
}

template <class Number>
py::array_t<Number> copied(const std::vector<Number>& values) {
  return py::array_t<Number>(std::ssize(values), values.data());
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
        return copied(bins_of(bins, view(offsets), dimension_of(offsets)));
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
      .def("variogram",
           [](const SitePairs& pairs, const Array& values, VariogramEstimator estimator,
              int workers, Progress progress) {
             EmpiricalVariogram found = without_gil(workers, progress, [&](const Run& run) {
               return pairs.variogram(view(values), estimator, run);
             });
             const std::size_t columns = found.semivariance.size() / found.lag.size();
             return py::make_tuple(to_array(found.lag), to_array(found.pairs),
                                   to_table(std::move(found.semivariance), columns));
           })
      .def("by_site", [](const SitePairs& pairs, const Array& values, VariogramEstimator estimator,
                         const Array& thresholds, int workers, Progress progress) {
        return to_table(without_gil(workers, progress,
                                    [&](const Run& run) {
                                      return pairs.by_site(view(values), estimator,
                                                           view(thresholds), run);
                                    }),
                        2);
      });

  module.def(
      "fit_variograms", [](const Array& lag, const Array& pairs, const Array& semivariances,
                           const CovarianceSpec& covariance, int workers, Progress progress) {
        return without_gil(workers, progress, [&](const Run& run) {
          return fit_variograms(view(lag), view(pairs), view(semivariances), covariance, run);
        });
      });
}

void bind_tiles(py::module_& module) {
  py::enum_<TileKind>(module, "TileKind")
      .value("fixed", TileKind::fixed)
      .value("moving", TileKind::moving)
      .value("torus", TileKind::torus);

  using Cells = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;
  py::class_<Tiling, std::shared_ptr<Tiling>>(module, "Tiling")
      .def(py::init([](Extent shape, std::optional<Extent> gap, const Cells& cells, TileKind kind,
                       Extent tile) {
        return Tiling({shape, gap, {cells.data(), static_cast<std::size_t>(cells.size())}}, kind,
                      tile);
      }))
      .def_property_readonly("tiles", [](const Tiling& t) { return t.counts().tiles; })
      .def_property_readonly("sources", [](const Tiling& t) { return t.counts().sources; })
      .def_property_readonly("rows_never_drawn",
                             [](const Tiling& t) { return t.counts().rows_never_drawn; });

  py::class_<TileDraws>(module, "TileDraws")
      .def(py::init<std::shared_ptr<Tiling>, RandomKey, std::size_t, std::size_t>())
      .def("glue", [](const TileDraws& draws, std::size_t replicate) {
        const GluedTiles glued = glue_tiles(draws, replicate);
        return py::make_tuple(copied(glued.rows), copied(glued.shifts));
      });

  module.def("smooth_seams",
             [](const Array& points, const Array& values, Numbers tile, Numbers extent,
                double amount, double neighborhood, double spacing) {
               const SeamSmoothing smoothing{std::move(tile), std::move(extent), amount,
                                             neighborhood, spacing};
               return to_array(without_gil(1, py::none(), [&](const Run& run) {
                 return smooth_seams(view(points), view(values), smoothing, run);
               }));
             });
}

}  // namespace resampcore::core::bindings
