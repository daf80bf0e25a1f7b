#include "convert.hpp"
#include "intervals/block_resampler.hpp"
#include "intervals/summary.hpp"
#include "intervals/tile_choice.hpp"

namespace resampcore::core::bindings {
namespace {

using Findings = py::array_t<Finding, py::array::c_style>;

// On first use, because it imports NumPy, for which the command line's help should not wait.
void describe_findings_to_numpy() {
  PYBIND11_CONSTINIT static py::gil_safe_call_once_and_store<bool> described;
  described.call_once_and_store_result([] {
    PYBIND11_NUMPY_DTYPE(Finding, estimate, low, high, bias, standard_error, widening, freedom,
                         tail_freedom, effective_size, transient_rows, leading_share, levels_differ,
                         has_long_memory, lacks_linear_part, is_extreme, follows_path,
                         lacks_support, has_trend);
    return true;
  });
}

void bind_blocks(py::module_& module) {
  py::enum_<BlockKind>(module, "BlockKind")
      .value("non_overlapping", BlockKind::non_overlapping)
      .value("moving", BlockKind::moving)
      .value("circular", BlockKind::circular)
      .value("stationary", BlockKind::stationary)
      .value("tapered", BlockKind::tapered);

  module.def("circular_block_length", [](const Array& values, const Indices& lengths) {
    const BlockLength best = without_gil(
        1, py::none(), [&](const Run& run) { return block_length(view(values), lengths, run); });
    return best.circular;
  });
  module.def("block_lengths", [](const Array& table, const Indices& lengths, int workers) {
    const Table columns = table_of(table);
    Numbers found(2 * columns.columns());
    without_gil(workers, py::none(), [&](const Run& run) {
      const auto find = [&](Index k) {
        const BlockLength best = pooled_block_length(column_of(columns, k), lengths, run);
        found[2 * k] = best.stationary;
        found[2 * k + 1] = best.circular;
      };
      // A single column shares its own work among the threads.
      if (columns.columns() == 1) return find(0);
      run.for_batches(Batches(static_cast<Index>(columns.columns()), 16), [&](Range some) {
        for (Index k = some.first; k < some.end(); ++k) find(k);
      });
    });
    return to_table(std::move(found), 2);
  });
  module.def("chosen_length",
             [](BlockKind kind, double stationary, double circular, const Indices& lengths) {
               return chosen_length(kind, {stationary, circular}, lengths);
             });
  module.def("long_run_error", [](const Array& terms, const Indices& lengths) {
    return long_run(view(terms), lengths).standard_error;
  });

  using State = std::tuple<BlockKind, double, Indices, RandomKey, std::size_t>;
  py::class_<BlockResampler, Resampler, std::shared_ptr<BlockResampler>>(module, "BlockResampler")
      .def(py::init<BlockKind, double, Indices, RandomKey, std::size_t>())
      .def_property_readonly("tapered", &BlockResampler::tapered)
      .def("weights", [](const BlockResampler& own) { return to_array(own.weights()); })
      .def("deletions", &BlockResampler::deletions)
      .def("indices",
           [](const BlockResampler& own, int workers) {
             py::array_t<std::int64_t> out({own.count(), own.rows()});
             const std::span numbers(out.mutable_data(), static_cast<std::size_t>(out.size()));
             without_gil(workers, py::none(), [&](const Run& run) {
               block_indices(own.blocks(own.all()), numbers, run);
             });
             return out;
           })
      .def(py::pickle(
          [](const BlockResampler& own) {
            return State(own.kind(), own.length(), own.lengths(), own.key(), own.count());
          },
          [](const State& state) { return std::make_from_tuple<BlockResampler>(state); }));
}

void bind_tiles(py::module_& module) {
  py::enum_<TileKind>(module, "TileKind")
      .value("fixed", TileKind::fixed)
      .value("moving", TileKind::moving)
      .value("torus", TileKind::torus);

  using Optional = std::optional<double>;
  py::class_<TileRequest>(module, "TileRequest")
      .def(py::init<TileKind, decltype(TileRequest::size), bool, Optional, Optional, RandomKey,
                    std::size_t>());

  using State = std::tuple<Places, TileKind, Numbers, RandomKey, std::size_t, double, double>;
  py::class_<TileResampler, Resampler, std::shared_ptr<TileResampler>>(module, "TileResampler")
      .def_property_readonly("sides", &TileResampler::sides)
      .def_property_readonly("smoothing",
                             [](const TileResampler& own) {
                               return std::pair(own.smoothing().amount,
                                                own.smoothing().neighborhood);
                             })
      .def(py::pickle(
          [](const TileResampler& own) {
            return State(own.places(), own.kind(), own.sides(), own.key(), own.count(),
                         own.smoothing().amount, own.smoothing().neighborhood);
          },
          [](const State& state) {
            const auto& [places, kind, sides, key, count, amount, neighborhood] = state;
            auto tiles = std::make_shared<TileResampler>(
                std::make_shared<FieldError>(std::make_shared<Places>(places)), kind, sides, key,
                count);
            tiles->smooth_seams(amount, neighborhood);
            return tiles;
          }));

  module.def("choose_tiles",
             [](const TileRequest& request, const std::shared_ptr<Places>& places,
                const Array& values, const py::iterable& columns, int workers, Progress progress) {
               const auto terms = [&](const TermVisitor& visit) {
                 const py::gil_scoped_acquire gil;
                 for (const py::handle each : columns) {
                   const auto column = each.cast<Array>();
                   const py::gil_scoped_release released;
                   visit(view(column), {});
                 }
               };
               Notes notes;
               const auto tiles = without_gil(workers, progress, [&](const Run& run) {
                 return choose_tiles(request, places, table_of(values), terms, run, notes);
               });
               return py::make_tuple(tiles, told(notes));
             });
}

}  // namespace

void bind_intervals(py::module_& module) {
  py::enum_<Method>(module, "Method")
      .value("calibrated", Method::calibrated)
      .value("studentized", Method::studentized)
      .value("symmetric", Method::symmetric)
      .value("percentile", Method::percentile)
      .value("basic", Method::basic)
      .value("normal", Method::normal)
      .value("bca", Method::bca)
      .def_property_readonly("uses_influence", &uses_influence)
      .def_property_readonly("is_studentized", &is_studentized);

  py::enum_<OrderUse>(module, "OrderUse")
      .value("none", OrderUse::none)
      .value("throughout", OrderUse::throughout)
      .value("in_places", OrderUse::in_places);

  using Maybe = const std::optional<Array>&;

  py::class_<Resampler, std::shared_ptr<Resampler>>(module, "Resampler")
      .def_property_readonly("count", &Resampler::count)
      .def_property_readonly("rows", &Resampler::rows)
      .def(
          "summarise",
          [](const Resampler& resampler, const Array& replicates, const Array& estimate,
             const Array& limits, Maybe standard_errors, bool weighted, bool is_linear,
             Maybe influence, std::size_t batch, Maybe exposure,
             const std::vector<OrderUse>& order_uses, Maybe jackknife, Maybe data,
             const std::optional<Ends>& known_error, const Array& curve_tails, Method method,
             const Level& level, bool size_is_given, int workers, Progress progress) {
            const Evidence evidence{
                view(estimate),
                table_of(limits).row(0),
                table_of(limits).row(1),
                table_of(standard_errors),
                weighted,
                is_linear,
                {table_of(influence), batch, {table_of(exposure), {}}, known_error},
                table_of(jackknife),
                table_of(data),
                order_uses};
            Numbers values = to_numbers(replicates),
                    curves(2 * curve_tails.size() * estimate.size());
            const auto findings = without_gil(workers, progress, [&](const Run& run) {
              return summarise(values, evidence, resampler,
                               {method, level, size_is_given, view(curve_tails)}, run, curves);
            });
            describe_findings_to_numpy();
            return py::make_tuple(to_table(std::move(values), findings.size()), to_array(findings),
                                  to_array(curves));
          },
          py::kw_only(), py::arg("replicates"), py::arg("estimate"), py::arg("limits"),
          py::arg("standard_errors"), py::arg("weighted"), py::arg("is_linear"),
          py::arg("influence"), py::arg("batch"), py::arg("exposure"), py::arg("order_uses"),
          py::arg("jackknife"), py::arg("data"), py::arg("known_error"), py::arg("curve_tails"),
          py::arg("method"), py::arg("level"), py::arg("size_is_given"), py::arg("workers"),
          py::arg("progress"))
      .def("review", [](const Resampler& resampler, const Array& replicates,
                        const py::object& found, bool size_is_given) {
        describe_findings_to_numpy();
        const auto findings = found.cast<Findings>();
        Notes notes;
        const std::size_t failed = count_failures(table_of(replicates), notes);
        review({findings.data(), static_cast<std::size_t>(findings.size())}, resampler,
               size_is_given, notes);
        return py::make_tuple(failed, told(notes));
      });
  bind_blocks(module);
  bind_tiles(module);
}

}  // namespace resampcore::core::bindings
