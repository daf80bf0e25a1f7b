"""Writes results whole or not at all."""

import os
import secrets
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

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


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` once it is complete."""
    target = path.resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}{path.suffix}")
    try:
        yield scratch
        os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


def write_table(table: pd.DataFrame, path: Path) -> None:
    # A spreadsheet would run a name that begins like a formula.
    header = [f"'{name}" if name.startswith(tuple("=+-@")) else name for name in map(str, table)]
    if path == STANDARD_OUTPUT:
        table.to_csv(sys.stdout, index=False, header=header, lineterminator="\n")
        return
    with replacing(path) as scratch:
        table.to_csv(scratch, index=False, header=header, sep=TABLE_SEPARATORS[path.suffix.lower()])
