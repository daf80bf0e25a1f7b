"""Writes a netCDF file by the CF conventions, a part at a time."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from resampcore._checks._inputs import Floats
from resampcore._support._files import replacing

_CELLS_A_CHUNK = 2**16


def valid_names(names: Iterable[Hashable]) -> dict[Hashable, str]:
    """Distinct ones of letters, digits and underscores, which every reader of netCDF takes."""
    found: dict[Hashable, str] = {}
    for name in names:
        valid = re.sub(r"\W+", "_", str(name), flags=re.ASCII).strip("_")[:200]
        valid = valid if valid[:1].isalpha() else f"v{valid}"
        while valid in found.values():
            valid += "_"
        found[name] = valid
    return found


@contextmanager
def writing(
    path: Path, coordinates: Any, dims: Sequence[Hashable], variables: Mapping[str, dict[str, str]]
) -> Iterator[Callable[[str, tuple[Any, ...], Floats], None]]:
    """`coordinates` is a Dataset without variables, and `variables` has the attributes of each.

    Gives a function of a variable's name, an index into it, and the values there.
    """
    import netCDF4

    names = valid_names(dict.fromkeys([*coordinates.coords, *dims, *variables]))
    labels = [names[name] for name in coordinates.coords if name not in dims]
    sizes = [coordinates.sizes[dim] for dim in dims]
    rows = min(max(_CELLS_A_CHUNK // sizes[-1], 1), sizes[-2]) if sizes[1:] else 0
    chunks = [*[1] * (len(sizes) - 2), *[rows] * bool(rows), sizes[-1]]
    renamed = coordinates.rename({name: names[name] for name in coordinates.coords})
    with replacing(path) as scratch:
        try:
            encoding = {
                name: {"_FillValue": None} for name in renamed.dims if name in renamed.coords
            }
            renamed.assign_attrs(Conventions="CF-1.8").to_netcdf(
                scratch, engine="netcdf4", encoding=encoding
            )
            with netCDF4.Dataset(scratch, "a") as file:
                if labels:  # xarray puts them there while no variable names them
                    file.delncattr("coordinates")
                for name, attributes in variables.items():
                    variable = file.createVariable(
                        names[name],
                        "f8",
                        [names[dim] for dim in dims],
                        fill_value=np.nan,
                        chunksizes=chunks,
                    )
                    variable.set_var_chunk_cache(size=16 * _CELLS_A_CHUNK)
                    linked = {"coordinates": " ".join(labels)} if labels else {}
                    variable.setncatts({"long_name": name, **attributes, **linked})

                def write(name: str, index: tuple[Any, ...], values: Floats) -> None:
                    file[names[name]][index] = values

                yield write
        except RuntimeError as error:
            if not str(error).startswith("NetCDF"):
                raise
            raise OSError(f"{error}; is the disk full?") from error
