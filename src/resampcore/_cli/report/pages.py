"""The order of a report: the answer, the maps and tables, the evidence, and the command."""

import dataclasses
import shlex
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from resampcore._checks._legend import with_unit
from resampcore._cli import decisions
from resampcore._cli.job import Job
from resampcore._cli.one_map import Map
from resampcore._cli.outcomes import MOST_CHAPTERS, Outcome, table_of
from resampcore._cli.report import answer, evidence, markup
from resampcore._cli.report.markup import tag, wrapped
from resampcore._cli.terminal import with_flags
from resampcore._geography._column_names import name_and_unit
from resampcore._plot.canvas import percent
from resampcore._plot.layout import WIDE, Panel
from resampcore._support._text import number_within, plain_number
from resampcore._support._version import __version__

_MOST_POINTS, _MOST_ROWS = 50, 400
_LANDSCAPE = 1.15  # a map of a greater width for its height gets the whole page's


def _sections(contents: Mapping[str, list[str]], heading: str = "h2") -> list[str]:
    """Empty ones are left out."""
    return [
        part
        for title, content in contents.items()
        if content
        for part in (tag(heading, title), *content)
    ]


def _summary(paragraphs: list[str], n_warnings: int) -> list[str]:
    if n_warnings:
        count = "One warning bears" if n_warnings == 1 else f"{n_warnings} warnings bear"
        paragraphs = [*paragraphs[:-1], f"{paragraphs[-1]} {count} on these results; see Warnings."]
    return [wrapped("div", (tag("p", each) for each in paragraphs), "answer")]


def _shortened(table: pd.DataFrame, numbers: Sequence[str]) -> list[str]:
    more = f"These are the highest {_MOST_ROWS} of {len(table):,}; --out writes them all."
    return [
        markup.table(table[:_MOST_ROWS], numbers),
        *[tag("p", more, "aside")] * (len(table) > _MOST_ROWS),
    ]


def _targets_table(job: Job, found: Map) -> list[str]:
    """Of parcels, or of a few points."""
    layer, prediction = found.layer, found.prediction
    if layer.grid is not None or (not layer.blocks and len(layer.points) > _MOST_POINTS):
        return []
    if layer.blocks:
        table = pd.DataFrame({"Parcel": decisions.parcel_names(layer)})
    else:
        table = layer.to_table().iloc[:, : -layer.columns.shape[1]].reset_index(drop=True)
        table = table.map(
            lambda cell: f"{cell:.10g}" if isinstance(cell, float) else cell, "ignore"
        )
        table = table.astype(object).where(table.notna(), "")
    level, thresholds = percent(prediction.confidence_level), job.options.threshold or ()
    values, intervals = zip(
        *(answer.estimate(prediction, k) for k in range(len(table))), strict=True
    )
    name = with_unit("Mean" if layer.blocks else "Prediction", name_and_unit(layer.legend.label)[1])
    results: dict[str, object] = {name: values, f"{level} interval": intervals}
    if has_limits := bool(layer.blocks and prediction.alternative == "two-sided"):
        pairs = zip(prediction.upper_limit, 4 * prediction.standard_error, strict=True)
        results[f"{level} upper limit"] = [
            "" if np.isnan(p[0]) else number_within(*p) for p in pairs
        ]
    for threshold in thresholds:
        chances, limit = prediction.exceedance(threshold), plain_number(threshold, 12)
        results[f"Chance above {limit}"] = [
            "" if np.isnan(p) else answer.share(np.clip(p, 1e-9, 1 - 1e-9)) for p in chances
        ]
    numbers = list(results)
    if thresholds:
        results[f"Against {plain_number(thresholds[0], 12)}"] = answer.verdicts(
            found, thresholds[0]
        )
    table = pd.concat([table, pd.DataFrame(results)], axis=1)
    if len(table) > _MOST_ROWS:
        table = table.iloc[np.argsort(-prediction.value)]
    terms = f"The upper limit is one-sided: the mean is below it with {level} confidence."
    return [
        *_shortened(table, numbers),
        *[tag("p", terms, "aside")] * has_limits,
    ]


def _decisions(job: Job, found: Map) -> list[str]:
    parts = []
    if (areas := found.areas) is not None:
        table = pd.DataFrame({"Above": [plain_number(each, 12) for each in areas.index]})
        level, unit = percent(job.options.confidence_level), areas.attrs["unit"]
        title = f"How much of the map is above each threshold, with {level} intervals:"
        for name, spelt in (("share", answer.share), ("area", plain_number)):
            if name in areas:
                rows = areas[[name, f"{name}_low", f"{name}_high"]].map(spelt).to_numpy()
                table[with_unit("Area", unit) if name == "area" else "Share"] = [
                    f"{value} ({low} to {high})" for value, low, high in rows
                ]
        parts += [
            tag("p", title),
            markup.table(table, list(table.columns)),
        ]
    if (sites := found.suggested) is not None:
        axes = list(sites.columns[: len(found.layer.axes)])
        table = sites.assign(**{str(axis): sites[axis].map("{:.7g}".format) for axis in axes})
        title = decisions.suggestion_title(job, sites)
        parts += [tag("p", f"{title}."), markup.table(table.reset_index(), axes)]
    return parts


def _how_to_read(found: Map) -> str:
    layer, level = found.layer, percent(found.prediction.confidence_level)
    if len(layer.axes) == 1 and found.prediction.alternative != "two-sided":
        return f"The dashed line is the one-sided {level} limit of each place."
    if len(layer.axes) == 1:
        return f"The band is the {level} interval of each place."
    limits = " Triangles are samples that are known only to be beyond a limit."
    return (
        "Dots are the samples; on a map of values they have the colour of what was measured."
        + bool(found.prediction._sites.sides.any()) * limits
        + (found.prediction.alternative == "two-sided")
        * f" The wider the {level} interval, the less is known there."
    )


def _chapter(job: Job, found: Map, heading: str) -> list[str]:
    paragraphs = answer.sentences(found, job.options)
    if check := found.check:
        paragraphs.append(
            evidence.check_in_brief(check.standardized_residual, check.confidence_level)
        )
    panels = [
        dataclasses.replace(panel, side=5.4) if _LANDSCAPE < panel.proportion <= WIDE else panel
        for panel in found.panels(job.options)
    ]
    contents = {
        "Summary": _summary(paragraphs, len(job.warnings)),
        "Map": [markup.pictures(panels), tag("p", _how_to_read(found), "aside")],
        "Parcels" if found.layer.blocks else "Targets": _targets_table(job, found),
        "Decisions": _decisions(job, found),
        "Data": evidence.data_section(job, found),
        "Model": evidence.model_section(job, found),
        "Checks": evidence.checks_section(job, found),
    }
    return _sections(contents, heading)


def _sentence(message: str) -> str:
    return with_flags(message, alone=True).rstrip(".") + "."


def _told(job: Job, heading: str) -> list[str]:
    warnings = (
        markup.bullets(map(_sentence, job.warnings), "warnings")
        if job.warnings
        else tag("p", "None.")
    )
    notes = [markup.bullets(map(_sentence, job.remarks), "aside")] * bool(job.remarks)
    return _sections({"Warnings": [warnings], "Notes": notes}, heading)


def _closing(job: Job) -> list[str]:
    seed = ["--seed", str(job.seed)] * (job.options.seed is None)
    command = tag("pre", shlex.join(["resampcore", *job.options.arguments, *seed]))
    version = tag("p", f"resampcore {__version__}, seed {job.seed}.", "aside")
    repeat = wrapped("div", _sections({"To repeat this": [command, version]}), "together")
    return [*_told(job, "h2"), repeat]


def page_of_one(job: Job, found: Map) -> bytes:
    source = tag("p", f"From {found.fit.n_sites:,} samples in {job.options.file.name}.", "aside")
    title = job.options.title or f"Kriging of {found.layer.legend.label}"
    return markup.document(title, [source, *_chapter(job, found, "h2"), *_closing(job)])


def _overview(outcomes: Sequence[Outcome]) -> list[str]:
    table = table_of(outcomes).rename(columns=lambda name: name[0].upper() + name[1:])
    predicted, spread = ["Least", "Mean", "Greatest"], table["Greatest"] - table["Least"]
    for name in predicted:
        pairs = zip(table[name], spread, strict=True)
        table[name] = ["" if np.isnan(pair[0]) else number_within(*pair) for pair in pairs]
    if "Coverage" in table:
        table["Coverage"] = table["Coverage"].map("{:.0%}".format, "ignore")
    terms = (
        "The least, the mean and the greatest are those of the predictions. Of samples that were "
        "left out, the RMSE is the typical error, and the coverage the share inside their "
        "intervals. The warnings say why any map has no figures."
    )
    return [markup.table(table, [*predicted, "Coverage"]), tag("p", terms, "aside")]


def page_of_many(job: Job, outcomes: Sequence[Outcome], panels: Sequence[Panel]) -> bytes:
    """With a chapter for each, if they are few."""
    options, made = job.options, [each for each in outcomes if not each.problem]
    paragraphs = [
        f"{len(made):,} of {len(outcomes):,} maps were kriged, each with a model of its own."
    ]
    means = {each.name: each.span[1] for each in made if not np.isnan(each.span[1])}
    if len(options.value or ()) < 2 and len(means) > 1:
        least, *_, most = sorted(means, key=means.__getitem__)
        low, high = (number_within(means[k], means[most] - means[least]) for k in (least, most))
        paragraphs[0] += f" Their means run from {low} ({least}) to {high} ({most})."
    checks = []
    if residuals := [each.check.standardized_residual for each in made if each.check]:
        pooled = np.concatenate(residuals)
        paragraphs.append(evidence.check_in_brief(pooled, options.confidence_level))
        checks = [
            tag("p", "The samples of all the maps are counted together."),
            evidence.coverage_table(pooled, options.confidence_level),
        ]
    contents = {
        "Summary": _summary(paragraphs, len(job.warnings)),
        "Maps": [markup.pictures(panels, "third"), *_overview(outcomes)],
        "Checks": checks,
    }
    body = [tag("p", f"From {options.file.name}.", "aside"), *_sections(contents), *_closing(job)]
    for each in made if len(outcomes) <= MOST_CHAPTERS else ():
        assert each.found
        chapter = [
            tag("h2", each.name),
            *_chapter(each.job, each.found, "h3"),
            *_told(each.job, "h3"),
        ]
        body.append(wrapped("section", chapter, "chapter"))
    names = ", ".join(options.value or ["the values"])
    return markup.document(
        options.title or f"Kriging of {names}" + bool(options.by) * f", by {options.by}", body
    )
