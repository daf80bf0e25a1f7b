// Cadmium in the Swiss Jura: kriging src/resampcore/datasets/data/jura.csv

#include <resampcore/resampcore.hpp>

#include "io.hpp"

namespace rc = resampcore;

int main(int argc, char** argv) try {
  if (argc != 2) throw std::runtime_error("usage: kriging jura.csv");
  const std::vector<double> xy = read_csv(argv[1], {"Xloc", "Yloc"});
  const std::vector<double> cadmium = read_csv(argv[1], {"Cd"});
  const rc::Table sites(xy, 2);

  const rc::Kriging model{.covariance = rc::exponential(), .transform = rc::Log{}};
  const rc::KrigingFit fit = model.fit(sites, cadmium);
  show("scale", fit.covariance.scale());

  const std::vector<double> targets{2.5, 3.0, 4.0, 2.0};
  const rc::Prediction points = fit.predict({targets, 2}, {.rng = 0});
  show("value", points.value);
  show("low", points.interval.low);
  show("high", points.interval.high);
  show("chance above 0.8", points.exceedance(0.8));

  const rc::Prediction field = fit.predict(rc::Block::rectangle(2, 2, 3, 3), {.rng = 0});
  show("block value", field.value);
  show("block low", field.interval.low);
  show("block high", field.interval.high);

  const rc::Variogram variogram =
      rc::variogram(sites, rc::transformed(rc::Log{}, cadmium), {.cutoff = 1.5, .bins = 5});
  const rc::VariogramBands bands = variogram.bands({.rng = 0});
  show("semivariance", variogram.semivariance);
  show("band low", bands.interval.low);
  show("band high", bands.interval.high);
  for (const rc::Note& note : bands.notes) std::cerr << "note: " << note.text << '\n';
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
