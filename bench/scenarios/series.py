"""Statistics of series, beside arch's block percentile interval and Newey and West's."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
from scipy.special import ndtri
from study import Floats

import resampcore as rc
from scenarios.base import Scenario, Trial, percentiles, resampling

BURN_IN, CORRELATION, SLOPE = 300, 0.5, 0.01

Filter = Callable[[Floats], Floats]  # of standard normal shocks


def arma(ar: list[float], ma: float = 0, shape: Filter = np.asarray) -> Filter:
    return lambda shocks: lfilter([1, ma], [1, *(-phi for phi in ar)], shape(shocks))


def garch(shocks: Floats) -> Floats:
    """GARCH(1, 1) of variance one."""
    out, variance = np.empty_like(shocks), 1.0
    for t, shock in enumerate(shocks):
        out[t] = np.sqrt(variance) * shock
        variance = 0.05 + 0.1 * out[t] ** 2 + 0.85 * variance
    return out


def seasonal(shocks: Floats) -> Floats:
    phase = np.arctan2(*shocks[:2])
    return shocks + 2 * np.sin(phase + np.arange(len(shocks)) * np.pi / 6)


def long_memory(shocks: Floats) -> Floats:
    """Fractionally integrated noise with d = 0.3, as far as the burn-in reaches."""
    steps = np.arange(1, BURN_IN)
    return lfilter(np.cumprod([1, *((steps - 0.7) / steps)]), [1], shocks)


def drifting(shocks: Floats) -> Floats:
    """A trend through the kept rows' middle, which rises by two deviations over 200 of them."""
    rows = np.arange(len(shocks)) - (BURN_IN + len(shocks) - 1) / 2
    return arma([0.5])(shocks) + rows * 2 / np.sqrt(0.75) / 200


PROCESSES: dict[str, Filter] = {
    "white noise": arma([]),
    "AR(0.5)": arma([0.5]),
    "AR(0.8)": arma([0.8]),
    "AR(0.95)": arma([0.95]),
    "AR(-0.5)": arma([-0.5]),
    "AR(1.3, -0.7)": arma([1.3, -0.7]),
    "ARMA(0.5, 0.3)": arma([0.5], 0.3),
    "ARMA(0.8, -0.4)": arma([0.8], -0.4),
    "ARMA(0.9, -0.6)": arma([0.9], -0.6),
    "smoothed noise": lambda shocks: gaussian_filter1d(shocks, 5, mode="wrap"),
    "GARCH": garch,
    "AR(0.5), lognormal shocks": arma([0.5], shape=lambda shocks: np.exp(shocks) - np.exp(0.5)),
    "a season of 12": seasonal,
    "long memory": long_memory,
    "trend ignored": drifting,
}
TRUTHS = {
    ("variance", "AR(0.5)"): 1 / 0.75,
    ("variance", "AR(0.8)"): 1 / 0.36,
    ("variance", "GARCH"): 1,
    ("autocorrelation", "AR(0.5)"): 0.5,
    ("autocorrelation", "AR(0.8)"): 0.8,
}


def _covariance(x: Floats, y: Floats) -> Floats:
    return (x * y).mean(axis=-1) - x.mean(axis=-1) * y.mean(axis=-1)


def _correlation(x: Floats, y: Floats) -> Floats:
    return _covariance(x, y) / x.std(axis=-1) / y.std(axis=-1)


# Along the last axis.
TWINS: dict[str, Callable[..., Floats]] = {
    "mean": functools.partial(np.mean, axis=-1),
    "median": functools.partial(np.median, axis=-1),
    "variance": functools.partial(np.var, axis=-1),
    "correlation": _correlation,
    "autocorrelation": _correlation,  # of each value and the next
    "slope": lambda t, y: _covariance(t, y) / t.var(axis=-1),
    "sharpe": lambda x: x.mean(axis=-1) / x.std(axis=-1),
}


def _standard(x: Floats) -> Floats:
    return (x - x.mean()) / x.std()


def _correlation_influence(x: Floats, y: Floats) -> Floats:
    u, v = _standard(x), _standard(y)
    return u * v - _correlation(x, y) * (u**2 + v**2) / 2


# To first order, a statistic's error is that of the mean of these terms.
INFLUENCES: dict[str, Callable[..., Floats]] = {
    "mean": lambda x: x,
    "variance": lambda x: (x - x.mean()) ** 2,
    "correlation": _correlation_influence,
    "autocorrelation": _correlation_influence,
    "sharpe": lambda x: _standard(x) - TWINS["sharpe"](x) * _standard(x) ** 2 / 2,
}


def _twin_arguments(statistic: str, data: tuple[Floats, ...]) -> tuple[Floats, ...]:
    return (data[0][:-1], data[0][1:]) if statistic == "autocorrelation" else data


def arch_replicates(statistic: str, data: tuple[Floats, ...], seed: int) -> Floats:
    """On circular blocks of arch's own length. Taking its indices is quicker than its own loop."""
    from arch.bootstrap import CircularBlockBootstrap, optimal_block_length

    columns = data
    if statistic == "slope":  # a trend would pass for dependence
        columns = (data[1] - np.polyval(np.polyfit(*data, 1), data[0]),)
    data = _twin_arguments(statistic, data)
    length = max(optimal_block_length(np.column_stack(columns))["circular"].max(), 1)
    blocks = CircularBlockBootstrap(int(np.ceil(length)), *data, seed=seed)
    rows = np.array([blocks.update_indices() for _ in range(199)])
    return TWINS[statistic](*(column[rows] for column in data))


def newey_west(statistic: str, data: tuple[Floats, ...]) -> Callable[[float], Floats]:
    """Normal intervals, by level, from statsmodels' HAC error with its default lags."""
    from statsmodels.regression.linear_model import OLS
    from statsmodels.stats.sandwich_covariance import cov_hac

    data = _twin_arguments(statistic, data)
    ones = np.ones(len(data[0]))
    if statistic == "slope":
        model = OLS(data[1], np.column_stack([ones, data[0]]))
    else:
        model = OLS(INFLUENCES[statistic](*data), ones)
    estimate, error = TWINS[statistic](*data), np.sqrt(cov_hac(model.fit())[-1, -1])
    return lambda level: estimate + error * ndtri([(1 - level) / 2, (1 + level) / 2])


@dataclass(frozen=True)
class Series:
    statistic: str
    process: str
    n: int = 200
    options: dict[str, Any] = field(default_factory=dict)

    def draw(self, rng: np.random.Generator) -> tuple[tuple[Floats, ...], float]:
        x, other = (
            PROCESSES[self.process](rng.standard_normal(BURN_IN + self.n))[BURN_IN:] for _ in "xy"
        )
        if self.statistic == "correlation":
            return (x, CORRELATION * x + np.sqrt(1 - CORRELATION**2) * other), CORRELATION
        if self.statistic == "slope":
            return (np.arange(self.n, dtype=float), x + SLOPE * np.arange(self.n)), SLOPE
        return (x,), TRUTHS.get((self.statistic, self.process), 0)

    def __call__(self, rng: np.random.Generator) -> Trial:
        (data, truth), options = self.draw(rng), resampling(rng, 999) | self.options
        replicates = functools.cache(lambda: arch_replicates(self.statistic, data, options["rng"]))
        normal = functools.cache(lambda: newey_west(self.statistic, data))
        given = data if len(data) > 1 else data[0]

        def ours(level: float) -> list[rc.Interval]:
            result = rc.bootstrap(given, self.statistic, confidence_level=level, **options)
            return [result.confidence_interval]

        hac = None if self.statistic == "median" else lambda level: [normal()(level)]
        return Trial([truth], ours, lambda level: [percentiles(replicates(), level)], hac)


def of(statistic: str, process: str, n: int = 200, kind: Any = "right") -> Scenario:
    return Scenario(
        f"{statistic} of {n:,}, {process}",
        Series(statistic, process, n),
        1500 if kind == "right" else 600,
        kind,
    )


def option(name: str, statistic: str, **options: Any) -> Scenario:
    design = Series(statistic, "AR(0.8)", options=options)
    return Scenario(f"{statistic} of 200, AR(0.8), {name}", design, 800, "option")


NOT_STATIONARY = ("a season of 12", "long memory", "trend ignored")
SCENARIOS = [
    *(of("mean", process) for process in PROCESSES if process not in NOT_STATIONARY),
    *(of("mean", "AR(0.5)", 50), of("mean", "AR(0.8)", 50), of("mean", "AR(0.8)", 2000)),
    *(
        of(statistic, process)
        for statistic in ("median", "correlation", "slope", "variance", "autocorrelation")
        for process in ("AR(0.5)", "AR(0.8)")
    ),
    *(of("mean", process, kind="wrong") for process in NOT_STATIONARY),
    of("variance", "GARCH", kind="wrong"),
    *(
        option(f'`method="{method}"`', statistic, method=method)
        for statistic in ("mean", "median")
        for method in ("studentized", "symmetric", "percentile", "bca")
    ),
    *(
        option(f"`{scheme.__name__}`", "median", scheme=scheme())
        for scheme in (
            *(rc.MovingBlocks, rc.StationaryBlocks, rc.NonOverlappingBlocks, rc.TaperedBlocks),
        )
    ),
]
