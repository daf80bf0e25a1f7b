"""``resampcore demo``"""

import argparse
import time

from resampcore import _plot, datasets
from resampcore._cli import report
from resampcore._cli.terminal import tell
from resampcore._io.write import STANDARD_OUTPUT
from resampcore.kriging import Kriging

_TRAINING_SITES = 259


def run(options: argparse.Namespace) -> None:
    plot = options.plot
    report.check_outputs(options.out, plot, 2, [])
    if plot is None and options.out != STANDARD_OUTPUT and _plot.available():
        plot = options.out.with_suffix(".png")
    jura = datasets.jura()
    training, test = jura.iloc[:_TRAINING_SITES], jura.iloc[_TRAINING_SITES:]

    tell("Cadmium in the topsoil of the Swiss Jura (mg/kg; distances in km)\n")
    fit = Kriging().fit(training[["Xloc", "Yloc"]], training["Cd"], workers=options.workers)
    tell(f"{fit}\n")
    held_out = fit.predict(test, rng=options.seed, workers=options.workers)
    report.tell_scores(held_out, test["Cd"].to_numpy())
    tell("  The fewer the sites, the less sure the fit, and the more the two differ.\n")

    began = time.perf_counter()
    prediction = fit.predict(datasets.jura_grid(), rng=options.seed, workers=options.workers)
    tell(f"{prediction}\n  took {time.perf_counter() - began:.1f} s\n")
    report.write_map(prediction, options.out)
    if plot:
        report.write_picture(fit, prediction, "Cd (mg/kg)", plot)
    elif not _plot.available():
        tell(f"A picture of the map needs matplotlib; {_plot.INSTALL}")
