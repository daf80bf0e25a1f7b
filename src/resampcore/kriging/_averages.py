"""Block averages of a transformed field.

The average T on the data's scale is no function of the Gaussian block average. Its prediction is
the average of the points' conditional means. Its distribution is simulated: a field of errors is
added to the predictions at the block's cells, and the sum is transformed back and averaged. The
plug-in errors come from the fitted covariance. The bootstrap's are those that the refitted
replicates make, studentized, so a small block gets a point's bootstrap-t interval.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from resampcore import _level
from resampcore._engine import Run
from resampcore._inputs import Floats
from resampcore.kriging import _corrections, _roots
from resampcore.kriging._distribution import Tabulated
from resampcore.kriging._kriger import Columns, Fitted, Kriged, Kriger, Table
from resampcore.kriging._request import Request, Summary
from resampcore.kriging._scale import FINE, Scale, normal_rule
from resampcore.kriging._targets import Chunk, Targets

_TINY, _HUGE = 1e-300, 1e300
_CELL_NODES = 4  # they average exp(y) to 0.05% when y varies by one inside a cell

# The plug-in distribution has no seed. What moves T most runs over this grid, which is weighted to
# reach far into the normal's tails, and the rest is a fixed sample.
_GRID = 1.5 * ndtri(np.arange(0.5, 1024) / 1024)
_DENSITY = np.exp(-(_GRID**2) / 2 * (1 - 1.5**-2))
_DENSITY /= _DENSITY.sum()


@functools.lru_cache(maxsize=8)
def _fixed_normals(count: int) -> Floats:
    return np.random.default_rng(0).standard_normal((len(_GRID), count))


def _with_block_variance(covariance: Floats, shares: Floats, variance: float) -> Floats:
    """The covariance of the cells' averages, from that of their centres.

    A cell's average varies less than a point. The diagonal gives up what makes the whole block's
    variance exact, which matters when the cells are wider than the scale.
    """
    excess = (shares @ covariance @ shares - variance) / (shares @ shares)
    return np.asarray(covariance - excess * np.eye(len(shares)))


def _square_root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T)


def _within(deviation: Floats, root: Floats) -> Floats:
    """The nugget and what varies inside a cell: they leave no noise in an average, but raise it."""
    return np.asarray(np.sqrt(np.maximum(deviation**2 - (root**2).sum(axis=0), 0)))


@dataclass(frozen=True)
class _Cells:
    """One block's cells, kriged from the survey on the Gaussian scale."""

    scale: Scale
    shares: Floats
    value: Floats
    error: Floats  # of a point
    gains: Floats  # the derivatives of their means on the data's scale
    given_mean: Floats  # the covariance of the cells' errors if the trend were known
    covariance: Floats

    def average(self, field: Floats, within: Floats) -> Floats:
        """T for each row of cells."""
        means = self.scale.mean(field, within, _CELL_NODES)
        return np.asarray(np.clip(means, -_HUGE, _HUGE) @ self.shares)

    @property
    def weights(self) -> Floats:
        """The cells' shares in a change of T: high cells count for more."""
        weights = self.shares * (self.gains / (self.gains.max() + _TINY) + 1e-12)
        return np.asarray(weights / weights.sum())

    @property
    def deviation(self) -> float:
        """Of the errors' mean under those weights."""
        return math.sqrt(max(float(self.weights @ self.covariance @ self.weights), _TINY))

    def plugin(self, knots: Floats, stretch: float = 1) -> tuple[Floats, float]:
        """T's quantiles at the given probits, and its variance."""
        main = self.covariance @ self.weights / self.deviation
        root = _square_root(self.covariance - np.outer(main, main))
        errors = np.outer(stretch * _GRID, main) + _fixed_normals(len(main)) @ root
        averages = self.average(self.value + errors, _within(self.error, np.vstack([main, root])))
        order = np.argsort(averages)
        probits = ndtri(_DENSITY[order].cumsum() - _DENSITY[order] / 2)
        with np.errstate(over="ignore"):
            variance = _DENSITY @ (averages - _DENSITY @ averages) ** 2
        return np.interp(knots, probits, averages[order]), float(variance)

    def variance_gain(self) -> float:
        """The derivative of T's mean in the log of the field's deviation."""
        below, above = (self.scale.mean(self.value, self.error * np.exp(s)) for s in (-0.01, 0.01))
        return float((above - below) @ self.shares / 0.02)


@dataclass(frozen=True)
class _Replicates:
    """One block in each replicate, on the Gaussian scale."""

    cells: _Cells
    table: Table  # of the cells
    block: Table
    field: Floats  # replicates x cells
    within: Floats

    @classmethod
    def of(cls, kriger: Kriger, cells: _Cells, table: Table, block: Table) -> "_Replicates":
        root = _square_root(cells.covariance if kriger.conditional else cells.given_mean)
        field = table.centre + kriger.innovations(len(root)) @ root
        return cls(cells, table, block, field, _within(table.deviation, root))

    @property
    def misses(self) -> Floats:
        """Replicates x 1: the errors of the block's average, whose rule is finer than its cells."""
        noise = (self.field - self.table.centre) @ self.cells.shares
        return np.asarray(self.block.centre - self.block.value + noise[:, None])

    @property
    def point_factor(self) -> Floats:
        """Replicates x 1: the survey's plug-in error at a typical point, over the replicate's."""
        own = self.cells.error**2 @ self.cells.shares + _TINY
        theirs = self.table.standard_error**2 @ self.cells.shares
        return np.asarray(np.maximum(theirs / own, _roots.LEAST_STANDARD_ERROR**2)[:, None] ** -0.5)

    def averages(self, root: str, block_error: float, widening: float) -> Floats:
        """T, with each replicate's errors laid on the survey's own predictions."""
        cells, misses, errors = self.cells, self.misses, self.field - self.table.value
        rest = errors - (errors @ cells.shares)[:, None]
        block_factor = rest_factor = np.ones_like(misses)
        if root != "basic":
            block_factor = _roots.studentizing(misses, self.block.standard_error, block_error)
            # The rest is scaled so that block and rest add up to a point's studentized variance.
            total, point_factor = cells.error**2 @ cells.shares, self.point_factor
            wanted = np.maximum(point_factor**2 * total - (block_factor * block_error) ** 2, 0)
            has = max(total - block_error**2, 1e-9 * total + _TINY)
            rest_factor = np.minimum(np.sqrt(wanted / has), 2 * point_factor)
        errors = widening * block_factor * misses + rest_factor * rest
        if root == "symmetric":
            errors[1::2] *= -1
        return cells.average(cells.value + errors, rest_factor * self.within)

    def predicted_and_true(self, widening: float) -> tuple[Floats, Floats]:
        """Each replicate's own prediction of T, and its own T."""
        cells, table, misses = self.cells, self.table, self.misses
        values = table.value + ((self.field - table.value) @ cells.shares)[:, None] - misses
        field = self.field + (widening - 1) * misses
        return cells.average(values, table.standard_error), cells.average(field, self.within)


def _summarise_replicates(
    request: Request, replicates: _Replicates, gaussian: Columns, plugin: Columns, widening: float
) -> Columns:
    """`gaussian` has the core's results for the block, and `plugin` ours."""
    cells, level, knots = replicates.cells, request.level, _roots.probits(request.level)
    block_error = float(gaussian["plugin_standard_error"])
    # By the delta method: under studentized errors, a lognormal T has no finite variance.
    of_level = (cells.gains @ cells.shares) ** 2 * (
        gaussian["standard_error"] ** 2 - block_error**2
    )
    of_spread = cells.variance_gain() ** 2 * np.log(replicates.point_factor).var()
    variance = widening**2 * np.maximum(plugin["plugin_variance"] + of_level + of_spread, 0)

    root = request.root if request.root in ("symmetric", "studentized") else "studentized"
    averages = replicates.averages(root, block_error, widening)
    ends = plugin["plugin_quantiles"][np.searchsorted(knots, ndtri(level.tail) * np.array([1, -1]))]
    missed = (averages < ends[0]) & (level.alternative != "less")
    missed |= (averages > ends[1]) & (level.alternative != "greater")
    found = {"variance": variance, "plugin_coverage": 1 - missed.mean()}

    if request.root is None:
        stretch = np.sqrt(variance / (plugin["plugin_variance"] + _TINY))
        return found | {"quantiles": cells.plugin(knots, stretch)[0]}
    if request.root == "ratio":
        predicted, true = (part[:, None] for part in replicates.predicted_and_true(widening))
        columns = _roots.by_ratio(plugin["mean"].reshape(1), predicted, true, level=level)
        return found | {name: column[0] for name, column in columns.items()}
    if request.root == "basic":
        averages = replicates.averages("basic", block_error, widening)
    return found | {"quantiles": _level.quantiles(averages[:, None], ndtr(knots))[0]}


def _widenings(
    kriger: Kriger, coarse: Chunk, kriged: Kriged, blocks: list[_Cells], run: Run
) -> Floats:
    """For an estimated power, from the mean drift of a block's cells when T is at either end."""
    if kriger.fitted.power_error is None:
        return np.ones(len(blocks))
    drift, owner = kriger.power_drift(coarse, kriged, run), coarse.rows
    weights = np.concatenate([cells.weights for cells in blocks])
    error = np.array([cells.deviation for cells in blocks])
    shared = np.minimum(error[owner], kriged.error)
    rest = np.sqrt(kriged.error**2 - shared**2)
    drifts = []
    for end in kriger.level.normal_ends:
        each = sum(w * drift(end * shared + x * rest) for x, w in zip(*normal_rule(3), strict=True))
        drifts.append(np.asarray(np.bincount(owner, weights * each), float))
    return kriger.fitted.power_error.widening(drifts, error)


def _averaged(columns: Columns, owners: NDArray[np.intp], shares: Floats) -> Columns:
    return {name: np.asarray(np.bincount(owners, shares * c), float) for name, c in columns.items()}


def _terms(kriger: Kriger, targets: Targets, correction: str, chunk: Chunk, run: Run) -> Columns:
    """Those of the predictor, and the mean, averaged over many points."""
    fine, shares = targets.cells(
        chunk.rows, [q.fine_cells() for q in chunk.quadratures], chunk.around
    )
    points = kriger.plugin(fine, run)
    found = {"near_pole": kriger.fitted.scale.near_pole(points.value, points.error)}
    for name in {"mean", correction}:
        found |= _corrections.terms(name, kriger, points)
    return _averaged(found, fine.rows, shares)


def _cells_of(
    fitted: Fitted, part: Chunk, shares: Floats, kriged: Columns, variance: float, mean: float
) -> _Cells:
    """`variance` is the Gaussian block's under a known trend, and `mean` is T's."""
    value, error = kriged["value"], kriged["plugin_standard_error"]
    means, gains = fitted.scale.mean_and_gain(value, error, FINE)
    # A step towards the mean that the finer rule found.
    shift = (mean - means @ shares) / (gains @ shares + _TINY)
    value = value + np.clip(shift, -error.max(), error.max())
    given_mean, of_trend = fitted.system.error_covariance(part.core())
    given_mean = _with_block_variance(given_mean, shares, variance)
    return _Cells(fitted.scale, shares, value, error, gains, given_mean, given_mean + of_trend)


def _entries(columns: Columns, where: int | slice) -> Columns:
    return {name: column[where] for name, column in columns.items()}


def compute(targets: Targets, request: Request, kriger: Kriger, chunk: Chunk, run: Run) -> Columns:
    assert request.correction
    if not chunk.quadratures:
        return {"value": np.empty(0)}
    gaussian, block_table = kriger.bootstrap(chunk, run.part(0, 0.1), True)
    terms = _terms(kriger, targets, request.correction, chunk, run.part(0.1, 0.2))
    coarse, shares = targets.cells(
        chunk.rows, [q.coarse_cells() for q in chunk.quadratures], chunk.around
    )
    kriged, table = kriger.bootstrap(coarse, run.part(0.2, 1), True)
    if table and request.bootstraps_bias:
        terms |= _averaged(_corrections.bootstrap_expectations(kriger, table), coarse.rows, shares)

    parts = [slice(*np.searchsorted(coarse.rows, [k, k + 1])) for k in range(len(chunk.rows))]
    variances, means = gaussian.columns["known_mean_variance"], terms["mean"]
    blocks = [
        _cells_of(kriger.fitted, coarse[own], shares[own], _entries(kriged.columns, own), *moments)
        for own, *moments in zip(parts, variances, means, strict=True)
    ]
    widenings, rows = _widenings(kriger, coarse, kriged, blocks, run), []
    for k, (cells, own) in enumerate(zip(blocks, parts, strict=True)):
        quantiles, variance = cells.plugin(_roots.probits(request.level))
        row = {"mean": means[k], "plugin_quantiles": quantiles, "plugin_variance": variance}
        if table and block_table:
            replicates = _Replicates.of(kriger, cells, table[own], block_table[k : k + 1])
            core_row = _entries(gaussian.columns, k)
            row |= _summarise_replicates(request, replicates, core_row, row, widenings[k])
        rows.append(row)
        run.report(1.0)
    columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    value = _corrections.predictor(request.correction, terms, kriger.fitted.scale)
    borrowed = gaussian.columns["borrowed_trend"]
    return columns | {"value": value, "near_pole": terms["near_pole"], "borrowed_trend": borrowed}


def summarise(fitted: Fitted, request: Request, columns: Columns) -> Summary:
    scale, knots = fitted.scale, _roots.probits(request.level)
    value = scale.within_limits(columns["value"])
    missing = np.full((len(value), len(knots)), np.nan)  # if no block has all its covariates
    plugin_quantiles = columns.get("plugin_quantiles", missing)
    quantiles = columns.get("quantiles", plugin_quantiles)
    plugin_variance = columns.get("plugin_variance", value)
    median, interval = request.read_quantiles(quantiles, scale)
    bias = value - columns.get("mean", value)
    return Summary(
        value=value,
        median=median,
        standard_error=np.sqrt(columns.get("variance", plugin_variance) + bias**2),
        interval=interval,
        plugin_standard_error=np.sqrt(plugin_variance + bias**2),
        plugin_interval=request.read_quantiles(plugin_quantiles, scale)[1],
        distribution=Tabulated(knots, quantiles),
    )
