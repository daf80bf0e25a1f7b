"""``resampcore demo``"""

import functools
import time
from collections.abc import Callable
from importlib.util import find_spec

import pandas as pd

from resampcore import datasets
from resampcore._checks._level import Level
from resampcore._cli import maps
from resampcore._cli.job import Job
from resampcore._cli.terminal import tell
from resampcore._io.write import STANDARD_OUTPUT
from resampcore._plot.layout import picture
from resampcore._support import _extras
from resampcore.kriging import AutoKriging, AutoKrigingFit, Kriging, Prediction

_TRAINING_SITES = 259
_LEVELS = (0.5, 0.8, 0.95)


def _compare(job: Job, fit: AutoKrigingFit, training: pd.DataFrame, test: pd.DataFrame) -> None:
    """Scores the map beside ordinary kriging, as most programs do it."""
    plain = Kriging().fit(training[["Xloc", "Yloc"]], training["Cd"], **job.running)
    predictors: dict[str, Callable[..., Prediction]] = {
        "this map": fit.predict,
        "plain kriging": functools.partial(plain.predict, method="plugin"),
    }
    truth, rows = test["Cd"].to_numpy(), []
    for level in _LEVELS:
        for name, predict in predictors.items():
            low, high = predict(test, confidence_level=level, **job.running).interval
            covers, scores = Level(level, "two-sided").scored(low, high, truth)
            found = {
                "coverage": covers,
                "width": high - low,
                "interval_score": scores,
                "below_zero": low < 0,
            }
            rows.append(
                {"level": level, "method": name}
                | {key: float(each.mean()) for key, each in found.items()}
            )
    job.summary["comparison"] = rows
    tell(f"At {len(test)} other sites, which neither has seen (a lower score is better):")
    tell(f"  {'':<20}{'covers':>8}{'width':>8}{'score':>8}{'below 0':>9}")
    for row in rows:
        tell(
            f"  {row['level']:.0%}  {row['method']:<15}{row['coverage']:>8.0%}{row['width']:>8.2f}"
            f"{row['interval_score']:>8.2f}{row['below_zero']:>9.0%}"
        )


def run(job: Job) -> None:
    options, can_draw = job.options, find_spec("matplotlib") is not None
    if options.plot is None and options.out != STANDARD_OUTPUT and can_draw:
        options.plot = options.out.with_suffix(".png")
    jura = datasets.jura()
    jura.attrs["units"] = {"Xloc": "km", "Yloc": "km", "Cd": "mg/kg"}
    training, test = jura.iloc[:_TRAINING_SITES], jura.iloc[_TRAINING_SITES:]

    tell("Cadmium in the topsoil of the Swiss Jura (mg/kg; distances in km)\n")
    fit = AutoKriging(bounds=(0, None)).fit(
        training[["Xloc", "Yloc"]], training["Cd"], **job.running
    )
    maps.show_fit(job, fit)
    tell()
    maps.record_scores(job, fit.predict(test, **job.running), test["Cd"].to_numpy())
    _compare(job, fit, training, test)
    tell()

    began = time.perf_counter()
    prediction = job.show(fit.predict(datasets.jura_grid(), **job.running))
    tell(f"  took {time.perf_counter() - began:.1f} s\n")
    job.write_results(layer := maps.layer_of(prediction))
    if options.plot:
        job.write_picture(picture(maps.panels_of(prediction, layer)))
    elif not can_draw:
        tell(f"A picture of the map needs matplotlib; {_extras.install_command('plot')}")
