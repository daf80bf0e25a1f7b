"""What `demo`, `map` and `krige` make of a prediction: its scores, its layer and its picture."""

import argparse
import dataclasses
import functools
from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from resampcore._checks._inputs import Floats
from resampcore._checks._level import Level
from resampcore._cli.job import Job
from resampcore._cli.terminal import tell
from resampcore._cli.times import typed_times
from resampcore._io import write
from resampcore._io.layer import Layer
from resampcore._io.numbers import Measurements
from resampcore._plot import canvas
from resampcore._plot.colours import ColourScale
from resampcore._plot.layout import Panel
from resampcore._plot.maps import mark_new_sites
from resampcore.errors import InputError
from resampcore.kriging import AutoKrigingFit, CokrigingFit, CrossValidation, KrigingFit, Prediction
from resampcore.kriging._censored import Held
from resampcore.kriging._section import Section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Fit = KrigingFit | AutoKrigingFit | CokrigingFit

CHECK_INCHES = 2.8


def _findings(fit: Fit) -> dict[str, object]:
    if isinstance(fit, CokrigingFit):
        return {
            "variables": list(fit.variables),
            "n_sites": fit.n_sites.tolist(),
            "covariance": repr(fit.covariance),
            "sills": [matrix.to_numpy().tolist() for matrix in fit.sills],
            "nugget": fit.nugget.to_numpy().tolist(),
            "transforms": [each and repr(each) for each in fit.transforms.values()],
            "log_likelihood": write.plain(fit.log_likelihood),
        }
    sites = {"n_sites": fit.n_sites, "n_dropped": fit.n_dropped}
    if isinstance(fit, AutoKrigingFit):
        return sites | {
            "bounds": fit.bounds,
            "members": write.records(fit.members),
            "scores": fit.scores.to_dict(),
        }
    return sites | {
        "covariance": repr(fit.covariance),
        "parameters": fit.covariance._parameters(),
        "transform": fit.transform and repr(fit.transform),
        "coefficients": fit.coefficients.to_dict(),
        "log_likelihood": write.plain(fit.log_likelihood),
    }


def show_fit(job: Job, fit: Fit) -> None:
    job.show(fit)
    job.summary["fit"] = _findings(fit) | {"geographic": fit.model.geographic}


def record_scores(job: Job, prediction: Prediction, truth: Floats) -> dict[str, dict[str, float]]:
    """Adds them to the summary, and returns those of each kind of interval; none without a test."""
    known = ~np.isnan(truth + prediction.value)
    if not known.any():
        return {}
    error = float(np.sqrt(np.mean((prediction.value - truth)[known] ** 2)))
    summary = job.summary.setdefault("scores", {"n_sites": int(known.sum()), "rmse": error})
    intervals = {prediction.method: prediction.interval, "plugin": prediction.plugin_interval}
    found = {}
    for method, (low, high) in intervals.items():
        scored = Level(prediction.confidence_level, "two-sided").scored(low, high, truth)
        coverage, score, width = (each[known].mean() for each in (*scored, high - low))
        found[method] = {"coverage": coverage, "width": width, "interval_score": score}
        summary[method] = {name: write.plain(each) for name, each in found[method].items()}
    return found


def _with_limits_imputed(prediction: Prediction, points: Floats, truth: Measurements) -> Floats:
    """As in a cross-validation."""
    if not truth.sides.any():
        return truth.values
    z = Held.of(points, truth.values, truth.sides).probits(
        -ndtri(prediction.exceedance(truth.values))
    )
    imputed = prediction.quantile(np.nan_to_num(ndtr(z), nan=0.5).clip(1e-15, 1 - 1e-15))
    return np.where(truth.sides == 0, truth.values, imputed)


def show_scores(job: Job, prediction: Prediction, points: Floats, truth: Measurements) -> None:
    if not (
        found := record_scores(job, prediction, _with_limits_imputed(prediction, points, truth))
    ):
        return
    summary = job.summary["scores"]
    tell(f"Scores at {summary['n_sites']} test sites: RMSE {summary['rmse']:.4g}")
    level = f"{canvas.percent(prediction.confidence_level)} interval"
    two_sided = prediction.alternative == "two-sided"
    tell(f"  {level:<16}{'coverage':>9}" + two_sided * f"{'width':>10}{'interval score':>16}")
    for method, scores in found.items():
        row = f"  {method.replace('plugin', 'plug-in'):<16}{scores['coverage']:>9.3f}"
        tell(row + two_sided * f"{scores['width']:>10.4g}{scores['interval_score']:>16.4g}")


def columns_of(prediction: Prediction, with_plugin: bool = False) -> dict[str, Floats]:
    columns = prediction._columns()
    return {name: columns[name] for name in columns if with_plugin or "plugin" not in name}


def layer_of(prediction: Prediction) -> Layer:
    return prediction._locations.layer(columns_of(prediction))


def section_of(prediction: Prediction, options: argparse.Namespace) -> Section:
    """The plane or the time of --plot-at. Of scattered times, by default the commonest."""
    locations, times = prediction._locations, prediction._locations.times
    wanted: Any = (at := options.plot_at)
    if at is not None and times and "=" not in at:
        wanted = typed_times(options, times.clock, "--plot-at", [at])[0]
    elif at is not None:
        axis, _, level = at.rpartition("=")
        try:
            wanted = {axis: float(level)} if axis else float(level)
        except ValueError:
            raise InputError(f"--plot-at takes a number, or a plane as x=500, not {at!r}") from None
    elif times and times.kind == "each":
        is_one_place = not np.ptp(locations.coordinates(slice(0, len(locations))), axis=0).any()
        wanted = None if is_one_place else times.labels().value_counts().idxmax()
    return Section.of(locations, prediction._columns(), prediction._sites, wanted)


def panels_of(
    prediction: Prediction,
    layer: Layer,
    threshold: float | None = None,
    suggested: pd.DataFrame | None = None,
    surface: Prediction | None = None,
    part: Section | None = None,
) -> list[Panel]:
    """The value, its uncertainty and any chance; for blocks, after the `surface` within them."""
    layer = part.layer if part else layer
    is_map, panels, scale = len(layer.axes) > 1, [], None
    if surface is not None:
        scale = _common_scale([surface, prediction])
        within = dataclasses.replace(surface._layer(), legend=layer.legend)
        panels.append(surface._panel(within, "value", scale=scale))
    panels.append(prediction._panel(layer, "value", scale=scale, part=part))
    if is_map:
        spread = {"two-sided": "width", "less": "high", "greater": "low"}[prediction.alternative]
        panels.append(prediction._panel(layer, spread, part=part))
    if threshold is not None:
        panels.append(prediction._panel(layer, "exceedance", threshold, part=part))
    if suggested is not None and is_map and part is None:
        draw_last, sites = panels[-1].draw, suggested.iloc[:, :2].to_numpy()

        def draw_with_sites(ax: "Axes") -> None:
            draw_last(ax)
            mark_new_sites(ax, sites, layer.legend.in_degrees)

        panels[-1] = dataclasses.replace(panels[-1], draw=draw_with_sites)
    return panels


def _common_scale(predictions: Collection[Prediction]) -> ColourScale:
    mapped, measured = zip(*((each.value, each._sites.values) for each in predictions), strict=True)
    return ColourScale.of("viridis", np.concatenate(mapped), np.concatenate(measured))


def panels_of_many(predictions: Mapping[str, Prediction], has_one_quantity: bool) -> list[Panel]:
    """The value of each, on one colour scale if they are of one quantity."""
    scale = _common_scale(predictions.values()) if has_one_quantity and predictions else None
    panels = [
        prediction._panel(prediction._layer(), "value", title=name, scale=scale)
        for name, prediction in predictions.items()
    ]
    return [panel if panel.is_wide else dataclasses.replace(panel, side=2.9) for panel in panels]


def check_panels(check: CrossValidation) -> list[Panel]:
    words = {
        "predictions": "Each sample against its prediction from the others",
        "calibration": "The share of the samples inside their intervals, at each level",
    }
    return [
        Panel(functools.partial(check.plot, what=what), text, side=CHECK_INCHES)
        for what, text in words.items()
    ]
