"""Writes tables of results."""

import io
import re
import sys
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from resampcore._files import replacing
from resampcore._inputs import listing
from resampcore.errors import InputError

STANDARD_OUTPUT = Path("-")
TABLE_SEPARATORS = {".csv": ",", ".tsv": "\t"}


def check_output(path: Path, extensions: Sequence[str], inputs: Sequence[Path]) -> None:
    """Finds out before the work is done that its result could not be written."""
    if path.suffix.lower() not in extensions:
        raise InputError(f"{path} must end in one of {listing(extensions)}")
    if not path.parent.is_dir():
        raise InputError(f"the folder of {path} does not exist")
    if path.is_dir():
        raise InputError(f"{path} is a folder")
    if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
        raise InputError(f"{path} is an input, and would be overwritten; choose another name")


def check_tables(paths: Sequence[Path | None], inputs: Sequence[Path]) -> None:
    given = [path for path in paths if path]
    if len({path.resolve() for path in given}) < len(given):
        raise InputError(f"two outputs are both called {given[0]}; give each its own name")
    for path in given:
        if path != STANDARD_OUTPUT:
            check_output(path, list(TABLE_SEPARATORS), inputs)


def _as_text(cell: object) -> object:
    """A spreadsheet would run text that begins like a formula, and a terminal its controls."""
    if not isinstance(cell, str) or re.fullmatch(r"[+-][\d.,]+([eE][+-]?\d+)?", cell):
        return cell
    cell = re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], cell)
    return f"'{cell}" if cell.lstrip().startswith(tuple("=+-@")) else cell


def write_table(table: pd.DataFrame, path: Path) -> None:
    header = [str(_as_text(str(name))) for name in table]
    columns = [table.iloc[:, place] for place in range(table.shape[1])]
    table = pd.concat([c if c.dtype.kind in "iufM" else c.map(_as_text) for c in columns], axis=1)
    if path == STANDARD_OUTPUT:
        if isinstance(sys.stdout, io.TextIOWrapper):  # UTF-8 like the files, whatever the locale
            sys.stdout.reconfigure(encoding="utf-8")
        table.to_csv(sys.stdout, index=False, header=header, lineterminator="\n")
        return
    with replacing(path) as scratch:
        table.to_csv(scratch, index=False, header=header, sep=TABLE_SEPARATORS[path.suffix.lower()])
