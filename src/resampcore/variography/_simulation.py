"""Variograms of fields that are simulated from a model, or of the data in shuffled order."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import cholesky
from scipy.spatial.distance import cdist

from resampcore._checks._inputs import Floats
from resampcore._runtime._engine import Run
from resampcore.covariance import Covariance
from resampcore.errors import InputError
from resampcore.variography._sample import Sample

MOST_SIMULATED_SITES = 5000


def _replicates(
    sample: Sample,
    draw: Callable[[np.random.Generator], Floats],
    factor: Floats | None,
    seed: int,
    count: int,
    run: Run,
) -> Floats:
    """Replicates x all bins."""
    stream, parts = np.random.Philox(seed), []
    step = int(np.clip(2_000_000 // len(sample.values), 1, 64))
    for first in range(0, count, step):
        batch = range(first, min(first + step, count))
        fields = np.column_stack([draw(np.random.Generator(stream.jumped(b))) for b in batch])
        fields = sample.without_trend(fields if factor is None else factor @ fields)
        part = run.part(batch.start / count, batch.stop / count)
        parts.append(sample.binned(sample.places, fields, part).semivariance.T)
        part.report(1)
    return np.vstack(parts)


def check_size(sample: Sample) -> None:
    if len(sample.values) > MOST_SIMULATED_SITES:
        raise InputError(
            f"bands from a model are limited to {MOST_SIMULATED_SITES:,} sites, and there are "
            f"{len(sample.values):,}; use those from tiles, on planar coordinates"
        )


def from_model(sample: Sample, model: Covariance, seed: int, count: int, run: Run) -> Floats:
    model = model._at_sites(sites := sample.places.coordinates)
    matrix = model._variance * model._at_lags(cdist(sites, sites)[..., None])
    matrix[np.diag_indices(len(sites))] += (model.nugget or 0) + 1e-9 * model._variance
    factor = cholesky(matrix, lower=True, overwrite_a=True)
    return _replicates(
        sample, lambda rng: rng.standard_normal(len(sites)), factor, seed, count, run
    )


def from_shuffles(sample: Sample, seed: int, count: int, run: Run) -> Floats:
    return _replicates(sample, lambda rng: rng.permutation(sample.values), None, seed, count, run)
