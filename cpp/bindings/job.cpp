#include "held.hpp"
#include "job/ensemble_job.hpp"
#include "job/kriging_job.hpp"

namespace resampcore::core::bindings {
namespace {

using Quadratures = std::vector<std::shared_ptr<Quadrature>>;

// Areas with their further columns, or else boxes of one size with their centres.
struct HeldBlocks {
  Quadratures areas;
  Array further;
  std::shared_ptr<BoxRules> box;
  Array centres;
};

// `trend` is called with places, the numbers of their blocks and their shares of those. It
// must outlive the result.
BlockParts parts_of(const HeldBlocks& blocks, const py::object& trend) {
  return {
      {blocks.areas.begin(), blocks.areas.end()},
      [&trend](Table places, const Indices& owners, const Numbers& shares) {
        const py::gil_scoped_acquire gil;
        return to_numbers(trend(to_table(Numbers(places.begin(), places.end()), places.columns()),
                                to_indices(owners), to_array(shares))
                              .cast<Array>());
      },
      table_of(blocks.further),
      blocks.box,
      table_of(blocks.centres)};
}

TargetChunk chunk_of(const HeldTargets& held, BlockParts blocks = {}, std::size_t times = 0) {
  const Targets targets = held.spans();
  return {targets.count / std::max<std::size_t>(times, 1),
          targets.coordinates,
          targets.trend,
          std::move(blocks),
          targets.off_sites,
          times};
}

// `delegate` is None, or gives the replicates' estimates by a route.
py::tuple refit_job(KrigingJob& job, const py::object& delegate, int workers, Progress progress) {
  std::function<EstimateRows(int)> estimates;
  if (!delegate.is_none()) {
    estimates = [&delegate](int route) {
      const py::gil_scoped_acquire gil;
      return to_numbers(delegate(route).cast<Array>());
    };
  }
  Notes notes;
  const RefitReport report = without_gil(
      workers, progress, [&](const Run& run) { return job.refit(run, notes, estimates); });
  return py::make_tuple(report, told(notes));
}

// The kind of its law, the columns of that and of its summaries, and its tally.
py::tuple predict_chunk(const Job& job, const HeldTargets& targets, const HeldBlocks& blocks,
                        const py::object& trend, std::size_t times, int workers,
                        Progress progress) {
  const TargetChunk chunk = chunk_of(targets, parts_of(blocks, trend), times);
  const ChunkResult found =
      without_gil(workers, progress, [&](const Run& run) { return job.predict(chunk, run); });
  py::dict columns;
  const auto add = [&](const char* name, const auto& column) { columns[name] = to_array(column); };
  Summaries::for_columns(add, found.summaries);
  const char* kind = std::visit(
      [&]<class Kind>(const Kind& law) {
        Kind::for_columns(add, law);
        return Kind::kName;
      },
      found.law);
  return py::make_tuple(kind, columns, found.tally);
}

void bind_tally(py::module_& module) {
  using Causes = std::pair<decltype(Unsupported::counts), decltype(Unsupported::farthest)>;
  py::class_<Unsupported>(module, "Unsupported")
      .def(py::pickle([](const Unsupported& found) { return Causes(found.counts, found.farthest); },
                      [](const Causes& state) { return Unsupported{state.first, state.second}; }));

  using Count = std::size_t;
  using State =
      std::tuple<Count, Count, Count, Count, Count, Count, Count, Count, double, Unsupported>;
  py::class_<Tally>(module, "Tally")
      .def(py::init())
      .def("add", [](Tally& total, const Tally& other) { total += other; })
      .def(py::pickle(
          [](const Tally& t) {
            return State(t.uncalibrated, t.borrowed_trend, t.unresolved, t.near_pole, t.below_zero,
                         t.stray, t.mixed, t.failed_refits, t.undefined, t.unsupported);
          },
          [](const State& state) {
            return std::apply([](auto... counts) { return Tally{counts...}; }, state);
          }));
}

}  // namespace

void bind_job(py::module_& module) {
  bind_tally(module);
  py::enum_<KrigingMethod>(module, "KrigingMethod")
      .value("calibrated", KrigingMethod::calibrated)
      .value("normal", KrigingMethod::normal)
      .value("plugin", KrigingMethod::plugin)
      .value("studentized", KrigingMethod::studentized)
      .value("symmetric", KrigingMethod::symmetric)
      .value("basic", KrigingMethod::basic)
      .value("ratio", KrigingMethod::ratio);
  py::enum_<Correction>(module, "Correction")
      .value("none", Correction::none)
      .value("delta", Correction::delta)
      .value("additive", Correction::additive)
      .value("multiplicative", Correction::multiplicative)
      .value("mean", Correction::mean);

  module.def("note_refits", [](const RefitReport& report) {
    return notes_of([&](Notes& notes) { note_refits(report, notes); });
  });

  module.attr("RASTER_CELLS_A_CHUNK") = kRasterCellsAChunk;
  module.attr("MOST_TIMES_IN_A_PERIOD") = kMostTimesInAPeriod;
  py::enum_<TargetKind>(module, "TargetKind")
      .value("points", TargetKind::points)
      .value("blocks", TargetKind::blocks)
      .value("small_boxes", TargetKind::small_boxes)
      .value("periods", TargetKind::periods);
  py::class_<HeldBlocks>(module, "Blocks")
      .def(py::init<Quadratures, Array, std::shared_ptr<BoxRules>, Array>());
  module.def("average_trend", [](const HeldBlocks& blocks, const py::object& trend) {
    return to_array(average_trend(parts_of(blocks, trend)));
  });

  py::class_<Job>(module, "Job")
      .def_property_readonly("most_targets", &Job::most_targets)
      .def_property_readonly("is_prepared", &Job::is_prepared)
      .def("share_of_preparing", &Job::share_of_preparing)
      .def("review",
           [](const Job& job) { return notes_of([&](Notes& notes) { job.review(notes); }); })
      .def("prepare",
           [](Job& job, int workers, Progress progress) {
             return notes_of([&](Notes& notes) {
               without_gil(workers, progress, [&](const Run& run) { job.prepare(run, notes); });
             });
           })
      .def("predict", &predict_chunk)
      .def("finish", [](const Job& job, const Tally& tally) {
        return notes_of([&](Notes& notes) { job.finish(tally, notes); });
      });
  py::class_<KrigingJob, Job>(module, "KrigingJob")
      .def(py::init([](const std::shared_ptr<SurveyFit>& fit, KrigingMethod method,
                       const Level& level, std::optional<Correction> correction,
                       const BootstrapOptions& bootstrap, TargetKind kind) {
        return KrigingJob(fit, {*fit, method, level, correction, bootstrap, kind});
      }))
      .def_property_readonly("correction",
                             [](const KrigingJob& job) { return job.request().correction; })
      .def("refit", &refit_job)
      .def("mspes",
           [](const KrigingJob& job, const HeldTargets& points, int workers, Progress progress) {
             return to_array(without_gil(workers, progress, [&](const Run& run) {
               return job.mspes(chunk_of(points), run);
             }));
           });
  py::class_<EnsembleJob, Job>(module, "EnsembleJob")
      .def(py::init<std::shared_ptr<Ensemble>, Level, bool>());
}

}  // namespace resampcore::core::bindings
