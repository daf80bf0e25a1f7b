"""Bands from tiles: the core's, with this package's quicker sums on a lattice."""

import numpy as np

from resampcore import _core
from resampcore._checks._inputs import Floats
from resampcore._runtime._engine import Run
from resampcore.variography._sample import Sample


def log_ratios(replicates: Floats, estimate: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(replicates / np.where(estimate > 0, estimate, 1), 1e-3)))


def _glued(sample: Sample, tiles: _core.TileResampler, run: Run) -> Floats:
    """Replicates x all bins."""
    fields, count = _core.Samples.of_tiles(sample.values, tiles), tiles.count
    out = np.full((count, len(sample.edges)), np.nan)
    for b in range(count):
        _, coordinates, values = fields.one(b)
        if len(values):
            places, part = sample.places.moved_to(coordinates), run.part(b / count, (b + 1) / count)
            out[b] = sample.binned(places, values[:, 0], part).semivariance
        run.report((b + 1) / count)
    return out


def tile_bands(
    sample: Sample,
    numbers: list[int],
    lag: Floats,
    semivariance: Floats,
    request: _core.TileRequest,
    glued: bool,
    run: Run,
) -> tuple[_core.TileBands, Floats]:
    """With the logs of the replicates over the estimates, for the bins of those numbers."""
    filled, summed = sample.filled(numbers, lag, semivariance), 0.1 if glued else 0.8
    sums, slopes = sample.site_sums(filled, numbers, run.part(0, summed))
    quiet, rest = run.part(summed, summed).report, run.part(summed, 1)
    bands = _core.TileBands(
        sample.places, sample.values, filled, sums, slopes, request, run.workers, quiet
    )
    if glued:
        return bands, log_ratios(_glued(sample, bands.tiles, rest)[:, numbers], semivariance)
    return bands, bands.logs(run.workers, quiet).reshape(-1, len(numbers))
