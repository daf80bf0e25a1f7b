"""Writes a layer in three dimensions as a VTK file, which ParaView and mining programs open."""

from pathlib import Path

import numpy as np

from resampcore._io.layer import Layer
from resampcore._support import _extras
from resampcore._support._files import replacing
from resampcore.errors import InputError

EXTENSION = ".vtu"
_VERTEX, _HEXAHEDRON = 1, 12  # VTK's numbers for these kinds of cell
# In VTK's order: anticlockwise around the bottom, and then around the top.
_CORNERS = (
    np.array([(x, y, z) for z in (-1, 1) for x, y in [(-1, -1), (1, -1), (1, 1), (-1, 1)]]) / 2
)


def check(path: Path, dimension: int) -> None:
    if dimension != 3:
        raise InputError(f"{path} is for three coordinates, but the data have {dimension}")
    _extras.need("pyevtk", "geo", f"writing {path}")


def write(layer: Layer, path: Path) -> None:
    """Boxes and the cells of a grid become hexahedra, and other points vertices. Targets without a
    result are left out.
    """
    from pyevtk.hl import unstructuredGridToVTK

    rows = np.flatnonzero(layer.columns.notna().any(axis=1))
    if len(rows) == 0:
        raise InputError(f"no target has a result, so {path} would be empty")
    points, sides = layer.points[rows], layer.cell_sides()
    if sides is not None:
        corners = _CORNERS * np.broadcast_to(sides, layer.points.shape)[rows, None]
        points = (points[:, None] + corners).reshape(-1, 3)
    each = 1 if sides is None else len(_CORNERS)
    with replacing(path) as scratch:
        written = unstructuredGridToVTK(
            str(scratch.with_suffix("")),
            *np.ascontiguousarray(points.T),
            connectivity=np.arange(len(points)),
            offsets=each * np.arange(1, len(rows) + 1),
            cell_types=np.full(len(rows), _VERTEX if sides is None else _HEXAHEDRON, np.uint8),
            cellData={
                str(name): cells.to_numpy(float)[rows] for name, cells in layer.columns.items()
            },
        )
        Path(written).replace(scratch)  # the library writes its own ending, in lower case
