"""Statistics of series, beside arch's percentile interval on circular blocks of its own length."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter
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
}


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

    def by_arch(self, data: tuple[Floats, ...], seed: int) -> Floats:
        """Its replicates. They are made from its indices, which is quicker than its own loop."""
        from arch.bootstrap import CircularBlockBootstrap, optimal_block_length

        columns = data
        if self.statistic == "slope":  # a trend would pass for dependence
            columns = (data[1] - np.polyval(np.polyfit(*data, 1), data[0]),)
        elif self.statistic == "autocorrelation":
            data = data[0][:-1], data[0][1:]
        length = max(optimal_block_length(np.column_stack(columns))["circular"].max(), 1)
        blocks = CircularBlockBootstrap(int(np.ceil(length)), *data, seed=seed)
        rows = np.array([blocks.update_indices() for _ in range(199)])
        return TWINS[self.statistic](*(column[rows] for column in data))

    def __call__(self, rng: np.random.Generator) -> Trial:
        (data, truth), options = self.draw(rng), resampling(rng, 999) | self.options
        replicates = functools.cache(lambda: self.by_arch(data, options["rng"]))
        given = data if len(data) > 1 else data[0]

        def ours(level: float) -> list[rc.Interval]:
            result = rc.bootstrap(given, self.statistic, confidence_level=level, **options)
            return [result.confidence_interval]

        return Trial([truth], ours, lambda level: [percentiles(replicates(), level)])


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
