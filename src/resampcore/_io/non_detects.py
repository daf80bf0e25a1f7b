"""A column's values under the rule for non-detects: kept as limits, or with numbers for them."""

import numpy as np

from resampcore._io.dialect import SHARE_OF_LIMIT
from resampcore._io.numbers import Measurements
from resampcore._io.qualifiers import Qualifier, with_stated_limits
from resampcore._io.table import Table
from resampcore.errors import InputError


def read_measurements(
    table: Table, name: str | int, qualifier: str | None = None, is_alone: bool = False
) -> Measurements:
    """The sides say which values were beyond a limit, also if numbers now stand for those.

    `qualifier` and `is_alone` are as in `Qualifier.of`.
    """
    dialect, label = table.dialect, table.names[table.place(name)]
    marks = Qualifier.of(table, label, qualifier, is_alone) if label else None
    if marks and dialect.below_limit is None:
        problem = (
            f"the column {marks.name!r} of {table.path} marks {np.count_nonzero(marks.sides())} "
            f"value(s) of {label!r} as beyond a limit"
        )
        cure = dialect.option("below_limit", "censored" if dialect.can_censor else "half")
        if qualifier:
            raise InputError(f"{problem}; say what to do with them, as with {cure}")
        tell = table.notes.warn if is_alone else table.notes.add
        tell(f"{problem}, but they are taken as measured; pass {cure} to use it")
        return table.measurements(name)

    def amend(cells: Measurements) -> Measurements:
        return with_stated_limits(table, label, marks.applied(cells) if marks else cells)

    return table.measurements(name, amend)


def takes_numbers_for_limits(table: Table) -> bool:
    return table.dialect.below_limit in SHARE_OF_LIMIT
