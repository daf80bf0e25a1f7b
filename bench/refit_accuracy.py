"""How far the fast path is from exact refits, replicate by replicate, in standard errors.

Each data set has 200 replicates and 30 targets, some of them outside the survey.
"""

import warnings

import numpy as np
import study
from scipy.spatial.distance import cdist

import resampcore as rc
from resampcore import _core

FAMILIES = {
    rc.Exponential: {"scale": 0.2},
    rc.Gaussian: {"scale": 0.2},
    rc.Spherical: {"scale": 0.5},
    rc.Matern: {"scale": 0.1, "smoothness": 1.5},
    rc.Stable: {"scale": 0.2, "exponent": 1.5},
}


def differences(family: type, estimator: str, sites: int, seed: int) -> tuple[study.Floats, float]:
    """Each replicate's largest difference, and the largest of any interval's end."""
    rng = np.random.default_rng(seed)
    points, targets = rng.random((sites, 2)), 1.2 * rng.random((30, 2)) - 0.1
    truth = family(**FAMILIES[family])
    matrix = 0.8 * truth.correlation(cdist(points, points)) + 0.2 * np.eye(sites)
    values = np.linalg.cholesky(matrix) @ rng.standard_normal(sites)
    shape = {name: value for name, value in FAMILIES[family].items() if name != "scale"}
    fit = rc.Kriging(family(**shape), estimator=estimator).fit(points, values)

    tables, ends = [], []
    for refit in (_core.Refit.auto, _core.Refit.exact):
        options = _core.BootstrapOptions(200, (seed, 0), _core.Draw.parametric, refit, 0.02)
        replicates = _core.KrigingBootstrap(fit._state.gaussian, options, 1, None)
        where = next(fit._state.targets(targets, None).chunks(len(targets))).core()
        level = _core.Level(0.95, _core.Alternative.two_sided)
        columns, _, table = replicates.predict(where, level, True, False, 1, None)
        tables.append(np.array(table[1:3]))
        ends.append(columns["margin"] / columns["plugin_standard_error"])
    each = (np.abs(tables[0] - tables[1]) / tables[1][1]).max(axis=(0, 2))
    return each, np.abs(ends[0] - ends[1]).max()


def row(family: type) -> list[str]:
    runs = [
        differences(family, estimator, sites, seed)
        for estimator in ("reml", "ml", "wls")
        for sites in (15, 40, 120)
        for seed in range(5)
    ]
    each = np.concatenate([run[0] for run in runs])
    return [
        family.__name__,
        f"{np.quantile(each, 0.99):.4f}",
        f"{(each > 0.02).sum()} of {len(each)}",
        f"{each.max():.2f}",
        f"{max(run[1] for run in runs):.4f}",
    ]


if __name__ == "__main__":
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    study.print_table(
        "REML, ML and WLS with 15, 40 and 120 sites",
        ["covariance", "99th percentile", "above 0.02", "largest", "largest at an interval's end"],
        map(row, FAMILIES),
    )
