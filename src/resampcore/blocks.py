"""Areas and volumes whose average is to be predicted."""

import functools
import inspect
import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from resampcore import _core
from resampcore._checks._inputs import (
    LARGEST_MAGNITUDE,
    Floats,
    floats,
    index_of,
    listing,
    number,
    read_only,
)
from resampcore._geography import _crs, _polygon, _shapes
from resampcore._geography._column_names import depth_limits, names_axis, possible_depth_limits
from resampcore._geography._reprojection import Reprojection
from resampcore.errors import InputError, _Notes

__all__ = ["Block"]

_Weight = Callable[..., ArrayLike]

_PIECES_A_SIDE = 16  # of a block's bounding box, into which an edge is cut to be reprojected


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Block:
    """An area or a volume, in the data's coordinates: a `rectangle`, a `polygon` or a `box`.

    The target is the average of the field over it. With a `weight`, a function of the arrays
    ``(x, y)`` or of one array of points that gives numbers of at least zero, it is the weighted
    average: the integral of weight times field, over that of the weight.

    Attributes
    ----------
    bounds
        ``(xmin, ymin, xmax, ymax)``, or for a box ``(xmin, ymin, zmin, xmax, ymax, zmax)``.
    area, centroid
        Those of the shape, whatever the weight. A box has the area of its plan.


    Examples
    --------
    >>> Block.polygon([(0, 0), (4, 0), (0, 3)], holes=[[(1, 1), (2, 1), (1, 2)]]).area
    5.5
    """

    bounds: tuple[float, ...]
    area: float
    centroid: tuple[float, ...]
    weight: _Weight | None
    _edges: Floats
    _ring_sizes: tuple[int, ...]

    def __init__(self, *_: object, **__: object) -> None:
        raise InputError("make a block with rc.Block.rectangle(...), .polygon(...) or .box(...)")

    @classmethod
    def rectangle(
        cls, xmin: float, ymin: float, xmax: float, ymax: float, *, weight: _Weight | None = None
    ) -> "Block":
        """A rectangle with sides along the axes."""
        given = {"xmin": xmin, "ymin": ymin, "xmax": xmax, "ymax": ymax}
        left, bottom, right, top = (number(name, value) for name, value in given.items())
        if not (left < right and bottom < top):
            raise InputError(
                f"a rectangle needs xmin < xmax and ymin < ymax, but ({left:g}, {bottom:g}, "
                f"{right:g}, {top:g}) has no area; the order is xmin, ymin, xmax, ymax"
            )
        corners = floats(
            "a rectangle", [[left, bottom], [right, bottom], [right, top], [left, top]]
        )
        return cls._of(_polygon.edges_of(corners), weight)

    @classmethod
    def polygon(
        cls, vertices: Any, *, holes: Iterable[ArrayLike] = (), weight: _Weight | None = None
    ) -> "Block":
        """A polygon, from its vertices in either order, closed or not, and those of its holes.

        `vertices` may also be a shapely ``Polygon`` or ``MultiPolygon``, or its GeoJSON geometry.
        """
        rings = [
            (_ring(ring), index > 0)
            for part in _parts(vertices, holes)
            for index, ring in enumerate(part)
        ]
        edges, ring_sizes = _core.edges_of(rings)
        return cls._of(edges, weight, ring_sizes)

    @classmethod
    def box(
        cls, xmin: float, ymin: float, zmin: float, xmax: float, ymax: float, zmax: float
    ) -> "Block":
        """A volume with sides along the axes, for data with three coordinates.

        For a whole block model, `Grid.blocks` needs no object for each.
        """
        given = {"xmin": xmin, "ymin": ymin, "zmin": zmin, "xmax": xmax, "ymax": ymax, "zmax": zmax}
        bounds = tuple(number(name, value) for name, value in given.items())
        ends = list(zip(bounds[:3], bounds[3:], strict=True))
        if not all(-LARGEST_MAGNITUDE <= low < high <= LARGEST_MAGNITUDE for low, high in ends):
            raise InputError(
                f"the box ({', '.join(format(end, 'g') for end in bounds)}) has no volume, or is "
                f"too large; the order is {', '.join(given)}"
            )
        block = object.__new__(cls)
        vars(block).update(
            bounds=bounds,
            area=(ends[0][1] - ends[0][0]) * (ends[1][1] - ends[1][0]),
            centroid=tuple((low + high) / 2 for low, high in ends),
            weight=None,
        )
        return block

    @property
    def volume(self) -> float:
        """That of a box, and else 0."""
        return self.area * (self.bounds[5] - self.bounds[2]) if self._is_box else 0.0

    @property
    def _is_box(self) -> bool:
        return len(self.bounds) == 6

    @classmethod
    def _of(cls, edges: Floats, weight: _Weight | None, ring_sizes: Iterable[int] = ()) -> "Block":
        if weight is not None and not callable(weight):
            raise InputError(f"weight must be a function of (x, y), not {reprlib.repr(weight)}")
        outline, block = _core.Outline(edges), object.__new__(cls)
        vars(block).update(
            bounds=(*outline.low, *outline.high),
            area=outline.area,
            centroid=tuple(outline.centroid),
            weight=weight,
            _edges=read_only(edges),
            _ring_sizes=tuple(ring_sizes) or (len(edges),),
        )
        return block

    def _rings(self) -> list[Floats]:
        """Closed. Each outline runs anticlockwise, and its holes follow it."""
        if self._is_box:
            return Block.rectangle(*self.bounds[:2], *self.bounds[3:5])._rings()
        rings = np.split(self._edges, np.cumsum(self._ring_sizes)[:-1])
        return [np.vstack([ring[:, :2], ring[:1, :2]]) for ring in rings]

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        parts: list[list[Any]] = []
        for ring in self._rings():
            if _core.signed_area(_polygon.edges_of(ring)) > 0:
                parts.append([])
            parts[-1].append(ring.tolist())
        if len(parts) == 1:
            return {"type": "Polygon", "coordinates": parts[0]}
        return {"type": "MultiPolygon", "coordinates": parts}

    def _quadrature(
        self, model: _core.CovarianceSpec, parameters: _core.CovarianceParameters, sites: Floats
    ) -> _core.Quadrature:
        weights = None if self.weight is None else functools.partial(_weights, self.weight)
        return _core.Quadrature(_core.Outline(self._edges), weights, model, parameters, sites)

    def __repr__(self) -> str:
        if self._is_box:
            ends = zip("xyz", self.bounds[:3], self.bounds[3:], strict=True)
            spans = ", ".join(f"{axis} {low:.6g} to {high:.6g}" for axis, low, high in ends)
            return f"Block({spans}, volume {self.volume:.6g})"
        left, bottom, right, top = self.bounds
        weighted = "" if self.weight is None else ", weighted"
        return (
            f"Block(x {left:.6g} to {right:.6g}, y {bottom:.6g} to {top:.6g}, "
            f"area {self.area:.6g}{weighted})"
        )


def _reprojected_edges(block: Block, reprojection: Reprojection) -> Floats:
    """A long edge is bent in the other system, so it is carried over in pieces."""
    if not reprojection:
        return block._edges
    return np.vstack([_polygon.edges_of(ring) for ring in _reprojected_rings(block, reprojection)])


def _reprojected_rings(block: Block, reprojection: Reprojection) -> list[Floats]:
    longest = np.ptp(block._edges[:, :2], axis=0).max() / _PIECES_A_SIDE
    rings = np.split(block._edges, np.cumsum(block._ring_sizes)[:-1])
    moved = [reprojection(_polygon.subdivided(ring, longest)[:, :2]) for ring in rings]
    if _crs.in_degrees(reprojection.target):  # in one piece across the date line
        return [ring - np.round((ring[:, :1] - moved[0][0, 0]) / 360) * [360, 0] for ring in moved]
    return moved


def _weight_in(source: Reprojection, weight: _Weight, points: Floats) -> Floats:
    return _weights(weight, source(points))


def _reprojected(block: Block, reprojection: Reprojection) -> Block:
    if not reprojection:
        return block
    rings = _reprojected_rings(block, reprojection)
    if np.isnan(np.vstack(rings)).any():
        raise InputError(
            f"{block!r} has no place in {_crs.shown(str(reprojection.target))}; is its CRS right?"
        )
    are_holes = [_core.signed_area(_polygon.edges_of(ring)) < 0 for ring in block._rings()]
    edges, ring_sizes = _core.edges_of(list(zip(rings, are_holes, strict=True)))
    weight = block.weight and functools.partial(_weight_in, reprojection.inverse, block.weight)
    return Block._of(edges, weight, ring_sizes)


def _is_area(target: Any) -> bool:
    """A block, or a shapely shape that has one."""
    kind = getattr(target, "geom_type", None)
    return isinstance(target, Block) or (isinstance(kind, str) and kind.endswith("Polygon"))


def _blocks_in(given: Any) -> tuple[tuple[Block, ...], pd.Index | None]:
    """With their labels; none if they are points."""
    index = index_of(given)
    if (geometry := _shapes.geometry_of(given)) is not None:
        given = list(geometry) if geometry.geom_type.str.endswith("Polygon").any() else []
    elif isinstance(given, pd.DataFrame) and list(given.columns).count("geometry") == 1:
        given = list(given["geometry"])
    elif _is_area(given):
        given = [given]
    elif isinstance(given, Mapping):
        given, index = list(given.values()), pd.Index(list(given))
    elif isinstance(given, pd.Series | np.ndarray) and given.dtype == object:
        given = list(given)
    if not isinstance(given, list | tuple) or not any(map(_is_area, given)):
        return (), None
    labels, blocks = range(len(given)) if index is None else index, []
    if others := [label for label, each in zip(labels, given, strict=True) if not _is_area(each)]:
        raise InputError(
            f"target {listing(others)} is not a block, but others are; predict at points and over "
            "blocks in separate calls"
        )
    for label, each in zip(labels, given, strict=True):
        try:
            blocks.append(each if isinstance(each, Block) else Block.polygon(each))
        except InputError as error:
            raise InputError(f"polygon {listing([label])}: {error}") from None
    return tuple(blocks), index


def _check_flat(names: Iterable[object], source: str, notes: _Notes) -> None:
    """`names` are the columns of a table of blocks, without those that the trend uses."""
    names = sorted(map(str, names))
    cure = "fit data with three coordinates and predict boxes, as from Block.box"
    if len(limits := depth_limits(names)) > 1:
        raise InputError(
            f"{source} gives its blocks a depth in {listing(limits)}, but a block is an area of "
            f"the plane; {cure}, or remove these columns if flat blocks are meant"
        )
    # One such column may as well describe the area, as the greatest depth of a lake does.
    single = [name for name in names if names_axis(name, "d?z|depth")]
    if depths := limits or possible_depth_limits(names) or single:
        notes.warn(
            f"{listing(depths)} of {source} is left out, as a block is an area of the plane; if "
            f"it is the blocks' depth, {cure}"
        )


def _parts(shape: Any, holes: Iterable[ArrayLike]) -> list[list[Any]]:
    """For each separate part, its outline and then its holes."""
    if not isinstance(holes, Iterable):
        raise InputError("holes must be a list with the vertices of each hole")
    holes = list(holes)
    geometry = getattr(shape, "__geo_interface__", shape)
    if not isinstance(geometry, Mapping):
        return [[shape, *holes]]
    kind = geometry.get("type")
    if kind not in ("Polygon", "MultiPolygon"):
        raise InputError(f"a block needs a Polygon or a MultiPolygon, not a {kind}")
    if holes:
        raise InputError("a shape brings its own holes; pass holes= only with vertices")
    coordinates = geometry.get("coordinates", ())
    parts = [list(part) for part in ([coordinates] if kind == "Polygon" else coordinates)]
    if not any(parts):
        raise InputError("the polygon is degenerate: it is empty")
    return [[[vertex[:2] for vertex in ring] for ring in part] for part in parts]  # without heights


def _ring(vertices: Any) -> Floats:
    ring = floats("a polygon's vertices", vertices)
    if ring.ndim != 2 or ring.shape[1] != 2:
        raise InputError(
            f"blocks are two-dimensional, so an outline or a hole needs one row (x, y) a vertex, "
            f"but its shape is {ring.shape}"
        )
    return ring


def _takes_two(function: _Weight) -> bool:
    if isinstance(function, np.ufunc):
        return function.nin == 2
    try:
        signature = inspect.signature(function)
        signature.bind(None)
    except (TypeError, ValueError):
        return True
    return any(p.kind is p.VAR_POSITIONAL for p in signature.parameters.values())


def _weights(function: _Weight, points: Floats) -> Floats:
    try:
        given = function(*points.T.copy()) if _takes_two(function) else function(points)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"a block's weight failed on arrays of points ({error}); write it with NumPy, as in "
            "lambda x, y: np.where(x > 0, 2, 1)"
        ) from error
    weights = floats("a block's weight", given)
    if weights.shape not in ((), (len(points),)):
        raise InputError(
            f"a block's weight must give one number for each of the {len(points)} points, but its "
            f"result has the shape {weights.shape}"
        )
    return np.broadcast_to(weights, len(points))
