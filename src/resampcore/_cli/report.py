"""The page of ``krige --report``. It holds its pictures, and loads and runs nothing."""

import base64
import html
import shlex
import warnings
from contextlib import suppress
from typing import TYPE_CHECKING

import pandas as pd
from scipy.stats import binomtest

from resampcore._cli import decisions, maps
from resampcore._cli.job import Job
from resampcore._io.layer import Layer
from resampcore._plot import canvas
from resampcore._support._text import visible
from resampcore._support._version import __version__
from resampcore.errors import InputError, ResampcoreWarning
from resampcore.kriging import AutoKrigingFit, CrossValidation, KrigingFit, Prediction
from resampcore.variography import variogram

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_SITES_FOR_BANDS, _MOST_SITES_FOR_VARIOGRAM, _MOST_ROWS = 2000, 10_000, 50
_HEAD = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 64rem;
       margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h2 { margin-top: 2rem; border-bottom: 1px solid #ddd }
img { max-width: 100%; max-height: 46rem }
table { border-collapse: collapse; display: block; overflow-x: auto; margin: 1rem 0 }
th, td { padding: .2rem .8rem; border-bottom: 1px solid #ddd; text-align: left }
pre { background: #f4f4f4; padding: .8rem; white-space: pre-wrap }
.warnings { border-left: 4px solid #D55E00; background: #fdf3ec; padding: .6rem 2rem }
</style>"""

_HOW_CHECKED = {
    "plugin": "These are plug-in intervals under the whole survey's covariance.",
    "leave-one-out": "The intervals were learnt from these sites; --cross-validate 10 is stricter.",
    "refitted": "All was learnt anew without each fold.",
}


def _tag(name: str, text: object) -> str:
    return f"<{name}>{html.escape(visible(str(text)))}</{name}>"


def _image(figure: "Figure", description: str) -> str:
    encoded = base64.b64encode(canvas.rendered(figure)).decode()
    return f'<img alt="{html.escape(visible(description))}" src="data:image/png;base64,{encoded}">'


def _list(messages: list[str], kind: str = "notes") -> str:
    return f'<ul class="{kind}">{"".join(_tag("li", message) for message in messages)}</ul>'


def _table(table: pd.DataFrame) -> str:
    head = "".join(_tag("th", str(name).replace("_", " ")) for name in table)
    rows = (
        "".join(_tag("td", f"{cell:.5g}" if isinstance(cell, float) else cell) for cell in row)
        for row in table.itertuples(index=False)
    )
    return "<table>" + "".join(f"<tr>{row}</tr>" for row in (head, *rows)) + "</table>"


def _map(
    job: Job, prediction: Prediction, layer: Layer, suggested: pd.DataFrame | None
) -> list[str]:
    level, table = canvas.percent(prediction.confidence_level), layer.to_table()
    words = f"Each {'block' if layer.blocks else 'place'} has a {level} interval."
    if prediction.method == "ensemble":
        words += (
            " It is an average over several models, and its width and tails were learnt from how "
            "well they predict sites that are left out."
        )
    elif prediction.resampling and prediction.method != "plugin":
        covers = pd.Series(prediction.plugin_coverage).mean()
        words += (
            " It allows for the error of the fitted model. Intervals that took the model as true, "
            f"as most programs' do, would cover {covers:.1%}."
        )
    else:
        words += " It takes the model as true, and so may be too short."
    figure = maps.picture(prediction, decisions.first_threshold(job), suggested=suggested)
    parts = [_tag("p", words), _image(figure, f"The prediction of {layer.legend.name}")]
    return parts + [_table(table.iloc[:, :20])] * (len(table) <= _MOST_ROWS)


def _decisions(job: Job, areas: pd.DataFrame | None, suggested: pd.DataFrame | None) -> list[str]:
    parts = []
    if areas is not None:
        parts += [_tag("p", f"{decisions.area_title(job, areas)}."), _table(areas.reset_index())]
    if suggested is not None:
        digits = dict.fromkeys(suggested.columns[: list(suggested).index("gain")], "{:.10g}".format)
        shown = suggested.assign(**{str(n): suggested[n].map(how) for n, how in digits.items()})
        title = decisions.suggestion_title(job, suggested)
        parts += [_tag("p", f"{title}."), _table(shown.reset_index())]
    return parts


def _model(fit: KrigingFit | AutoKrigingFit, parameters: pd.DataFrame | None) -> list[str]:
    lines = repr(fit).splitlines()[1:]
    parts = [_list([line.strip() for line in lines if not line.startswith("  note: ")])]
    if isinstance(fit, AutoKrigingFit):
        return [*parts, _table(fit.members)]
    return parts if parameters is None else [*parts, _table(parameters.reset_index())]


def _draw_variogram(job: Job, fit: KrigingFit | AutoKrigingFit, ax: object) -> None:
    """Of the residuals on the model's scale. Too few sites, or censored ones, leave it out."""
    survey, step = fit._state.survey, -(-fit.n_sites // _MOST_SITES_FOR_VARIOGRAM)
    if survey.sides.any():
        raise InputError("limits have no variogram")
    residuals = survey.values - survey.basis @ (survey.basis.T @ survey.values)
    transform, covariance = (
        (fit.transform, fit.covariance) if isinstance(fit, KrigingFit) else (None, None)
    )
    values = pd.Series(residuals[::step], name="the residuals" + bool(transform) * ", transformed")
    coords = pd.DataFrame(survey.coordinates[::step], columns=list(survey.axes))
    coords.attrs["units"] = dict.fromkeys(survey.axes, survey.legend.axis_unit)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResampcoreWarning)  # they bear on this picture alone
        found = variogram(coords, values, geographic=fit.model.geographic, **job.running)
        if fit.n_sites <= _MOST_SITES_FOR_BANDS:
            with suppress(InputError):
                given = {"confidence_level": job.options.confidence_level, "rng": job.seed}
                found.bands(n_resamples=299, **given, **job.running)._shade(ax)  # type: ignore[arg-type]
        found.plot(ax, fit=covariance)  # type: ignore[arg-type]


def _verdict(check: CrossValidation) -> str:
    count, level = len(check.observed), check.confidence_level
    inside = round(check.coverage * count)
    verdict = "That is as expected, give or take chance."
    if binomtest(inside, count, level).pvalue < 0.05:
        verdict = (
            "That is too few: the model may not suit these data."
            + (check.method == "plugin") * " Try resampcore map, which learns one from them."
            if check.coverage < level
            else "That is more than needed, so the intervals may be wider than they must be."
        )
    return (
        f"Each site was left out and predicted from others. {inside:,} of {count:,} values "
        f"({check.coverage:.1%}) fell inside their {canvas.percent(level)} interval. {verdict} "
        f"{_HOW_CHECKED[check.method]} The typical error (RMSE) was {check.rmse:.4g}."
    )


def _checks(
    job: Job,
    fit: KrigingFit | AutoKrigingFit,
    prediction: Prediction,
    check: CrossValidation | None,
) -> list[str]:
    if check is None:
        return [_tag("p", "There are too few sites to check the model.")]
    figure, (first, second, third) = canvas.panels(3, (4.2, 3.8))
    check.plot(first)
    check.plot(second, what="calibration")
    try:
        _draw_variogram(job, fit, third)
    except InputError:
        third.remove()
    words = [_verdict(check)]
    if scores := job.summary.get("scores"):
        words.append(
            f"At {scores['n_sites']:,} test sites, {scores[prediction.method]['coverage']:.1%} "
            f"fell inside their intervals, and the RMSE was {scores['rmse']:.4g}."
        )
    if prediction.resampling and prediction.resampling.refit == "fast":
        words.append(
            "The model was fitted again to simulated surveys, by a quick method. Its own check "
            f"puts the intervals within about {prediction.resampling.check_error:.1g} standard "
            "errors of the exact method's."
        )
    picture = _image(figure, "Cross-validation, calibration and the variogram")
    return [*(_tag("p", each) for each in words), picture]


def page(
    job: Job,
    fit: KrigingFit | AutoKrigingFit,
    prediction: Prediction,
    layer: Layer,
    parameters: pd.DataFrame | None,
    check: CrossValidation | None,
    areas: pd.DataFrame | None,
    suggested: pd.DataFrame | None,
) -> bytes:
    options, title = job.options, f"Kriging of {layer.legend.label}"
    command = [
        "resampcore",
        *options.arguments,
        *["--seed", str(job.seed)] * (options.seed is None),
    ]
    sections = {
        "Warnings": [_list(job.warnings, "warnings") if job.warnings else _tag("p", "None.")],
        "Notes": [_list(job.remarks)] * bool(job.remarks),
        "Map": _map(job, prediction, layer, suggested),
        "Decisions": _decisions(job, areas, suggested),
        "Model": _model(fit, parameters),
        "Checks": _checks(job, fit, prediction, check),
        "To repeat this": [
            _tag("pre", shlex.join(command)),
            _tag("p", f"resampcore {__version__}, seed {job.seed}."),
        ],
    }
    parts = [_HEAD, _tag("title", title), "</head><body>", _tag("h1", title)]
    parts.append(_tag("p", f"From {fit.n_sites:,} sites in {options.file.name}."))
    for heading, content in sections.items():
        parts += [_tag("h2", heading), *content] * bool(content)
    return "\n".join([*parts, "</body></html>\n"]).encode()
