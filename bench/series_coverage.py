"""How often 95% intervals for statistics of a series cover, beside arch's on the same series.

Each cell has the coverage, and the median width in brackets. All use 999 replicates. arch gets
circular blocks of its own automatic length, and is skipped if it is not installed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
import study
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

import resampcore as rc

RESAMPLES, BURN_IN = 999, 300
METHODS = ("calibrated", "studentized", "symmetric", "percentile", "basic", "normal", "bca")
SCHEMES = (
    rc.CircularBlocks,
    rc.MovingBlocks,
    rc.StationaryBlocks,
    rc.NonOverlappingBlocks,
    rc.TaperedBlocks,
)

Filter = Callable[[study.Floats], study.Floats]  # of standard normal shocks


def arma(ar: list[float], ma: float = 0, shape: Filter = np.asarray) -> Filter:
    return lambda shocks: lfilter([1, ma], [1, *(-phi for phi in ar)], shape(shocks))


def garch(shocks: study.Floats) -> study.Floats:
    """GARCH(1, 1) of variance one."""
    out, variance = np.empty_like(shocks), 1.0
    for t, shock in enumerate(shocks):
        out[t] = np.sqrt(variance) * shock
        variance = 0.05 + 0.1 * out[t] ** 2 + 0.85 * variance
    return out


def seasonal(shocks: study.Floats) -> study.Floats:
    phase = np.arctan2(*shocks[:2])
    return shocks + 2 * np.sin(phase + np.arange(len(shocks)) * np.pi / 6)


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
    "smoothed noise, 2 rows": lambda shocks: gaussian_filter1d(shocks, 2, mode="wrap"),
    "smoothed noise, 5 rows": lambda shocks: gaussian_filter1d(shocks, 5, mode="wrap"),
    "a season of 12": seasonal,
    "GARCH": garch,
    "AR(0.5), GARCH shocks": arma([0.5], shape=garch),
    "AR(0.5), chi-square(1) shocks": arma([0.5], shape=lambda shocks: shocks**2 - 1),
    "AR(0.5), lognormal shocks": arma([0.5], shape=lambda shocks: np.exp(shocks) - np.exp(0.5)),
}
TRUTHS = {
    ("variance", "AR(0.5)"): 1 / 0.75,
    ("variance", "AR(0.8)"): 1 / 0.36,
    ("variance", "GARCH"): 1,
    ("autocorrelation", "AR(0.5)"): 0.5,
    ("autocorrelation", "AR(0.8)"): 0.8,
}
CORRELATION, SLOPE = 0.5, 0.01


def _correlation(x: study.Floats, y: study.Floats) -> float:
    return np.corrcoef(x, y)[0, 1]


TWINS: dict[str, Callable[..., float]] = {
    "mean": np.mean,
    "median": np.median,
    "variance": np.var,
    "correlation": _correlation,
    "autocorrelation": _correlation,  # of each value and the next
    "slope": lambda t, y: np.cov(t, y)[0, 1] / t.var(ddof=1),
}


@dataclass(frozen=True)
class Design:
    statistic: str
    process: str
    n: int = 200

    def draw(self, rng: np.random.Generator) -> tuple[tuple[study.Floats, ...], float]:
        x, other = (
            PROCESSES[self.process](rng.standard_normal(BURN_IN + self.n))[BURN_IN:] for _ in "xy"
        )
        if self.statistic == "correlation":
            return (x, CORRELATION * x + np.sqrt(1 - CORRELATION**2) * other), CORRELATION
        if self.statistic == "slope":
            return (np.arange(self.n, dtype=float), x + SLOPE * np.arange(self.n)), SLOPE
        return (x,), TRUTHS.get((self.statistic, self.process), 0)

    def scores(
        self, rng: np.random.Generator, settings: list[dict[str, Any] | None]
    ) -> list[float]:
        """For each setting: a miss below, a miss above, and the width. None is arch."""
        (data, truth), seed, results = self.draw(rng), int(rng.integers(2**32)), []
        for options in settings:
            if options is None:
                low, high = self.by_arch(data, seed)
            else:
                options = {"statistic": self.statistic, **options}
                low, high = rc.bootstrap(
                    data if len(data) > 1 else data[0],
                    n_resamples=RESAMPLES,
                    rng=seed,
                    workers=1,
                    **options,
                ).confidence_interval
            results += [high < truth, low > truth, high - low]
        return results

    def by_arch(self, data: tuple[study.Floats, ...], seed: int) -> study.Floats:
        if find_spec("arch") is None:
            return np.full(2, np.nan)
        from arch.bootstrap import CircularBlockBootstrap, optimal_block_length

        columns = data
        if self.statistic == "slope":  # a trend would pass for dependence
            columns = (data[1] - np.polyval(np.polyfit(*data, 1), data[0]),)
        elif self.statistic == "autocorrelation":
            data = data[0][:-1], data[0][1:]
        length = max(optimal_block_length(np.column_stack(columns))["circular"].max(), 1)
        blocks = CircularBlockBootstrap(int(np.ceil(length)), *data, seed=seed)
        return blocks.conf_int(TWINS[self.statistic], RESAMPLES, method="percentile").ravel()

    def beside_arch(self, rng: np.random.Generator) -> list[float]:
        return self.scores(rng, [{}, None])

    def methods(self, rng: np.random.Generator) -> list[float]:
        return self.scores(rng, [{"method": method} for method in METHODS])

    def schemes(self, rng: np.random.Generator) -> list[float]:
        as_function = {"statistic": TWINS[self.statistic]}
        return self.scores(rng, [*({"scheme": scheme()} for scheme in SCHEMES), as_function])


def cells(results: study.Floats) -> list[str]:
    return [
        "skipped"
        if np.isnan(width).all()
        else f"{1 - (below + above).mean():.3f} ({np.median(width):.3g})"
        for below, above, width in results.T.reshape(-1, 3, len(results))
    ]


def main() -> None:
    given = study.arguments(__doc__, ["mean", "others", "methods", "schemes"])
    others = ["median", "correlation", "slope", "variance", "autocorrelation"]
    beside_arch = {
        "mean": [Design("mean", process) for process in PROCESSES]
        + [Design("mean", process, n) for n in (50, 2000) for process in ("AR(0.5)", "AR(0.8)")],
        "others": [Design(name, process) for name in others for process in ("AR(0.5)", "AR(0.8)")]
        + [Design("variance", "GARCH")],
    }
    hard = [Design(name, "AR(0.8)") for name in ("mean", *others)]
    with study.simulator(given.data_sets) as simulate:
        for name, designs in beside_arch.items():
            if name in given.only:
                study.print_table(
                    f"The default beside arch: {name}",
                    ["statistic", "series", "n", "default", "arch", "truth above", "below"],
                    (
                        [d.statistic, d.process, d.n, *cells(results)]
                        + [f"{share:.3f}" for share in results[:, :2].mean(axis=0)]
                        for d in designs
                        for results in [simulate(d.beside_arch)]
                    ),
                )
        if "methods" in given.only:
            designs = [Design("mean", "white noise"), *hard]
            rows = ([d.statistic, d.process, *cells(simulate(d.methods))] for d in designs)
            study.print_table("Each method", ["statistic", "series", *METHODS], rows)
        if "schemes" in given.only:
            designs = [d for d in hard if d.statistic in ("median", "correlation", "variance")]
            header = ["statistic", *(scheme.__name__ for scheme in SCHEMES), "a Python function"]
            rows = ([d.statistic, *cells(simulate(d.schemes))] for d in designs)
            study.print_table("The default method with each scheme, on AR(0.8)", header, rows)


if __name__ == "__main__":
    main()
