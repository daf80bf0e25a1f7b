"""A column's values under the rule for non-detects: kept as limits, or with numbers for them."""

import numpy as np

from resampcore._io import companions
from resampcore._io.dialect import SHARE_OF_LIMIT
from resampcore._io.marks import plain_unit
from resampcore._io.numbers import Measurements
from resampcore._io.qualifiers import Qualifier, qualifiers_of
from resampcore._io.table import Table
from resampcore.errors import InputError

NO_QUALIFIER = "none"


def _qualifiers(table: Table, value: str, given: str | None) -> list[Qualifier]:
    """Those that are to be used. The user is told of any that mark limits and are not."""
    dialect = table.dialect
    if given == NO_QUALIFIER and not table.find(given):
        return []
    certain, doubtful = (
        ([Qualifier(table, value, table.require(given), True)], [])
        if given
        else qualifiers_of(table, value)
    )
    # In Python the column is still there to see, and a program may be using it.
    tell = table.notes.warn if dialect.from_shell or dialect.below_limit else table.notes.add
    for each in doubtful:
        cure = f"pass {dialect.option('qualifiers', {value: each.name})}"
        if dialect.from_shell:
            cure = f"pass {dialect.option('qualifier', each.name)}"
        if not dialect.can_censor:
            cure = f"rename it to {value}_{each.name}"
        tell(
            f"the column {each.name!r} of {table.path} marks limits, but does not say of which "
            f"column, so it is not used; if they are those of {value!r}, {cure}"
        )
    if dialect.below_limit:
        return certain
    cure = dialect.option("below_limit", "censored" if dialect.can_censor else "half")
    for each in (each for each in certain if each.sides.any()):
        problem = (
            f"the column {each.name!r} of {table.path} marks {np.count_nonzero(each.sides)} "
            f"value(s) of {value!r} as beyond a limit"
        )
        if given:
            raise InputError(f"{problem}; say what to do with them, as with {cure}")
        tell(f"{problem}, but they are taken as measured; pass {cure} to use it")
    return []


def _with_stated_limits(table: Table, value: str, found: Measurements) -> Measurements:
    """A non-detect whose number cannot be its limit takes that from a column of limits."""
    values, measured = found.values, found.values[found.sides == 0]
    is_no_limit = np.isnan(values) | ((values <= 0) & ~(measured < 0).any())
    if not (lacking := (found.sides < 0) & is_no_limit).any():
        return found
    if names := companions.companions(table, value, companions.LIMIT, "rl")[0]:
        units = table.stated_unit(value), table.stated_unit(names[0])
        if units[0] and units[1] and plain_unit(units[0]) != plain_unit(units[1]):
            raise InputError(
                f"the limits in {names[0]!r} of {table.path} are in {units[1]}, but {value!r} is "
                f"in {units[0]}; convert them"
            )
        stated = table.numbers(names[0])
        values = np.where(lacking & ~np.isnan(stated), stated, values)
        table.notes.add(f"the non-detects of {value!r} without a limit take it from {names[0]!r}")
    for row in np.flatnonzero(lacking & (values < 0))[:1]:
        raise InputError(
            f"{table.where(row)}: the non-detect of {value!r} has the limit {values[row]:g}, but "
            "no measured value is negative; write its limit there, or leave the cell empty"
        )
    return Measurements(values, found.sides)


def read_measurements(table: Table, name: str | int, qualifier: str | None = None) -> Measurements:
    """The sides say which values were beyond a limit, also if numbers now stand for those.

    Without the name of a `qualifier`, any is found by its own.
    """
    if not (label := table.names[table.place(name)]):
        return table.measurements(name)
    qualifiers = _qualifiers(table, label, qualifier)

    def amend(found: Measurements) -> Measurements:
        for each in qualifiers:
            found = each.applied(found)
        return _with_stated_limits(table, label, found) if found.sides.any() else found

    return table.measurements(name, amend)


def takes_numbers_for_limits(table: Table) -> bool:
    return table.dialect.below_limit in SHARE_OF_LIMIT
