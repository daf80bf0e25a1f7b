"""The columns of a file of sites."""

from collections.abc import Sequence

import pandas as pd

from resampcore._cli.terminal import tell
from resampcore._inputs import listing
from resampcore._io.read import Table
from resampcore._sites.trend import DEGREES
from resampcore.errors import InputError

_COORDINATE_NAMES = [("x", "y"), ("xloc", "yloc"), ("easting", "northing"), ("east", "north")]
_DEGREE_PAIRS = [("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat")]
_DEGREE_NAMES = {name for pair in _DEGREE_PAIRS for name in pair}


def coordinate_names(table: Table, given: Sequence[str] | None, geographic: bool) -> list[str]:
    if given:
        names = [table.require(name) for name in given]
        if not geographic and _DEGREE_NAMES & {name.casefold() for name in names}:
            tell("Warning: degrees are taken as planar; --geographic gives true distances")
        return names
    for pair in _DEGREE_PAIRS * geographic + _COORDINATE_NAMES:
        if all(map(table.find, pair)):
            names = [table.require(name) for name in pair]
            tell(f"Coordinates: {listing(names)} (--coords chooses others)")
            return names
    raise InputError(
        f"cannot tell which of {listing(table.names, 20)} are the coordinates; name them with "
        "--coords"
    )


def covariate_names(
    trend: str | float, table: Table, coordinates: list[str]
) -> tuple[list[str], list[str]]:
    """Those that the trend uses, and those of them that are categories, to be kept as written."""
    if not isinstance(trend, str) or trend in DEGREES:
        return [], []
    from resampcore._sites.formula import is_category, variables

    names = [name for name in variables(trend, [*table.names]) if name not in coordinates]
    return names, [name for name in names if is_category(name, trend) or table.is_text(name)]


def frame(table: Table, names: Sequence[str], words: Sequence[str] = ()) -> pd.DataFrame:
    """Indexed by line, so that a message about a row names its line in the file."""
    columns = [table.text(name) if name in words else table.numbers(name) for name in names]
    frame = pd.DataFrame(dict(enumerate(columns)), index=table.lines)
    return frame.set_axis(list(names), axis=1)
