"""The size of a tile, and the amount of smoothing, when they are left out."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from resampcore import _core
from resampcore._engine import Run
from resampcore._inputs import Floats
from resampcore._sites.places import Places
from resampcore.errors import InputError, _Notes
from resampcore.resampling._field_error import FieldError
from resampcore.resampling._long_run import Support
from resampcore.resampling._tile_draws import FEWEST_TILES, Raster, TileDraws
from resampcore.resampling._tiles import SeamSmoothing, Tiles

Terms = Iterable[tuple[Floats, Support | None]]  # of each output

_AMOUNTS = (0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8)


def _sides(places: Places, side: float) -> Floats:
    """A strip is not cut across its width."""
    sides = np.where(places.spans < side, places.spans, np.minimum(side, places.spans / 3))
    return np.where(places.spans > 0, sides, places.spacing)


def _best_side(error: FieldError, terms: Terms) -> float:
    """The first at which the variance of the mean has no more bias than its noise calls for.

    With d axes its bias falls as 1 / side, and its relative variance is 2 (2/3)^d over the number
    of tiles. Their sum is least where the squared bias is d / 2 times that variance.
    """
    places = error.places
    axes, longest = int((places.spans > 0).sum()), max(places.spans.max() / 3, places.spacing)
    candidates = np.geomspace(min(2 * places.spacing, longest), longest, 10)
    tiles = [Raster.of(places, _sides(places, side)).tile_of_each_row() for side in candidates]
    counts = np.array([np.count_nonzero(np.bincount(each)) for each in tiles])
    allowed, best = np.sqrt(axes * (2 / 3) ** axes / counts), []
    for column, support in terms:
        centred = column - column.mean()
        if wanted := error.of(centred, support).standard_error * len(column):
            caught = np.array(
                [np.sum((np.bincount(each, centred) / wanted) ** 2) for each in tiles]
            )
            enough = 1 - caught * counts / np.maximum(counts - 1, 1) <= allowed
            best.append(candidates[enough.argmax() if enough.any() else -1])
    return float(np.median(best or candidates[:1]))


def _with_chosen_size(
    scheme: Tiles, error: FieldError, terms: Terms, seed: int, count: int
) -> TileDraws:
    places, side = error.places, _best_side(error, terms)
    for _ in range(40):
        sides = _sides(places, side)
        if places.steps is not None:
            sides = places.steps * np.floor(sides / places.steps + 0.25).clip(1)
        draws = TileDraws.of(scheme, sides, error, seed, count)
        if draws.has_enough_tiles:
            return draws
        if np.prod(np.ceil(places.extent / sides)) > 2e6:
            break
        side *= 0.8
    raise InputError(
        f"too few tiles: the {len(places)} rows lie in fewer than {FEWEST_TILES} places that tiles "
        "can tell apart; check for a stray coordinate"
    )


def _short_lags(coordinates: Floats, values: Floats, spacing: float, workers: int) -> Floats:
    if len(values) == 0:
        return np.full((2, values.shape[1]), np.nan)
    bins = _core.VariogramBins([1e-6 * spacing, 1.2 * spacing, 1.7 * spacing], [], 90)
    matheron = _core.VariogramEstimator.matheron
    return _core.SitePairs(coordinates, bins).variogram(values, matheron, workers, None)[2][1:]


def _with_smoothing(draws: TileDraws, values: Floats, run: Run) -> TileDraws:
    given, spacing = draws.scheme.smoothing, draws.places.spacing
    if given is None:
        return draws

    def smoothed(amount: float) -> TileDraws:
        smoothing = SeamSmoothing(amount, given.neighborhood or 2 * spacing)
        return replace(draws, scheme=replace(draws.scheme, smoothing=smoothing))

    if given.amount is not None:
        return smoothed(given.amount)
    own, errors = _short_lags(draws.places.coordinates, values, spacing, run.workers), []
    pilots = range(int(np.clip(100_000 // len(values), 2, 50)))
    for trial in map(smoothed, _AMOUNTS):
        found = [_short_lags(*trial.glued(values, b)[1:], spacing, run.workers) for b in pilots]
        errors.append(np.nansum((found / np.where(own > 0, own, np.nan) - 1) ** 2))
        run.report(0)
    return smoothed(_AMOUNTS[int(np.argmin(errors))])


def tile_draws(
    scheme: Tiles,
    places: Places,
    values: Floats,
    terms: Terms,
    seed: int,
    count: int,
    run: Run,
    notes: _Notes,
) -> TileDraws:
    """`values` has a row for each place, and `terms` is read only to choose a size."""
    error = FieldError(places)
    if scheme.size is None:
        draws = _with_chosen_size(scheme, error, terms, seed, count)
    else:
        draws = TileDraws.as_given(scheme, error, seed, count, notes)
    return _with_smoothing(draws, values, run)
