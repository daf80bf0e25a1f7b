"""``read_table``"""

import dataclasses
import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks._inputs import Floats, listing
from resampcore._geography import _crs, _fingerprints
from resampcore._geography._column_names import is_label
from resampcore._io import coordinates, left_out
from resampcore._io.angles import angle_of
from resampcore._io.dialect import Dialect
from resampcore._io.header import is_spoilt
from resampcore._io.marks import Mark, marked
from resampcore._io.non_detects import read_measurements
from resampcore._io.numbers import Measurements, Spelling, holds_a_number
from resampcore._io.read import Source, open_table
from resampcore._io.table import Table
from resampcore._sites.places import DOWN_HOLES, LEFT_OUT
from resampcore.errors import InputError, _Notes

_Codes = str | float | Iterable[str | float]
_LIST_OF_CODES = re.compile(r"\w+([,;|/ ] ?\w+){2,}|\w+[;|] ?\w+")
_RANGE = re.compile(r"[\d.,]+ ?(-|\N{EN DASH}|/|to) ?[\d.,]+")
_WITHOUT_A_DAY = re.compile(r"[^\W_]+[-/ M][^\W_]+")
_FEWEST_ROWS_OF_LABELS = 8


def _listed(given: Any) -> list[str]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    return [] if given is None else [str(each) for each in (given if several else [given])]


def _words_in(table: Table, place: int) -> set[str]:
    rows = np.flatnonzero(table.spellings(place) == Spelling.WORD)[:1000]
    return {cell for cell in table.written(place, rows) if not holds_a_number(cell)}


def _holds_lists_of_codes(table: Table, place: int) -> bool:
    """Such as "2,5,8", beside the single code 5."""
    if np.isin(table.spellings(place), [Spelling.POINT, Spelling.POINT_OR_THOUSANDS]).any():
        return False
    words = (word for word in _words_in(table, place) if not (marked(word) or is_spoilt(word)))
    return any(_LIST_OF_CODES.fullmatch(word) and re.search(r"\d", word) for word in words)


def _may_be_text(table: Table, place: int) -> bool:
    """Of a column with words among its numbers. Measurements that one option settles are not."""
    words = _words_in(table, place)
    if any((found := marked(word)) and found.mark is Mark.BELOW for word in words):
        return False
    if any(angle and angle.is_position_in(table.names[place]) for angle in map(angle_of, words)):
        return False
    is_whole = table.spellings(place).max() <= Spelling.LABEL
    has_labels = any(word.isalnum() and not word.isalpha() for word in words)  # 12a, beside 12
    if is_whole and (has_labels or any(map(_RANGE.fullmatch, words))):
        return len(table) >= _FEWEST_ROWS_OF_LABELS
    return sum(not (marked(word) or is_spoilt(word)) for word in words) > 1


def _dates_or_labels(table: Table, place: int) -> Any:
    """Labels such as 2020-01, 2020-02, ... look like months until one of them is 2020-13."""
    try:
        return table.dates(place, keep_zones=True)
    except InputError as error:
        cells = table.text(place)
        first = next(filter(None, cells))
        if table.dialect.date_format or not _WITHOUT_A_DAY.fullmatch(first):
            raise
        table.notes.add(f"{error}. The column {table.names[place]!r} is kept as text")
        return cells


def _column(
    table: Table, place: int, as_text: bool, is_asked_for: bool, qualifier: str | None
) -> Any:
    """Its cells, or `Measurements` if some are kept as limits."""
    spellings = table.spellings(place)
    if as_text:
        written = table.written(place)
        return np.where(written == "", None, written)  # type: ignore[call-overload]
    if table.is_dates(place):
        return _dates_or_labels(table, place)
    if not qualifier and (spellings.max() == Spelling.LABEL or table.is_text(place)):
        return table.text(place)
    try:
        found = read_measurements(table, place, qualifier)
    except InputError as error:
        name = table.names[place]
        # A column that may not be needed should not stop the others from being read.
        if is_label(name) or (not is_asked_for and _holds_lists_of_codes(table, place)):
            table.notes.add(f"{name!r} holds codes or labels, so it is kept as text")
        elif not is_asked_for and _may_be_text(table, place):
            table.notes.warn(f"{error}. The column is kept as text; text={name!r} says that it is")
        else:
            raise InputError(
                f"{error}. If these are labels, pass text={name!r}; if they are not needed, name "
                "the others in columns="
            ) from None
        return table.text(place)
    if found.sides.any():
        return found if table.dialect.below_limit == "censored" else found.values
    values = found.values
    is_whole = (spellings == Spelling.WHOLE).all() and not np.isnan(values).any()
    return values.astype(np.int64) if is_whole else values


def _add_marks(frame: pd.DataFrame, name: str, sides: Floats, notes: _Notes) -> None:
    """Puts the columns that say which values are limits after the column of the values."""
    for word, marks in (("above", sides > 0), ("below", sides < 0)):
        if not marks.any():
            continue
        label = f"{name}_{word}"
        if label in frame:  # as in a table that was saved after it had been read
            if (frame[label].astype(str).str.casefold().isin(["true", "1"]) != marks).any():
                raise InputError(f"the file has another column {label!r} already; rename it")
            del frame[label]
        frame.insert(list(frame.columns).index(name) + 1, label, marks)
        notes.add(
            f"{marks.sum()} value(s) of {name!r} are limits that the samples are {word}, which the "
            f"column {label!r} marks"
        )


def _attrs(table: Table, frame: pd.DataFrame) -> dict[Hashable | None, Any]:
    """The frame's columns are named as the table's are."""
    axes, points = coordinates.guess(table), np.empty((0, 2))
    found: dict[Hashable | None, Any] = {}
    if axes and all(axis in frame and frame[axis].dtype.kind in "iuf" for axis in axes):
        points = frame[axes].to_numpy(float)
        if names := left_out.depths_and_times(table, points, axes):
            found[LEFT_OUT] = names
        elif names := left_out.depths_down_holes(table, points, axes):
            found[DOWN_HOLES] = names
        left_out.warn_of_split_degrees(table, axes, points)
    if (table.axes or table.blocks) and not table.crs:
        if table.blocks:
            points = np.reshape([block.bounds for block in table.blocks], (-1, 2))
        left_out.tell_of_no_crs(table, points, "crs='EPSG:4326'")
    return {
        "units": dict(table.units),
        "coordinates": axes,
        "geographic": coordinates.are_degrees(table, axes),
        "crs": table.crs,
        "notes": table.notes.messages,
        **found,
    }


def _with_crs(table: Table, given: Any) -> Table:
    """It holds for the geometry, or else for the columns that are named as coordinates."""
    if (crs := _crs.text_of(given)) is None:
        return table
    crs = _crs.common(table.crs, crs, "crs=")
    in_degrees = bool(crs and _crs.is_geographic(crs))
    axes = () if table.blocks else tuple(coordinates.guess(table, in_degrees))
    if not (axes or table.blocks):
        raise InputError(f"crs= was given, but no columns of {table.path} are named as coordinates")
    if not (in_degrees or table.axes) and coordinates.are_degrees(table, axes):
        raise InputError(f"{listing(axes)} are degrees, but crs= is projected; leave it out")
    return dataclasses.replace(table, crs=crs, axes=axes)


def read_table(
    source: Source,
    *,
    columns: str | Iterable[str] | None = None,
    text: str | Iterable[str] | None = None,
    missing: _Codes | Mapping[str, _Codes] | None = None,
    no_codes: bool = False,
    keep_flagged: bool = False,
    below_limit: str | None = None,
    qualifiers: Mapping[str, str] | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    date_format: str | None = None,
    sheet: str | int | None = None,
    layer: str | None = None,
    header: bool | None = None,
    crs: Any = None,
) -> pd.DataFrame:
    """Read delimited text, an Excel workbook, a Geo-EAS file or a GIS layer, as people save them.

    A layer is a GeoPackage, a Shapefile, which may be zipped, a Parquet file or GeoJSON.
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
        Further codes for a missing value, such as -9999; or those of single columns, as
        ``{"depth": -1}``.
    no_codes
        Whether -9999 and its like are numbers.
    keep_flagged
        Whether ``39.5*``, ``0.3 J`` and ``>100`` are taken as their numbers.
    below_limit
        What becomes of ``<0.2``, ``0.2 U`` or ``BDL``. ``"censored"`` keeps the limit, and marks
        the row in a new column, such as ``Cd_below``, for the ``below=`` of a fit; ``>100`` goes
        into ``Cd_above``. Or it stands for ``"half"`` of the limit, the ``"limit"``, ``"zero"`` or
        ``"missing"``.
    qualifiers
        For a column of results, the one that marks its non-detects, as in ``{"Cd": "lab code"}``.
        One with a usual name, such as ``Cd_qualifier``, is found without this, unless it is
        ``"none"``.
    decimal, separator, encoding, date_format
        Such as ``","``, ``";"``, ``"cp1250"`` and ``"%d/%m/%Y"``, if the file leaves them open.
    sheet
        A workbook's, by name or counted from 1; by default the first that holds a table.
    layer
        Of a GeoPackage or a zip archive of Shapefiles, if it has several.
    header
        Whether the table's first row has names, which is in doubt if they are numbers.
    crs
        That of the coordinates, such as ``"EPSG:4326"``, if the file names none.

    Returns
    -------
    DataFrame
        Polygons become a column ``geometry`` of `Block`. Its ``attrs`` hold the ``units``, the
        ``coordinates`` that the names suggest, whether they are ``geographic``, any ``crs``, and
        ``notes`` on what was skipped or guessed. A fit takes a unit or a CRS from them only while
        the column holds the numbers that were read.

    Examples
    --------
    >>> import io, resampcore as rc
    >>> table = rc.read_table(io.StringIO("Soil survey\\nx;y;Cd\\nkm;km;ppm\\n1;2;0,5\\n3;4;1,25"))
    >>> table["Cd"].tolist(), table.attrs["units"]["Cd"]
    ([0.5, 1.25], 'ppm')
    """
    by_column = missing if isinstance(missing, Mapping) else {}
    dialect = Dialect(
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        missing=() if by_column else tuple(_listed(missing)),
        missing_in=tuple(
            (str(name), code) for name, codes in by_column.items() for code in _listed(codes)
        ),
        no_codes=no_codes,
        keep_flagged=keep_flagged,
        below_limit=below_limit,
        date_format=date_format,
        sheet=sheet,
        layer=layer,
        header=header,
    )
    notes, chosen = _Notes(), _listed(columns)
    table = _with_crs(open_table(source, chosen + _listed(text), dialect, notes), crs)
    for name, _ in dialect.missing_in:
        table.require(name)
    if len(table.names) == 1:
        table.note_empty_rows()
    texts = {table.require(name) for name in _listed(text)}
    places = [table.place(name) for name in chosen] or [
        table.place(name) if name else k
        for k, name in enumerate(table.names)
        if name or table.spellings(k).any()
    ]
    if not isinstance(qualifiers, Mapping | None):
        raise InputError('qualifiers must name a column for each, as in {"Cd": "lab code"}')
    marks = {table.place(name): q for name, q in (qualifiers or {}).items()}
    cells = {
        k: _column(table, k, table.names[k] in texts, bool(chosen), marks.get(k)) for k in places
    }
    censored = {k: found for k, found in cells.items() if isinstance(found, Measurements)}
    frame = pd.DataFrame(
        cells | {k: found.values for k, found in censored.items()},
        pd.RangeIndex(len(table)),
        copy=False,
    )
    frame.columns = pd.Index([table.names[k] or f"Unnamed: {k}" for k in dict.fromkeys(places)])
    if not chosen:
        for name, numbered in table.repeats.items():
            notes.add(
                f"the name {name!r} is repeated, so the later ones are {listing(numbered[1:])}"
            )
    sides = {table.names[k] or f"Unnamed: {k}": found.sides for k, found in censored.items()}
    for name, of_rows in sides.items():
        _add_marks(frame, name, of_rows, notes)
    attrs = _attrs(table, frame)
    if not chosen and table.repeats:  # the first of each keeps its name, as in pandas
        first = {numbered[0]: name for name, numbered in table.repeats.items()}
        frame.columns = pd.Index([first.get(name, name) for name in frame.columns])
        attrs["units"] = {first.get(name, name): unit for name, unit in table.units.items()}
    if fingerprints := _fingerprints.take(frame, attrs, sides):
        attrs[_fingerprints.KEY] = fingerprints
    frame.attrs = attrs
    if table.blocks:
        frame.insert(frame.shape[1], "geometry", pd.Series(table.blocks), allow_duplicates=True)
    return frame
