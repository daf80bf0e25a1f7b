"""Many maps in one call: one for each column of values, and for each group of rows."""

import copy
import dataclasses
import re
import threading
from collections import deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._checks._inputs import listing
from resampcore._cli import maps
from resampcore._cli.job import Job
from resampcore._cli.maps import Fit
from resampcore._cli.one_map import Method, make_map, strips_of
from resampcore._cli.outcomes import MOST_CHAPTERS, Outcome, table_of
from resampcore._cli.sites import Sites
from resampcore._cli.targets import Targets
from resampcore._cli.terminal import silenced, tell
from resampcore._geography import _crs
from resampcore._geography._column_names import name_and_unit
from resampcore._io import gis
from resampcore._io.layer import Layer
from resampcore._plot.layout import picture
from resampcore._runtime import _engine
from resampcore._sites.rasters import PlacedRaster
from resampcore.errors import FitError, InputError, _holding_warnings

_FEWEST_SITES_OF_A_CONSTANT = 8  # as many as an ensemble needs
_MOST_SITES_SIDE_BY_SIDE = 500  # larger fits use all the threads well, and much memory
_MOST_ROWS_SHOWN, _PANELS_OF_MANY = 40, 12


@dataclass(frozen=True)
class _Recipe:
    """What all the maps share. It goes to each worker of a cluster once."""

    job: Job
    method: Method
    model: Any
    targets: Targets


@dataclass(frozen=True)
class _Task:
    name: str
    sites: Sites
    is_kept: bool  # whole, for a picture or a chapter of the report


def _without_unseen(job: Job, fit: Fit, targets: Targets) -> Targets:
    """A category that one map's sites lack costs it only those targets, as a raster's does."""
    if targets.columns is None:
        return targets
    columns = targets.columns.copy()
    for name, known in fit._state.survey.trend.columns.categories.items():
        if (
            name in columns
            and (is_unseen := ~columns[name].isin(known) & columns[name].notna()).any()
        ):
            job.notes.warn(
                f"no site has the category {listing(columns[name][is_unseen].unique())} of "
                f"{name!r}, so its targets get no value"
            )
            columns[name] = columns[name].mask(is_unseen)
    return dataclasses.replace(targets, columns=columns)


def _attempt(recipe: _Recipe, task: _Task, run: _engine.Run) -> Outcome:
    """A map that cannot be made stops no other."""
    job, values = recipe.job.for_one_of_many(run), task.sites.values.dropna()
    outcome = Outcome(task.name, job, len(values))
    if (
        len(values) >= _FEWEST_SITES_OF_A_CONSTANT
        and values.nunique() == 1
        and not task.sites.has_limits
    ):
        constant = float(values.iloc[0])
        problem = f"all its values are {constant:g}, which its map holds without an interval"
        return dataclasses.replace(
            outcome, problem=problem, constant=constant, span=(constant,) * 3
        )
    with silenced(), _holding_warnings() as job.held_warnings:
        try:
            maps.show_fit(job, fit := recipe.method.fit(job, recipe.model, task.sites))
            found = make_map(job, recipe.method, fit, _without_unseen(job, fit, recipe.targets))
        except (InputError, FitError) as error:
            return dataclasses.replace(outcome, problem=str(error), error=type(error))
    job.running = recipe.job.running
    whole = found if task.is_kept or recipe.targets.windows else None
    return dataclasses.replace(
        outcome,
        span=tuple(found.layer.columns["value"].agg(["min", "mean", "max"])),
        layer=found.layer,
        found=whole,
        check=found.check,
        suggested=found.suggested,
    )


class _Stopped(BaseException):
    """Ends the work of a thread once nobody waits for it."""


def _side_by_side(recipe: _Recipe, tasks: Iterable[_Task], workers: int) -> Iterator[Outcome]:
    """In order, each on one thread. A small fit has too little work to share among threads."""
    stop, waiting = threading.Event(), deque[Future[Outcome]]()

    def check(done: float) -> None:
        if stop.is_set():
            raise _Stopped

    with ThreadPoolExecutor(workers) as pool:
        try:
            for task in tasks:
                waiting.append(pool.submit(_attempt, recipe, task, _engine.Run(1, check)))
                if len(waiting) > 2 * workers:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


@dataclass
class _Batch:
    recipe: _Recipe
    surveys: Sequence[Sites]
    groups: pd.Index | None
    outcomes: list[Outcome] = field(default_factory=list)  # so far, without their layers

    @property
    def count(self) -> int:
        return len(self.surveys) * (1 if self.groups is None else len(self.groups))

    def tasks(self) -> Iterator[_Task]:
        options, count = self.recipe.job.options, self.count
        shown = count if count <= MOST_CHAPTERS else _PANELS_OF_MANY
        kept = set(
            np.linspace(0, count - 1, shown).round() if options.plot or options.report else ()
        )
        labels = [""] if self.groups is None else gis.group_names(self.groups)
        rows = [sites.rows_of_groups(len(labels)) for sites in self.surveys]
        for group, label in enumerate(labels):
            for column, sites in enumerate(self.surveys):
                value = str(sites.values.name) * (len(self.surveys) > 1)
                where = "" if self.groups is None else f"{self.groups.name} {label}"
                is_kept = group * len(self.surveys) + column in kept
                name = ", ".join(filter(None, [value, where]))
                yield _Task(name, sites.subset(rows[column][group]), is_kept)

    def attempts(self, run: _engine.Run) -> Iterator[Outcome]:
        n_groups = self.count // len(self.surveys)
        largest = max(
            len(rows) for sites in self.surveys for rows in sites.rows_of_groups(n_groups)
        )
        is_small = largest <= _MOST_SITES_SIDE_BY_SIDE
        is_small &= len(self.recipe.targets.where) <= 100_000
        if run.cluster is None and is_small and 1 < run.workers <= self.count / 2:
            return _side_by_side(self.recipe, self.tasks(), run.workers)
        return dataclasses.replace(run, report=lambda done: None).map(
            _attempt, self.recipe, self.tasks()
        )

    def by_group(self, run: _engine.Run) -> Iterator[list[Outcome]]:
        together: list[Outcome] = []
        for outcome in self.attempts(run):
            self.outcomes.append(dataclasses.replace(outcome, layer=None))
            run.report(len(self.outcomes) / self.count)
            if len(together := [*together, outcome]) == len(self.surveys):
                yield together
                together = []

    def _has_data(self, layer: Layer) -> NDArray[np.bool_]:
        """Where a constant map has its value. `layer` may have further gaps, for its categories."""
        targets, has_data = self.recipe.targets, np.zeros(len(layer.points), bool)
        has_data[layer.shown] = ~np.isnan(layer.points[layer.shown]).any(axis=1)
        if targets.columns is not None:
            has_data &= targets.columns.notna().all(axis=1).to_numpy()
        sites = self.surveys[0]
        sites_crs = sites.coords.attrs["crs"] or (_crs.WGS84 if sites.geographic else None)
        for raster in targets.rasters.values():
            has_data &= ~np.isnan(
                PlacedRaster.of(raster, targets.crs, sites_crs).at(layer.points)[0]
            )
        return has_data | layer.columns["value"].notna().to_numpy()

    def _joined(self, outcomes: list[Outcome], layers: list[Layer | None], like: Layer) -> Layer:
        """The columns of the values side by side. One without a map gets empty ones, `like` it."""
        prefixes = [""]
        if len(self.surveys) > 1:
            names = [str(sites.values.name) for sites in self.surveys]
            bare = [name_and_unit(name)[0] for name in names]
            prefixes = [f"{name}_" for name in (bare if len({*bare}) == len(bare) else names)]
        columns, units = {}, dict[Hashable, str | None]()
        for prefix, sites, outcome, layer in zip(
            prefixes, self.surveys, outcomes, layers, strict=True
        ):
            own = dataclasses.replace(
                like, legend=dataclasses.replace(like.legend, unit=sites.unit)
            )
            is_mapped = not np.isnan(outcome.constant) and self._has_data(like)
            for name, column in like.columns.items():
                if layer is None:
                    constant = outcome.constant if name in ("value", "median") else np.nan
                    cells = np.where(is_mapped, constant, np.full(len(column), np.nan))
                    column = pd.Series(cells, column.index)
                columns[f"{prefix}{name}"] = column if layer is None else layer.columns[name]
                units[f"{prefix}{name}"] = own.unit_of(name)
        title = ", ".join(str(sites.values.name) for sites in self.surveys)
        legend = dataclasses.replace(like.legend, name=title)
        joined = dataclasses.replace(
            like, columns=pd.DataFrame(columns), units=units, legend=legend
        )
        labels = self.recipe.targets.labels  # named anew, as they may clash with the new columns
        return joined if like.labels is None or labels is None else joined.with_labels(labels)

    def _parts_of(self, group: int, outcomes: list[Outcome], model: Outcome) -> Iterator[gis.Part]:
        """`model` is a map that was made, which shows what the others are to look like."""
        job, targets = self.recipe.job, self.recipe.targets
        if targets.windows is None:
            assert model.layer
            yield gis.Part(
                self._joined(outcomes, [each.layer for each in outcomes], model.layer), group
            )
            return
        windows = dataclasses.replace(targets.windows, n_maps=len(outcomes))
        made = [each for each in outcomes if each.found] or [copy.deepcopy(model)]
        for each in made:
            each.job.client, each.job.running = job.client, job.running | {"progress": False}
        streams = [
            strips_of(each.job, self.recipe.method, each.found.fit, targets, windows)
            for each in made
            if each.found
        ]
        for *layers, row in zip(*streams, windows.first_rows, strict=True):
            own = iter(layers)
            in_order = [next(own) if each.found else None for each in outcomes]
            yield gis.Part(self._joined(outcomes, in_order, layers[0]), group, row)

    def parts(self, groups: Iterable[list[Outcome]]) -> Iterator[gis.Part]:
        """Groups without any map wait until one has shown what the columns are."""
        waiting, model = [], None
        for group, outcomes in enumerate(groups):
            waiting.append((group, outcomes))
            if model := model or next((each for each in outcomes if each.layer), None):
                for number, these in waiting:
                    yield from self._parts_of(number, these, model)
                waiting = []


def _merged(messages: Iterable[tuple[str, str]], count: int) -> Iterator[str]:
    """Of pairs of a map's name and a message. Those that differ only in their numbers are one."""
    kinds: dict[str, dict[str, str]] = {}
    for name, message in messages:
        kinds.setdefault(re.sub(r"\(row [^)]*\)|[\d.,]+", "#", message), {}).setdefault(
            name, message
        )
    for of_maps in kinds.values():
        (name, message), *others = of_maps.items()
        if len({*of_maps.values()}) == 1:
            yield message if len(of_maps) == count else f"{_names(list(of_maps))}: {message}"
        else:
            yield f"{name}: {message} (likewise for {_names([other for other, _ in others])})"


def _names(names: list[str]) -> str:
    return "; ".join(names[:3]) + (len(names) > 3) * f" and {len(names) - 3:,} more"


def _tell_outcomes(job: Job, outcomes: list[Outcome]) -> None:
    made, table = [each for each in outcomes if not each.problem], table_of(outcomes)
    tell(f"Made {len(made):,} of {len(outcomes):,} maps")
    if len(table) <= _MOST_ROWS_SHOWN:
        tell(table.to_string(index=False, float_format="{:.4g}".format, na_rep=""))
    for message in _merged(((each.name, each.problem) for each in outcomes if each.problem), 0):
        job.notes.warn(f"not kriged: {message}")
    for message in _merged(((each.name, m) for each in made for m in each.job.warnings), len(made)):
        job.notes.warn(message)
    for message in _merged(((each.name, m) for each in made for m in each.job.remarks), len(made)):
        job.notes.add(message)
    job.summary["maps"] = [each.record() for each in outcomes]


def _none_made(outcomes: list[Outcome]) -> Exception:
    start = f"none of the maps ({listing([each.name for each in outcomes])}) can be made"
    for each in outcomes:
        if each.error:
            return each.error(f"{start}; {each.name}: {each.problem}")
    return InputError(f"{start}, as the values of each are constant")


def run(
    job: Job,
    method: Method,
    model: Any,
    surveys: Sequence[Sites],
    groups: pd.Index | None,
    targets: Targets,
) -> None:
    options = job.options
    if options.threshold and len(surveys) > 1:
        job.notes.add("--threshold holds for every column of --value")
    batch = _Batch(_Recipe(job.template_for_many(), method, model, targets), surveys, groups)

    def attempted(run: _engine.Run) -> Iterator[list[Outcome]]:
        yield from batch.by_group(run)
        if all(each.problem for each in batch.outcomes):
            raise _none_made(batch.outcomes)

    with _engine.running("Mapping", **job.running, client=job.client) as run:
        attempts, frame = attempted(run), targets.windows.raster._frame if targets.windows else None
        n_rows = targets.n_rows * batch.count // len(surveys)
        job.write_maps(batch.parts(attempts), n_rows, groups, frame)
        deque(attempts, maxlen=0)  # all of them, if nothing is written
    outcomes = batch.outcomes
    _tell_outcomes(job, outcomes)
    if options.suggested:
        tables = {each.name: each.suggested for each in outcomes if each.suggested is not None}
        job.write_table(pd.concat(tables, names=["map"]).reset_index(), options.suggested)
    shown = {each.name: each.found.prediction for each in outcomes if each.found}
    if targets.windows:
        shown = dict(list(shown.items())[:MOST_CHAPTERS])
    panels = maps.panels_of_many(shown, has_one_quantity=len(surveys) == 1)
    if (options.plot or options.report) and len(shown) < sum(not each.problem for each in outcomes):
        job.notes.add(f"the pictures show {len(shown)} of the maps")
    if options.plot and panels:
        job.write_picture(picture(panels))
    if options.report:
        from resampcore._cli.report import page_of_many

        job.write_bytes(page_of_many(job, outcomes, panels), options.report)
