"""``resampcore demo``"""

import time
from importlib.util import find_spec

from resampcore import datasets
from resampcore._cli import maps
from resampcore._cli.job import Job
from resampcore._cli.terminal import tell
from resampcore._io.write import STANDARD_OUTPUT
from resampcore._support import _extras
from resampcore.kriging import Kriging

_TRAINING_SITES = 259


def run(job: Job) -> None:
    options, can_draw = job.options, find_spec("matplotlib") is not None
    if options.plot is None and options.out != STANDARD_OUTPUT and can_draw:
        options.plot = options.out.with_suffix(".png")
    jura = datasets.jura()
    jura.attrs["units"] = {"Xloc": "km", "Yloc": "km", "Cd": "mg/kg"}
    training, test = jura.iloc[:_TRAINING_SITES], jura.iloc[_TRAINING_SITES:]

    tell("Cadmium in the topsoil of the Swiss Jura (mg/kg; distances in km)\n")
    fit = Kriging().fit(training[["Xloc", "Yloc"]], training["Cd"], **job.running)
    maps.show_fit(job, fit)
    tell()
    maps.show_scores(job, fit.predict(test, rng=job.seed, **job.running), test["Cd"].to_numpy())
    tell("  The fewer the sites, the less sure the fit, and the more the two differ.\n")

    began = time.perf_counter()
    prediction = job.show(fit.predict(datasets.jura_grid(), rng=job.seed, **job.running))
    tell(f"  took {time.perf_counter() - began:.1f} s\n")
    job.write_results(maps.layer_of(prediction))
    if options.plot:
        job.write_picture(maps.picture(prediction))
    elif not can_draw:
        tell(f"A picture of the map needs matplotlib; {_extras.install_command('plot')}")
