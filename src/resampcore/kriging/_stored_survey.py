"""The part of a saved fit that does not depend on its kind: the header, and the survey."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks import _inputs
from resampcore._checks._legend import Legend
from resampcore._io import archive
from resampcore._runtime._engine import Run
from resampcore._sites.clock import KINDS, Clock
from resampcore._sites.rows import Rows
from resampcore._sites.trend import DEGREES
from resampcore._support._version import __version__
from resampcore.errors import InputError, _Notes
from resampcore.kriging._settings import Settings
from resampcore.kriging._survey import Survey, survey_of

FORMAT, NEWEST_VERSION = "resampcore kriging fit", 4

Record = dict[str, Any]


def header(version: int, survey: Survey) -> Record:
    """`version` is the oldest that holds the model. Before 3, limits would be read as values."""
    version = max(version, 3) if survey.source.sides.any() else version
    return {"format": FORMAT, "version": version, "written_by": f"resampcore {__version__}"}


def _labels_record(labels: pd.Index) -> Record:
    levels = []
    for level in map(labels.get_level_values, range(labels.nlevels)):
        try:
            levels.append(archive.from_column(level))
        except InputError:
            _Notes().warn(f"the row labels, such as {level[0]!r}, are saved as text")
            levels.append(archive.from_column(pd.Index(list(map(str, level)))))
    return {"names": [archive.plain(name) for name in labels.names], "levels": levels}


def _rows_record(rows: Rows) -> Record:
    table = pd.DataFrame() if rows.covariates is None else rows.covariates.infer_objects()
    return (
        {
            "coordinates": rows.coordinates,
            "values": rows.values,
            "error_variance": rows.error_variance,
            "labels": _labels_record(rows.labels),
            "covariates": [[name, archive.from_column(column)] for name, column in table.items()],
        }
        | ({"sides": rows.sides} if rows.sides.any() else {})
        | ({"times": rows.times, "clock": vars(rows.clock)} if rows.clock else {})
    )


def _rows_of(record: Record) -> Rows:
    levels = [archive.to_column(level) for level in record["labels"]["levels"]]
    labels = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else pd.Index(levels[0])
    table = pd.DataFrame({name: archive.to_column(cells) for name, cells in record["covariates"]})
    rows = Rows(
        labels.set_names([archive.restored(name) for name in record["labels"]["names"]]),
        _inputs.points("coordinates", record["coordinates"]).array,
        _inputs.vector("values", record["values"]),
        _inputs.vector("error_variance", record["error_variance"], _inputs.LARGEST_MAGNITUDE**2),
        table if record["covariates"] else None,
        _inputs.vector("sides", record.get("sides", np.zeros(len(labels)))),
    )
    if len(rows.sides) != len(labels) or not np.isin(rows.sides, [-1, 0, 1]).all():
        raise ValueError("its marks of censored values are not valid")
    numbers = np.column_stack([rows.coordinates, rows.values, np.sqrt(rows.error_variance.clip(0))])
    if np.isnan(numbers).any() or len(labels) != len(numbers) or rows.error_variance.min() < 0:
        raise ValueError("its data are incomplete")
    if "clock" not in record:
        return rows
    clock, times = Clock(**record["clock"]), _inputs.vector("times", record["times"])
    if len(times) != len(labels) or np.isnan(times).any() or clock.kind not in KINDS:
        raise ValueError("its times are not valid")
    clock.shown(times[:1])  # which fails if the zone is unknown
    return dataclasses.replace(rows, times=times, clock=clock)


def approximation_record(survey: Survey) -> Record | None:
    chosen = survey.approximation
    return {"count": chosen.count, "local": chosen.local} if chosen else None


def data_record(survey: Survey) -> Record:
    return _rows_record(survey.source) | {
        "names": archive.plain(survey.names),
        "n_dropped": survey.n_dropped,
        "legend": vars(survey.legend),
    }


def stored_survey(document: Record, model: Settings, run: Run) -> Survey:
    data = document["data"]
    names, dropped = archive.restored(data["names"]), int(data["n_dropped"])
    rows, labels = _rows_of(data), data.get("legend", {})
    if names is not None and not (
        isinstance(names, tuple) and len(names) == rows.coordinates.shape[1]
    ):
        raise ValueError("it does not have one name for each coordinate")
    if not all(isinstance(text, str | None) for text in labels.values()):
        raise ValueError("its names, units and reference system are not all text")
    survey = survey_of(model, rows, names, dropped, run, _Notes(quiet=True))
    if approximation_record(survey) != document["fit"]["approximation"]:
        raise ValueError("its approximation is not that of its model")
    return dataclasses.replace(survey, legend=Legend(**labels))


def objection_to_trend(document: Record) -> str | None:
    """Why its formula is computed only if the file is trusted."""
    trend = document["model"]["trend"]
    if not isinstance(trend, str) or trend in DEGREES:
        return None
    from resampcore._sites import formula

    objection = formula.parse(trend).objection
    return f"its trend {objection}; if you trust the file, pass trusted=True" if objection else None
