"""How many columns a formula makes, counted before they are built."""

import math
from typing import Any

import numpy as np
import pandas as pd

from resampcore._sites.formula.arithmetic import Call, State
from resampcore._sites.formula.factors import Factor
from resampcore._sites.formula.terms import ParsedFormula
from resampcore._sites.formula.times import in_days
from resampcore.errors import InputError

MOST_COLUMNS = 1000  # at any number of sites
MOST_CELLS = 50_000_000  # of a design with more columns than that


def _is_categorical(values: Any) -> bool:
    marked = getattr(values, "__formulaic_metadata__", None)  # as C() marks its column
    if marked is not None and marked.kind.value != "unknown":
        return bool(marked.kind.value == "categorical")
    return hasattr(values, "dtype") and values.dtype.kind in "OUS"


def _width(values: Any) -> int:
    if isinstance(values, dict):
        return len(values)
    if np.ndim(values) == 2:
        return int(np.shape(values)[1])
    if _is_categorical(values):
        return len(pd.unique(np.asarray(getattr(values, "__wrapped__", values), dtype=object)))
    return 1


def _longest_list(part: Factor | list[Any]) -> int:
    """C() makes a column for each level or contrast that is listed, whatever the data hold."""
    if isinstance(part, Call):
        return max(map(_longest_list, [*part.operands, *part.settings.values()]))
    return max([len(part), *map(_longest_list, part)]) if isinstance(part, list) else 0


def _check_size(columns: int, widest: str, site_count: int) -> None:
    limit = max(MOST_COLUMNS, min(site_count, MOST_CELLS // site_count))
    if columns > limit:
        raise InputError(
            f"the trend would have {columns:,} columns, most of them from {widest!r}, but the "
            f"limit at {site_count:,} sites is {limit:,}; leave that term out, or merge its "
            "categories"
        )


def evaluate_within_limits(
    parsed: ParsedFormula, table: pd.DataFrame, states: dict[str, State]
) -> dict[str, Any]:
    """The values of each factor at the data's sites, unless their design would be too wide."""
    values, widths, total = {}, dict[str, int](), 0
    for name, factor in parsed.factors.items():
        values[name] = in_days(factor.evaluate(table, states[name]))
        widths[name] = _width(values[name])
        if _is_categorical(values[name]):
            if widths[name] == len(table) > 1:
                raise InputError(
                    f"the trend's term {name!r} has a different category at each of the "
                    f"{len(table):,} sites, as an identifier has; leave it out, or if it holds "
                    "numbers, convert it from text"
                )
            widths[name] = max(widths[name], _longest_list(factor))
        total += widths[name]
        _check_size(total, max(widths, key=widths.__getitem__), len(table))
    of_terms = {
        str(term): math.prod(widths.get(factor.expr, 1) for factor in term.factors)
        for term in parsed.terms
    }
    if of_terms:
        _check_size(sum(of_terms.values()), max(of_terms, key=of_terms.__getitem__), len(table))
    return values
