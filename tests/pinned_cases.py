"""Seeded calls whose answers are pinned in pinned/answers.json, so that no change moves one unseen.

``python tests/pinned_cases.py`` records the cases that have no answer yet, and rewrites none.
"""

import contextlib
import functools
import io
import json
import tempfile
import warnings
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import resampcore as rc
from resampcore._cli import main

ANSWERS = Path(__file__).with_name("pinned") / "answers.json"
RESAMPLED = 0.02  # the tolerance of a resampled answer, in its standard errors
FEW = {"n_resamples": 99, "rng": 1}

MEUSE = rc.datasets.meuse()[::2].reset_index(drop=True)
SITES, ZINC = MEUSE[["x", "y"]], MEUSE["zinc"]
TARGETS = rc.datasets.meuse_grid()[100::1000]
BLOCKS = [
    rc.Block.rectangle(180_000, 331_500, 180_400, 332_000),
    rc.Block.polygon([(179_000, 330_000), (180_000, 330_200), (179_500, 331_000)]),
]
GIVEN = {"partial_sill": 0.5, "scale": 400, "nugget": 0.1}
ELLIPSE = rc.Anisotropy(azimuth=30, ratio=0.5)

CASES = {}


class Answer(NamedTuple):
    numbers: object
    allowed: object = 0  # beyond the rounding that any answer may have


def case(function):
    CASES[function.__name__] = function
    return function


def answers_of(prediction, threshold, has_resampled_value=False):
    """Of a table of predictions, or of the object."""
    table = prediction
    if isinstance(prediction, rc.Prediction):
        table = prediction.to_frame().assign(exceedance=prediction.exceedance(threshold))
    allowed = RESAMPLED * table["standard_error"].to_numpy()
    plugin = ["plugin_standard_error", "plugin_low", "plugin_high"]
    resampled = ["value", "standard_error", "low", "high"]
    return {
        "plugin": Answer(table[plugin].T, allowed * has_resampled_value),
        "resampled": Answer(table[resampled].T, allowed),
        "exceedance": Answer(table["exceedance"], RESAMPLED / 2),
    }


def kriged(model, values, targets=TARGETS, sites=SITES, fitting=None, **options):
    fit = model.fit(sites, values, **(fitting or {}))
    prediction = fit.predict(targets, **FEW, **options)
    # These corrections come from the replicates, and the plug-in error is about the value.
    is_resampled = options.get("correction") in ("additive", "multiplicative")
    answers = answers_of(prediction, np.median(values), is_resampled)
    return {"likelihood": Answer(fit.log_likelihood)} | answers


def add_kriging_cases():
    logs = np.log(ZINC)
    covariances = {
        "exponential": rc.Exponential(),
        "spherical": rc.Spherical(),
        "gaussian": rc.Gaussian(),
        "matern": rc.Matern(scale=300),
        "matern 3/2": rc.Matern(smoothness=1.5),
        "stable": rc.Stable(scale=800),
        "separable": rc.SeparableExponential(),
        "free ellipse": rc.Exponential(scale=900, anisotropy=rc.Anisotropy()),
        "given ellipse": rc.Spherical(anisotropy=ELLIPSE),
        "nested": rc.Spherical(scale=300) + rc.Gaussian(scale=900),
        "custom": rc.Custom(lambda x: 1 / (1 + x**2)),
        "given matern": rc.Matern(smoothness=0.8, **GIVEN),
        "given separable": rc.SeparableExponential(**GIVEN | {"scale": (300, 500)}),
    }
    for name, covariance in covariances.items():
        CASES[name] = functools.partial(kriged, rc.Kriging(covariance), logs)
        CASES[f"{name}, blocks"] = functools.partial(kriged, rc.Kriging(covariance), logs, BLOCKS)

    spherical = functools.partial(rc.Kriging, rc.Spherical())
    models = {
        "ml": spherical(estimator="ml"),
        "wls": spherical(estimator="wls"),
        "known mean": spherical(trend=6),
        "quadratic": spherical(trend="quadratic"),
        "measurement error": spherical(measurement_error=True),
        "neighbours": rc.Kriging(rc.Matern(smoothness=1.5), neighbors=10),
        "local": rc.Kriging(rc.Exponential(**GIVEN), trend="linear", neighbors=20),
    }
    for name, model in models.items():
        CASES[name] = functools.partial(kriged, model, logs)
    CASES["neighbours, blocks"] = functools.partial(kriged, models["neighbours"], logs, BLOCKS)
    CASES["formula"] = functools.partial(
        kriged, rc.Kriging(trend="sqrt(dist) + C(soil)"), logs, fitting={"covariates": MEUSE}
    )
    CASES["known errors"] = functools.partial(
        kriged, spherical(), logs, fitting={"error_variance": MEUSE["dist"] / 10}
    )
    degrees = SITES / 1000 - [2, 270]
    CASES["geographic"] = functools.partial(
        kriged, spherical(geographic=True), logs, degrees[:3] + 0.1, degrees
    )
    volume = MEUSE[["x", "y", "elev"]] * [1, 1, 100]
    CASES["volume"] = functools.partial(kriged, spherical(), logs, volume[:3] + 20, volume)

    transforms = {
        "log": "log",
        "root": "sqrt",
        "power": "boxcox",
        "yeo-johnson": rc.YeoJohnson(power=0.2),
        "logit": rc.Logit(bounds=(0, 3000)),
        "cube root": rc.Transform(np.cbrt, lambda y: y**3),
    }
    for name, transform in transforms.items():
        model = spherical(transform=transform, bounds=(0, None))
        CASES[name] = functools.partial(kriged, model, ZINC)
        CASES[f"{name}, blocks"] = functools.partial(kriged, model, ZINC, BLOCKS)
    CASES["logit, blocks"] = functools.partial(CASES["logit, blocks"], refit="exact")

    skewed = functools.partial(kriged, rc.Kriging(rc.Spherical(scale=700), transform="log"), ZINC)
    choices = {
        "method": ["normal", "plugin", "studentized", "symmetric", "basic", "ratio"],
        "bootstrap": ["conditional", "semiparametric"],
        "correction": ["none", "delta", "additive", "multiplicative"],
        "refit": ["exact", "none"],
        "confidence_level": [0.8],
    }
    for option, values in choices.items():
        for value in values:
            CASES[f"{option} {value}"] = functools.partial(skewed, **{option: value})
            CASES[f"{option} {value}, blocks"] = functools.partial(
                skewed, BLOCKS, **{option: value}
            )
    CASES["upper limit"] = functools.partial(skewed, alternative="less")


add_kriging_cases()


def log_fit(**options):
    return rc.Kriging(rc.Spherical(scale=700), transform="log", **options).fit(SITES, ZINC)


@case
def mspe():
    table = log_fit().mspe(TARGETS, **FEW)
    return {"root": Answer(table**0.5, RESAMPLED * table**0.5)}


@case
def parameter_intervals():
    tables = {
        method: log_fit().parameter_intervals(method=method, **FEW)
        for method in ("profile", "percentile")
    }
    return {
        method: Answer(table.T, RESAMPLED * table["standard_error"].to_numpy())
        for method, table in tables.items()
    }


@case
def cross_validation():
    found = {}
    for name, fit, options in [
        ("sites", log_fit(), {}),
        ("squares", log_fit(), {"block_size": 800}),
        ("neighbours", log_fit(neighbors=10), {"folds": 5}),
        ("calibrated", log_fit(), {"folds": 3, "method": "calibrated"}),
    ]:
        result = fit.cross_validate(**options, **FEW)
        scores = np.array([result.rmse, result.interval_score, result.crps])
        found[name] = Answer(scores, RESAMPLED * result.rmse * (name == "calibrated"))
    return found


@case
def fields():
    grid, found = rc.Grid.covering(SITES, cells=1200), {}
    for name, targets, options in [
        ("exact", TARGETS, {}),
        ("unconditional", TARGETS, {"conditional": False}),
        ("sequential", grid, {"parameter_uncertainty": False}),
    ]:
        values = log_fit().simulate(targets, n_resamples=9, rng=1, **options).values[:, :3]
        found[name] = Answer(values, RESAMPLED * values.std(axis=0))
    return found


@case
def selection():
    table = rc.select(SITES, ZINC, covariances=[rc.Spherical(), rc.Gaussian()]).table
    return {"table": Answer(table[["log_likelihood", "interval_score"]])}


def resampled(estimate, interval, error):
    return {
        "estimate": Answer(estimate),
        "resampled": Answer([*interval, error], RESAMPLED * np.asarray(error)),
    }


def bootstrapped(data, statistic, **options):
    found = rc.bootstrap(data, statistic, n_resamples=499, rng=1, **options)
    return resampled(found.estimate, found.confidence_interval, found.standard_error)


def add_series_cases():
    flow, lynx = rc.datasets.nile().iloc[:, 1], np.log(rc.datasets.lynx().iloc[:, 1])
    for statistic in ["mean", "median", "variance", "slope", rc.Autocorrelation(2), np.std]:
        name = getattr(statistic, "__name__", statistic)
        CASES[f"series, {name}"] = functools.partial(bootstrapped, lynx, statistic)
    for method in ["percentile", "basic", "normal", "bca", "studentized", "symmetric"]:
        CASES[f"series, {method}"] = functools.partial(bootstrapped, flow, "mean", method=method)
    for scheme in [rc.MovingBlocks(5), rc.CircularBlocks(), rc.StationaryBlocks()]:
        CASES[f"series, {scheme}"] = functools.partial(bootstrapped, flow, "mean", scheme=scheme)
    CASES["series, one-sided"] = functools.partial(bootstrapped, lynx, "mean", alternative="less")
    CASES["tiles"] = functools.partial(bootstrapped, np.log(ZINC), "mean", coords=SITES)
    CASES["image"] = functools.partial(
        bootstrapped, flow.to_numpy().reshape(10, 10), "mean", scheme=rc.TorusTiles(3)
    )


add_series_cases()


@case
def variogram_bands():
    bands = rc.variogram(SITES, np.log(ZINC), bins=5).bands(**FEW)
    return resampled(bands.semivariance, bands.interval, bands.standard_error)


def command(name, dataset, *options):
    """The table that it writes."""
    data = files("resampcore.datasets") / "data" / f"{dataset}.csv"
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        out = Path(folder, "out.csv")
        quick = ["--seed", "1", "--n-resamples", "99", "--out", str(out)]
        assert main([name, str(data), *quick, *options]) == 0
        return pd.read_csv(out)


def krige_command(*options):
    options = "--value", "copper", "--threshold", "40", "--grid", "9", "--with-plugin", *options
    return answers_of(command("krige", "meuse", "--refit", "exact", *options).dropna(), None)


CASES["krige command"] = krige_command
CASES["krige command with a model"] = functools.partial(
    krige_command, "--covariance", "spherical", "--transform", "log", "--trend", "linear"
)


def table_command(*arguments):
    table = command(*arguments)
    ends = table["low"], table["high"]
    estimate = table["value"]
    return resampled(estimate, ends, table["standard_error"].to_numpy())


CASES["series command"] = functools.partial(table_command, "series", "lynx")
CASES["variogram command"] = functools.partial(
    table_command, "variogram", "meuse", "--value", "copper", "--bins", "5", "--bands"
)


def run(name):
    # Whether a warning is due is for the other tests to say.
    with warnings.catch_warnings(action="ignore", category=rc.ResampcoreWarning):
        return CASES[name]()


def pinned():
    return json.loads(ANSWERS.read_text("utf-8"))


def rounded(numbers):
    return [float(f"{number:.11g}") for number in np.ravel(np.asarray(numbers, float))]


if __name__ == "__main__":
    answers = pinned()
    for name in CASES.keys() - answers.keys():
        answers[name] = {label: rounded(each.numbers) for label, each in run(name).items()}
    lines = [f"{json.dumps(name)}: {json.dumps(answers[name])}" for name in sorted(answers)]
    ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
