"""``variogram``: the empirical variogram of scattered points or an image."""

import math
from typing import Any

import numpy as np

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats, read_only
from resampcore._checks._legend import Legend
from resampcore._core import MOST_CELLS, Places
from resampcore._runtime import _engine
from resampcore._sites.globe import Globe, check_degrees, is_on_globe
from resampcore._sites.places import review_places
from resampcore._sites.rasters import with_rasters_sampled
from resampcore._sites.rows import Censoring, columns_of, complete_rows, read_rows
from resampcore._sites.trend import Trend
from resampcore._sites.wild import warn_of_wild_sites
from resampcore.errors import InputError, _Notes
from resampcore.geometry import Grid
from resampcore.resampling._field import read_image
from resampcore.variography._result import Variogram
from resampcore.variography._sample import ESTIMATORS, Sample

MOST_BINS = 1000
_SPELLINGS = {"cressie": "cressie_hawkins", "cressie-hawkins": "cressie_hawkins"}


def _cells_of(data: Any, spacing: Any, notes: _Notes) -> tuple[Places, Floats]:
    image = read_image("the only argument", data, notes)
    steps = _inputs.floats("spacing", 1 if spacing is None else spacing)
    if steps.shape not in ((), (image.ndim,)) or not (steps >= _inputs.SMALLEST_SPREAD).all():
        raise InputError("spacing must be a positive number, or one for each axis of the image")
    present = ~np.isnan(image)
    if present.sum() < 2:
        raise InputError(f"a variogram needs two values, but the image has {present.sum()}")
    if not present.all():
        notes.add(f"{(~present).sum():,} of {present.size:,} cells are missing")
    return Places.of_image(present, steps * np.ones(image.ndim)), image[present]


def _residuals(
    sites: _inputs.Points, values: Any, trend: str, covariates: Any, geographic: bool, notes: _Notes
) -> tuple[Floats, Floats, Floats | None]:
    """The complete rows' places and residuals, and the basis of any trend."""
    if not isinstance(trend, str):
        raise InputError(
            f'trend must be "constant", "linear", "quadratic" or a formula, not {trend!r}'
        )
    axes = sites.names or _inputs.default_names(sites.array.shape[1])
    given = read_rows(sites, values, covariates, None, Censoring())
    if geographic:
        check_degrees("coords", sites.array, sites.names)
    rows = complete_rows(given, trend, axes, MOST_CELLS, notes)
    globe = Globe.of(rows.coordinates) if geographic else None
    columns = columns_of(rows, trend, axes, globe)
    places = globe.places(rows.coordinates) if globe else rows.coordinates
    warn_of_wild_sites(rows, places, notes)
    if len(rows.values) <= len(columns.names):
        raise InputError(
            f"too few sites: a trend of {len(columns.names)} term(s) needs more than "
            f"{len(rows.values)}"
        )
    if trend == "constant":
        return places, rows.values, None
    design = columns.at(rows.coordinates, rows.covariates)
    basis, residuals = Trend.of(columns, design).basis(design), rows.values
    for _ in range(2):  # the second pass removes the rounding error of the first
        residuals = residuals - basis @ (basis.T @ residuals)
    exact = np.abs(residuals).max() <= 1e-13 * np.abs(rows.values).max()
    return places, np.zeros_like(residuals) if exact else residuals, basis


def _edges_of(
    edges: Any, cutoff: float | None, bins: int | None, places: Places
) -> tuple[float, ...]:
    if edges is not None:
        if cutoff is not None or bins is not None:
            raise InputError("give the edges, or else cutoff and bins, but not both")
        if np.isscalar(edges):
            raise InputError(
                "edges must be the distances between bins; for a number of them use bins="
            )
        return _inputs.edges(edges)
    count = 15 if bins is None else _inputs.whole_number("bins", bins, 1)
    if count > MOST_BINS:
        raise InputError(f"bins={count:,} is more than the limit of {MOST_BINS:,}")
    if cutoff is None:
        return tuple(_core.automatic_edges(_core.diameter(places.coordinates), count))
    if not (last := _inputs.number("cutoff", cutoff)) >= _inputs.SMALLEST_SPREAD:
        raise InputError(f"cutoff must be positive, not {last:g}")
    return tuple(np.linspace(0, last, count + 1).tolist())


def _direction_of(azimuth: float | None, dip: float | None, axes: int) -> tuple[float, ...]:
    if azimuth is None and dip is None:
        return ()
    if axes < (2 if dip is None else 3):
        name, needed = ("an azimuth", "two") if dip is None else ("a dip", "three")
        raise InputError(f"{name} needs {needed} coordinates, but the data have {axes}")
    down = math.radians(0 if dip is None else _inputs.number("dip", dip))
    if azimuth is None and abs(math.cos(down)) > 1e-9:
        raise InputError("a dip other than 90 needs an azimuth")
    turn = math.radians(0 if azimuth is None else _inputs.number("azimuth", azimuth))
    return (math.sin(turn) * math.cos(down), math.cos(turn) * math.cos(down), -math.sin(down))[
        :axes
    ]


def variogram(
    coords: Any,
    values: Any = None,
    edges: Any = None,
    estimator: str = "matheron",
    azimuth: float | None = None,
    tolerance: float = 22.5,
    *,
    dip: float | None = None,
    cutoff: float | None = None,
    bins: int | None = None,
    trend: str = "constant",
    covariates: Any = None,
    spacing: Any = None,
    geographic: bool = False,
    workers: int | None = None,
    progress: _engine.Progress = None,
) -> Variogram:
    """The empirical variogram: half the typical squared difference of values, by their distance.

    Parameters
    ----------
    coords, values
        One row a site, in one to three dimensions, and a value for each. Or a `Grid` and its image.
        Or an image alone, whose x is the column's number and y the row's, with NaN where missing.
    edges
        Of the bins ``(low, high]``. If they start at 0, pairs at one site have a bin of their own.
    estimator
        ``"matheron"``; or ``"cressie_hawkins"`` or ``"median"``, which resist outliers.
    azimuth, dip, tolerance
        Keep only the pairs within `tolerance` of a direction: in degrees, clockwise from the y
        axis, and down from the horizontal.
    cutoff, bins
        In place of `edges`: so many bins of equal width. By default 15, to half the diameter.
    trend, covariates
        As in `Kriging`. The variogram is that of the least-squares residuals.
    spacing
        Of an image's cells: one number, or one for each of its axes. By default 1.
    geographic
        As in `Kriging`: the coordinates are longitude and latitude, and lags are chords in km.

    Examples
    --------
    >>> import numpy as np, resampcore as rc
    >>> meuse = rc.datasets.meuse()
    >>> v = rc.variogram(meuse[["x", "y"]], np.log(meuse["zinc"]), cutoff=1500)
    >>> round(v.fit(rc.Spherical()).scale, -2)
    900.0
    """
    notes, legend = _Notes(), Legend()
    estimator = _inputs.choice("estimator", _SPELLINGS.get(str(estimator), estimator), ESTIMATORS)
    if not 0 <= (tolerance := _inputs.number("tolerance", tolerance)) <= 90:
        raise InputError(f"tolerance is an angle from 0 to 90 degrees, and cannot be {tolerance:g}")
    if tolerance != 22.5 and azimuth is None and dip is None:
        notes.add("without an azimuth or a dip all pairs count, whatever the tolerance")
    if _inputs.flag("geographic", geographic) and (values is None or dip is not None):
        raise InputError("geographic=True takes longitudes, latitudes and values, and has no dip")
    with _engine.running("Pairing", workers, progress) as run:
        if values is None:
            places, observed = _cells_of(coords, spacing, notes)
            if covariates is not None:
                raise InputError("covariates need coordinates and values, not an image")
            basis = None
            if trend != "constant":
                sites = _inputs.Points((places.coordinates + places.origin)[:, ::-1], None, None)
                _, observed, basis = _residuals(sites, observed, trend, None, False, notes)
            direction = _direction_of(azimuth, dip, len(places.extent))[::-1]
        else:
            if spacing is not None:
                raise InputError("spacing is for an image, which is passed alone")
            if isinstance(coords, Grid):
                values = np.ma.ravel(values) if np.shape(values) == coords.shape else values
                sites = _inputs.Points(coords.points, coords.names, None, coords.crs)
            else:
                sites = _inputs.points("coords", coords)
                review_places(coords, sites, values, trend, notes)
            sites, covariates = with_rasters_sampled(sites, covariates, bool(geographic), notes)
            geographic = is_on_globe(sites, bool(geographic), notes)
            legend = Legend.of(sites, values, geographic)
            coordinates, observed, basis = _residuals(
                sites, values, trend, covariates, geographic, notes
            )
            places = Places.of(coordinates)
            direction = _direction_of(azimuth, dip, len(places.extent))
        used = _edges_of(edges, cutoff, bins, places)
        sample = Sample(places, observed, basis, used, direction, tolerance, estimator)
        binned = sample.binned(places, observed, run)

    filled = binned.pairs > 0
    notes.extend(
        _core.review_variogram(places, observed, sample.bins(), binned.pairs, edges is not None)
    )
    return Variogram(
        lag=read_only(binned.lag[filled]),
        semivariance=read_only(binned.semivariance[filled]),
        pairs=read_only(binned.pairs[filled].astype(np.int64)),
        edges=read_only(np.array(used)),
        estimator=estimator,
        azimuth=None if azimuth is None else float(azimuth),
        n_sites=len(places),
        notes=notes.messages,
        _sample=sample,
        _legend=legend,
        _bins=np.flatnonzero(filled).tolist(),
    )
