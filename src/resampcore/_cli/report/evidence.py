"""The sections of a report on which its answer rests: the data, the model and its checks."""

import dataclasses
import functools
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri
from scipy.stats import binom

from resampcore._checks._inputs import Floats
from resampcore._cli import maps
from resampcore._cli.job import Job
from resampcore._cli.one_map import Map
from resampcore._cli.report import markup
from resampcore._cli.report.answer import interval, name_and_suffix, share
from resampcore._cli.report.markup import tag
from resampcore._geography import _crs
from resampcore._plot.canvas import percent
from resampcore._plot.checks import draw_histogram
from resampcore._plot.layout import Panel
from resampcore._support._text import number_within, plain_number
from resampcore.errors import InputError, ResampcoreWarning
from resampcore.kriging import AutoKrigingFit, KrigingFit
from resampcore.variography import variogram

_MOST_SITES_FOR_BANDS, _MOST_SITES_FOR_VARIOGRAM = 2000, 10_000
_LEVELS = (0.5, 0.8, 0.95)
_HOW_CHECKED = {
    "plugin": "The check keeps the whole survey's covariance, and takes it as true.",
    "leave-one-out": "The intervals' width was learnt from these same samples, which flatters a "
    "small survey a little.",
    "refitted": "The model was learnt anew each time.",
}
_SCALES = {"none": "as measured", "log": "log", "normalscores": "normal scores"}
_ESTIMATORS = {
    "reml": "restricted maximum likelihood",
    "ml": "maximum likelihood",
    "wls": "weighted least squares on the variogram",
}


def _limits(values: Floats, count: int) -> str:
    limits = np.unique(values)
    which = (
        f"limit {plain_number(limits[0])}"
        if len(limits) == 1
        else f"limits {interval(limits[0], limits[-1])}"
    )
    return f"{len(values):,} ({share(len(values) / count)}), with the {which}"


def data_section(job: Job, found: Map) -> list[str]:
    survey, unit = found.fit._state.survey, name_and_suffix(found)[1]
    values, sides, legend = survey.observed, survey.sides, survey.legend
    measured, n_places = values[sides == 0], len(np.unique(survey.coordinates, axis=0))
    rows = [
        ("Samples", f"{len(values):,}" + (n_places < len(values)) * f", at {n_places:,} places")
    ]
    rows += [("Left out", f"{survey.n_dropped:,}, for a missing entry")] * bool(survey.n_dropped)
    if (sides < 0).any():
        rows.append(("Non-detects", _limits(values[sides < 0], len(values))))
    elif job.options.below_limit in (None, "censored"):
        rows.append(("Non-detects", "none"))
    else:
        rows.append(("Non-detects", f"any were replaced (--below-limit {job.options.below_limit})"))
    if (sides > 0).any():
        rows.append(("Above the scale", _limits(values[sides > 0], len(values))))
    if len(measured):
        centres = (
            number_within(c, np.ptp(measured)) for c in (np.median(measured), measured.mean())
        )
        middle = " and ".join(centres) + unit
        of_which = " of those" * bool(sides.any())
        rows.append(("Measured values", interval(measured.min(), measured.max()) + unit))
        rows.append((f"Median and mean{of_which}", middle))
    for name, column in (
        {} if survey.source.covariates is None else survey.source.covariates
    ).items():
        is_category = name in survey.trend.columns.categories or column.dtype.kind not in "iuf"
        spread = (
            f"{column.nunique()} distinct entries"
            if is_category
            else interval(column.min(), column.max())
        )
        rows.append((f"Covariate {name}", spread))
    crs = legend.crs or found.layer.legend.crs
    rows.append(("Reference system", _crs.shown(crs) if crs else "not stated"))
    if _crs.differ(crs, own := found.layer.legend.crs):
        rows.append(("That of the map", _crs.shown(str(own))))
    draw = functools.partial(draw_histogram, values=values, sides=sides, label=legend.label)
    histogram = markup.picture(Panel(draw, "A histogram of the samples", 1.7, 3.8))
    return [markup.wrapped("div", [markup.facts(rows), histogram], "pictures")]


def _ensemble(fit: AutoKrigingFit) -> list[str]:
    members = fit.members[fit.members["weight"] >= 0.005]
    lines = (line.strip().partition(": ") for line in repr(fit).splitlines()[1:])
    shown = ("correlation", "errors", "trend", "nugget")
    found = [(name.capitalize(), text) for name, _, text in lines if name in shown]
    ends = [
        f"{word} {plain_number(end, 6)}"
        for word, end in zip(("at least", "at most"), fit.bounds, strict=True)
        if end is not None
    ]
    table = pd.DataFrame(
        {
            "Scale": members["transform"].map(_SCALES),
            "Covariance": members["covariance"],
            "Weight": members["weight"].map("{:.0%}".format),
            "Range": [float(f"{reach:.2g}") for reach in members["range"]],
            "Nugget": members["nugget_share"].map("{:.0%}".format),
        }
    )
    why = (
        "Nobody knows the true model of a survey, and intervals that bet on one run short. So "
        f"{len(fit.members)} kriging models were fitted, on different scales of the values and "
        "with different kinds of spatial correlation. The map is their average, with the weights "
        "that best predict samples that are left out. Those samples also set the intervals' width."
    )
    legend = fit._state.survey.legend
    unit = "km" if fit.model.geographic else legend.axis_unit or "the coordinates' unit"
    terms = (
        f"The range, in {unit}, is the distance beyond which samples say little of each other. The "
        "nugget is the share of the variance that even the nearest samples do not have in common."
    )
    return [
        tag("p", why),
        markup.facts(found + [("Values", " and ".join(ends))] * bool(ends)),
        markup.table(table, ["Weight", "Nugget"]),
        tag("p", terms, "aside"),
    ]


def _single_model(job: Job, found: Map, fit: KrigingFit) -> list[str]:
    model, free = fit.model, fit._state.survey.covariance._free()
    why = "This is one kriging model, as the command or its defaults set it."
    if selection := job.summary.get("selection"):
        why = (
            f"Of {len(selection)} kriging models, this one has the highest likelihood after a "
            "penalty for each parameter."
        )
    why += (
        f" Its parameters were estimated by {_ESTIMATORS[model.estimator]}."
        if free
        else " Its covariance was given, and not estimated."
    )
    if found.prediction.resampling and found.prediction.method != "plugin" and free:
        covers = pd.Series(found.prediction.plugin_coverage).mean()
        why += (
            " The intervals allow for the error of those estimates; ones that took them as "
            f"true, as most programs' do, would cover {covers:.1%}."
        )
    elif free:
        why += " The intervals take those estimates as true, and so may be too short."
    kinds = " + ".join(type(part).__name__ for part in fit.covariance._structures)
    rows = [
        ("Scale", repr(fit.transform).removesuffix("()") if fit.transform else "as measured"),
        ("Covariance", kinds + model.geographic * ", with distances in km"),
        ("Nugget", "measurement error" if model.measurement_error else "part of the field"),
        (
            "Trend",
            model.trend if isinstance(model.trend, str) else f"a known mean of {model.trend:g}",
        ),
    ]
    estimates = [*fit.covariance._parameters().items(), *fit.coefficients.items()]
    table = (
        pd.Series(dict(estimates), dtype=float)
        .dropna()
        .rename_axis("Parameter")
        .reset_index(name="Value")
    )
    ranges = f"{percent(job.options.confidence_level)} interval"
    if found.parameters is not None:
        ends = {
            name: f"{plain_number(row.low)} to {plain_number(row.high)}".replace("inf", "∞")
            for name, row in found.parameters.iterrows()
        }
        table[ranges] = [ends.get(name, "given") for name in table["Parameter"]]
    table["Parameter"] = table["Parameter"].replace({"partial_sill": "partial sill"})
    return [tag("p", why), markup.facts(rows), markup.table(table, [ranges])]


def model_section(job: Job, found: Map) -> list[str]:
    fit = found.fit
    assert isinstance(fit, KrigingFit | AutoKrigingFit)  # the command refuses any other
    parts = _ensemble(fit) if isinstance(fit, AutoKrigingFit) else _single_model(job, found, fit)
    if fit._state.survey.sides.any():
        parts.append(
            tag(
                "p",
                "A non-detect, or any other limit, enters the fit as a limit and not as a value.",
            )
        )
    return parts


def _variogram_panel(job: Job, fit: maps.Fit) -> list[Panel]:
    """Of the residuals on the model's scale. Too few sites, or censored ones, leave it out."""
    survey, step = fit._state.survey, -(-fit.n_sites // _MOST_SITES_FOR_VARIOGRAM)
    if survey.sides.any():
        return []
    residuals = survey.values - survey.basis @ (survey.basis.T @ survey.values)
    transform, covariance = (
        (fit.transform, fit.covariance) if isinstance(fit, KrigingFit) else (None, None)
    )
    values = pd.Series(residuals[::step], name="the residuals" + bool(transform) * ", transformed")
    coords = pd.DataFrame(survey.coordinates[::step], columns=list(survey.axes))
    coords.attrs["units"] = dict.fromkeys(survey.axes, survey.legend.axis_unit)
    bands = None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResampcoreWarning)  # they bear on this picture alone
        try:
            estimate = variogram(coords, values, geographic=fit.model.geographic, **job.running)
        except InputError:
            return []
        if covariance and fit.n_sites <= _MOST_SITES_FOR_BANDS:  # to judge its curve by
            with suppress(InputError):
                given = {"confidence_level": job.options.confidence_level, "rng": job.seed}
                bands = estimate.bands(n_resamples=299, **given, **job.running)

    def draw(ax: Any) -> None:
        if bands:
            bands._shade(ax)
        estimate.plot(ax, fit=covariance)

    return [Panel(draw, "The variogram of the residuals", side=maps.CHECK_INCHES)]


@dataclasses.dataclass(frozen=True)
class Coverage:
    """Of the samples of a cross-validation, at one level."""

    level: float
    inside: int
    count: int

    @classmethod
    def of(cls, residuals: Floats, level: float) -> "Coverage":
        """From the standardised residuals."""
        sizes = np.abs(residuals[~np.isnan(residuals)])
        return cls(level, int((sizes <= ndtri((1 + level) / 2)).sum()), max(len(sizes), 1))

    @property
    def expected(self) -> tuple[float, float]:
        """The counts between which a right model stays, 19 times in 20."""
        low, high = binom.interval(0.95, self.count, self.level)
        return float(low), float(high)

    @property
    def verdict(self) -> str:
        low, high = self.expected
        return (
            "too few"
            if self.inside < low
            else "more than needed"
            if self.inside > high
            else "as expected"
        )


def check_in_brief(residuals: Floats, level: float) -> str:
    """For the summary, from the standardised residuals of a cross-validation."""
    main = Coverage.of(residuals, level)
    meaning = {
        "as expected": "as they should",
        "too few": "which is too few: the intervals are likely too short",
        "more than needed": "so the intervals may be wider than they need be",
    }
    words = (
        f"In a check on samples that were left out, {share(main.inside / main.count)} fell inside "
        f"their {percent(level)} intervals, {meaning[main.verdict]}."
    )
    short = [each for each in _LEVELS if Coverage.of(residuals, each).verdict == "too few"]
    if short and main.verdict != "too few":
        words += f" But the {' and '.join(map(percent, short))} intervals held too few."
    return words


def coverage_table(residuals: Floats, level: float) -> str:
    rows = (Coverage.of(residuals, each) for each in sorted({*_LEVELS, level}))
    columns = ["Interval", "Samples inside", "Share", "Expected by chance", "Verdict"]
    cells = [
        [
            percent(row.level),
            f"{row.inside:,} of {row.count:,}",
            f"{row.inside / row.count:.1%}",
            " to ".join(f"{end / row.count:.0%}" for end in row.expected),
            row.verdict,
        ]
        for row in rows
    ]
    return markup.table(pd.DataFrame(cells, columns=columns), columns[:4])


def checks_section(job: Job, found: Map) -> list[str]:
    check, prediction, unit = found.check, found.prediction, name_and_suffix(found)[1]
    if check is None:
        return [tag("p", "There are too few samples to check the model.")]
    folds = int(check.fold.max()) + 1
    how = (
        "Each sample was" if folds == len(check.fold) else f"In {folds:,} groups, the samples were"
    )
    words = [
        f"{how} left out and predicted from the others. The typical error (RMSE) was "
        f"{plain_number(check.rmse)}{unit}; taking their mean everywhere would err by "
        f"{plain_number(float(np.std(check._truth)))}. {_HOW_CHECKED[check.method]}"
    ]
    is_short = Coverage.of(check.standardized_residual, check.confidence_level).verdict == "too few"
    if is_short and check.method == "plugin":
        words.append("This model may not suit the data; resampcore map learns one from them.")
    if scores := job.summary.get("scores"):
        words.append(
            f"At {scores['n_sites']:,} separate test sites, "
            f"{scores[prediction.method]['coverage']:.1%} fell inside their "
            f"intervals, and the RMSE was {plain_number(scores['rmse'])}."
        )
    if prediction.resampling and prediction.resampling.refit == "fast":
        words.append(
            "The model was fitted again to simulated surveys, by a quick method. Its own check "
            f"puts the intervals within about {prediction.resampling.check_error:.1g} standard "
            "errors of the exact method's."
        )
    panels = [*maps.check_panels(check), *_variogram_panel(job, found.fit)]
    return [
        *(tag("p", each) for each in words),
        coverage_table(check.standardized_residual, check.confidence_level),
        markup.pictures(panels, "third"),
    ]
