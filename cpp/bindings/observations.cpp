#include "ensemble/training.hpp"
#include "held.hpp"

namespace resampcore::core::bindings {
namespace {

void bind_trend(py::module_& module) {
  py::class_<Polynomial>(module, "Polynomial")
      .def(py::init(
          [](int degree, const Array& sites) { return Polynomial::of(degree, table_of(sites)); }))
      .def_readonly("monomials", &Polynomial::monomials)
      .def("at", [](const Polynomial& polynomial,
                    const Array& points) { return to_array(polynomial.at(table_of(points))); })
      .def("expansion",
           [](const Polynomial& polynomial) {
             return to_table(polynomial.expansion(), polynomial.monomials.size());
           })
      .def(py::pickle(
          [](const Polynomial& polynomial) {
            return std::pair(polynomial.monomials, polynomial.centre);
          },
          [](const std::pair<std::vector<Indices>, Numbers>& state) {
            return Polynomial{state.first, state.second};
          }));

  using Matrices = std::array<Numbers, 3>;
  py::class_<TrendBasis>(module, "TrendBasis")
      .def(py::init([](const Array& design, const std::vector<std::string>& names) {
        return TrendBasis::of(table_of(design), names);
      }))
      .def("at", [](const TrendBasis& basis,
                    const Array& design) { return to_array(basis.at(table_of(design))); })
      .def_property_readonly("to_coefficients",
                             [](const TrendBasis& basis) {
                               return to_table(basis.to_coefficients, basis.shift.size());
                             })
      .def(py::pickle(
          [](const TrendBasis& basis) {
            return Matrices{basis.shift, basis.to_basis, basis.to_coefficients};
          },
          [](const Matrices& state) { return TrendBasis{state[0], state[1], state[2]}; }));
}

// `arrange`, for one model of either kind.
struct Arranger {
  using Terms = const std::vector<std::string>&;

  Arranger(const KrigingModel& model, const Ends& bounds, const NeighbourChoice& choice)
      : arrange([=](const Rows& rows, Terms terms, const Run& run, Notes& notes) {
          return core::arrange(rows, terms, model, bounds, choice, run, notes);
        }) {}
  Arranger(const KrigingModel& model, const Ends& bounds)
      : arrange([=](const Rows& rows, Terms terms, const Run&, Notes& notes) {
          return checked_rows(rows, terms, model, bounds, notes);
        }) {}
  Arranger(const EnsembleModel& model, const NeighbourChoice& choice)
      : arrange([=](const Rows& rows, Terms terms, const Run& run, Notes& notes) {
          return arrange_for_ensemble(rows, terms, model, choice, run, notes);
        }) {}

  std::function<Arrangement(const Rows&, Terms, const Run&, Notes&)> arrange;
};

// `listed` is called with some rows' numbers, and lists them for a message.
py::tuple arrange_rows(const Array& points, const Array& values, const Array& error_variance,
                       const Array& sides, const Array& design, const py::object& listed,
                       const std::vector<std::string>& terms, const Arranger& arranger, int workers,
                       Progress progress) {
  const Rows rows{table_of(points),
                  view(values),
                  view(error_variance),
                  table_of(design),
                  [&](const Indices& some) {
                    const py::gil_scoped_acquire gil;
                    return listed(to_indices(some)).cast<std::string>();
                  },
                  view(sides)};
  Notes notes;
  Arrangement found = without_gil(
      workers, progress, [&](const Run& run) { return arranger.arrange(rows, terms, run, notes); });
  const std::size_t links = found.neighbours.size() / found.rows.size();
  return py::make_tuple(to_indices(found.rows), found.trend, found.approximation,
                        to_table(std::move(found.neighbours), links), told(notes));
}

}  // namespace

void bind_observations(py::module_& module) {
  bind_trend(module);
  module.attr("MOST_SITES") = kMostSites;
  module.attr("USUAL_NEIGHBOURS") = kUsualNeighbours;
  module.attr("MOST_NEIGHBOURS") = kMostNeighbours;
  py::class_<NeighbourChoice>(module, "NeighbourChoice")
      .def(py::init<std::optional<int>, std::size_t>());
  py::class_<Approximation>(module, "Approximation")
      .def_readonly("count", &Approximation::count)
      .def_readonly("local", &Approximation::local)
      .def_property_readonly("predictors", &Approximation::predictors)
      .def(py::pickle(
          [](const Approximation& chosen) { return std::pair(chosen.count, chosen.local); },
          [](const std::pair<int, bool>& state) {
            return Approximation{state.first, state.second};
          }));
  py::class_<HeldObservations>(module, "Observations")
      .def(py::init<Array, Array, Array, Array, double, std::optional<Approximation>, Integers,
                    bool, Array, Domain, int>())
      .def_readonly("points", &HeldObservations::points)
      .def_readonly("trend", &HeldObservations::trend)
      .def_readonly("approximation", &HeldObservations::approximation);

  py::class_<Arranger>(module, "Arranger")
      .def(py::init<KrigingModel, Ends, NeighbourChoice>())
      .def(py::init<KrigingModel, Ends>())
      .def(py::init<EnsembleModel, NeighbourChoice>());
  module.def("arrange", &arrange_rows);
  module.def("shared_places", [](const Array& points) {
    Indices rows, first_rows;
    for (const SharedPlace& place : shared_places(table_of(points))) {
      rows.push_back(place.row);
      first_rows.push_back(place.first_row);
    }
    return py::make_tuple(to_indices(rows), to_indices(first_rows));
  });
}

}  // namespace resampcore::core::bindings
