"""``read_table``"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from resampcore._io import coordinates
from resampcore._io.dialect import Dialect
from resampcore._io.numbers import Spelling
from resampcore._io.read import Source, open_table
from resampcore._io.table import Table
from resampcore.errors import InputError, _Notes


def _listed(given: Any) -> list[str]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [] if given is None else [str(each) for each in (given if several else [given])]


def _column(table: Table, place: int, as_text: bool) -> Any:
    spellings = table.spellings(place)
    if as_text:
        written = table.written(place)
        return np.where(written == "", None, written)  # type: ignore[call-overload]
    if table.is_dates(place):
        return table.dates(place, keep_zones=True)
    if spellings.max() == Spelling.LABEL or table.is_text(place):
        return table.text(place)
    try:
        values = table.numbers(place)
    except InputError as error:
        name = table.names[place]
        raise InputError(f"{error}. If these are labels, pass text={name!r}") from None
    is_whole = (spellings == Spelling.WHOLE).all() and not np.isnan(values).any()
    return values.astype(np.int64) if is_whole else values


def read_table(
    source: Source,
    *,
    columns: str | Iterable[str] | None = None,
    text: str | Iterable[str] | None = None,
    missing: str | float | Iterable[str | float] | None = None,
    no_codes: bool = False,
    below_limit: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    date_format: str | None = None,
    sheet: str | int | None = None,
    header: bool | None = None,
) -> pd.DataFrame:
    """Read delimited text, an Excel workbook, a Geo-EAS file or GeoJSON, as people save them.

    What can be read in two ways is an `InputError`, which names the line and the option for it.

    Parameters
    ----------
    source
        A path, an open file, or ``"-"`` for standard input. It may be compressed with gzip.
    columns
        Those to read, in any letter case; by default all.
    text
        Columns to keep as they are written, NA included. Others are text if they hold words, or
        digits such as 007.
    missing
        Further codes for a missing value, such as -9999.
    no_codes
        Whether -9999 and its like are numbers.
    below_limit
        What ``<0.2`` stands for: ``"half"`` of it, the ``"limit"``, ``"zero"`` or ``"missing"``.
    decimal, separator, encoding, date_format
        Such as ``","``, ``";"``, ``"cp1250"`` and ``"%d/%m/%Y"``, if the file leaves them open.
    sheet
        A workbook's, by name or counted from 1; by default the first that holds a table.
    header
        Whether the table's first row has names, which is in doubt if they are numbers.

    Returns
    -------
    DataFrame
        Polygons become a column ``geometry`` of `Block`. Its ``attrs`` hold the ``units``, the
        ``coordinates`` that the names suggest, whether they are ``geographic``, any ``crs``, and
        ``notes`` on what was skipped or guessed.

    Examples
    --------
    >>> import io, resampcore as rc
    >>> table = rc.read_table(io.StringIO("Soil survey\\nx;y;Cd\\nkm;km;ppm\\n1;2;0,5\\n3;4;1,25"))
    >>> table["Cd"].tolist(), table.attrs["units"]["Cd"]
    ([0.5, 1.25], 'ppm')
    """
    dialect = Dialect(
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        missing=tuple(_listed(missing)),
        no_codes=no_codes,
        below_limit=below_limit,
        date_format=date_format,
        sheet=sheet,
        header=header,
    )
    notes, chosen = _Notes(), _listed(columns)
    table = open_table(source, chosen + _listed(text), dialect, notes)
    if len(table.names) == 1:
        table.note_empty_rows()
    texts = {table.require(name) for name in _listed(text)}
    places = [table.place(name) for name in chosen] or [
        table.place(name) if name else k
        for k, name in enumerate(table.names)
        if name or table.spellings(k).any()
    ]
    frame = pd.DataFrame(
        {k: _column(table, k, table.names[k] in texts) for k in places},
        pd.RangeIndex(len(table)),
        copy=False,
    )
    frame.columns = pd.Index([table.names[k] or f"Unnamed: {k}" for k in dict.fromkeys(places)])
    if table.blocks:
        frame.insert(frame.shape[1], "geometry", pd.Series(table.blocks), allow_duplicates=True)
    axes = coordinates.guess(table)
    frame.attrs = {
        "units": dict(table.units),
        "coordinates": axes,
        "geographic": coordinates.are_degrees(table, axes),
        "crs": table.crs,
        "notes": notes.messages,
    }
    return frame
