"""The folds of a cross-validation."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from resampcore._checks import _inputs
from resampcore.errors import InputError
from resampcore.kriging._survey import Survey

Numbers = NDArray[np.int32]


def _of_labels(labels: Any, survey: Survey) -> Numbers:
    source = survey.source
    if isinstance(labels, pd.Series) and not labels.index.equals(source.labels):
        if not labels.index.is_unique:
            raise InputError("the index of folds has repeats, so it cannot be matched to the sites")
        labels = labels.reindex(source.labels)
    if np.shape(labels) != source.values.shape:
        raise InputError(
            f"folds must be a whole number, or a label for each of the {len(source.values)} sites"
            + bool(survey.n_dropped or survey.joint)
            * "; as a Series, it may include the rows that were dropped"
        )
    codes = pd.factorize(pd.Series(labels))[0]
    if (codes < 0).any():
        raise InputError(f"folds has no label for row {_inputs.listing(source.labels[codes < 0])}")
    return codes.astype(np.int32)


def _of_blocks(size: float, survey: Survey) -> Numbers:
    if not (side := _inputs.number("block_size", size)) >= _inputs.SMALLEST_SPREAD:
        raise InputError(f"block_size must be positive, not {side:g}")
    points = survey.source.coordinates
    points = survey.globe.projected(points) if survey.globe else points
    cells = np.floor((points - points.min(axis=0)) / side + 1e-9)
    return np.unique(cells, axis=0, return_inverse=True)[1].ravel().astype(np.int32)


def folds_of(
    folds: Any, block_size: float | None, survey: Survey, seed: int
) -> tuple[Numbers, bool]:
    """The number of each of the survey's sites' fold, and whether they are random."""
    random = isinstance(folds, int | np.integer)
    if folds is not None and not random:
        if block_size is not None:
            raise InputError("give a label for each site, or block_size, but not both")
        groups = _of_labels(folds, survey)
    elif block_size is not None:
        groups = _of_blocks(block_size, survey)
    else:
        groups = np.arange(len(survey.source.values), dtype=np.int32)
    groups = np.unique(groups[survey.rows], return_inverse=True)[1].astype(np.int32)
    count, kind = int(groups.max()) + 1, "site(s)" if block_size is None else "block(s)"
    if random:
        if (wanted := _inputs.whole_number("folds", folds, 2)) > count:
            raise InputError(f"{wanted} folds are more than the {count} {kind}")
        groups = (np.random.default_rng(seed).permutation(count) % wanted).astype(np.int32)[groups]
    elif count < 2:
        raise InputError("all the sites are in one fold, so none is left to predict from")
    return groups, random
