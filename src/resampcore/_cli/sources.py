"""How the command line names a file, or one layer or band of it."""

import argparse
import os
from pathlib import Path

from resampcore.errors import InputError


def split_source(source: Path) -> tuple[Path, str | None]:
    """FILE:NAME is a layer or a band of FILE, unless a file is called just so."""
    text = str(source)
    if not os.path.exists(text):
        for place in (k for k, letter in enumerate(text) if letter == ":"):
            if os.path.isfile(text[:place]):
                return Path(text[:place]), text[place + 1 :]
    return source, None


def covariate_files(options: argparse.Namespace) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for given in getattr(options, "covariate", None) or ():
        name, _, file = given.partition("=")
        if not (name and file):
            raise InputError(
                f"--covariate takes a name and a raster, such as elevation=dem.tif, not {given!r}; "
                "a column of the table is named in --trend"
            )
        if name in files:
            raise InputError(f"--covariate gives {name!r} twice")
        files[name] = Path(os.path.expanduser(file))  # the shell leaves a ~ after = as it is
    return files
