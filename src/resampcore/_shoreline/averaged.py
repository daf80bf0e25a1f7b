"""The default forecast: the time effect and each transect's residuals get their own dynamics."""

import numpy as np
from scipy.signal import lfilter

from resampcore._checks import _dates
from resampcore._checks._inputs import Floats
from resampcore._runtime._engine import Run
from resampcore._shoreline.covariates import Record, whole_days
from resampcore._shoreline.dynamics import Dynamics, Group
from resampcore._shoreline.forecaster import Forecaster, coefficient_table
from resampcore._shoreline.season import season, shown_part
from resampcore._shoreline.slopes import Slope
from resampcore._shoreline.surveys import Surveys, nearest_along_shore
from resampcore.resampling._schemes import CircularBlocks
from resampcore.resampling._selector import best_lengths, with_length

MEMORIES = (10, 60, 365)  # in days, of the covariates' running means
_FUTURES = 50

_FREE, _NOTHING = 1e8, 1e-10
# Beaches wander for years, which a single memory can take for a trend. So it needs clear evidence.
_TRENDS: dict[bool | str, dict[float, float]] = {
    "auto": {_NOTHING: 10, 2: 1, 100: 1},
    True: {_FREE: 1},
    False: {},
}
_SIGNIFICANT = 0.05
_SEASONS = dict.fromkeys([0.05, 5], 1.0)
_COVARIATES = dict.fromkeys([3e-4, 3e-3, 0.03, 0.3, 10], 1.0)


def _trend_priors(slopes: list[Slope]) -> list[dict[float, float]]:
    """For the time effect, and then for each transect's residuals.

    The odds of no trend fall once a rate is significant, so that the forecast follows the rates
    that the user is shown. The time effect follows the middle transect, and each transect's own
    trend is judged against the one that it shares.
    """
    middle = float(np.median([slope.value for slope in slopes]))
    of_all = np.median([each.p_value(0) if each.value * middle > 0 else 1 for each in slopes])
    shared = middle if of_all < _SIGNIFICANT else 0
    p_values = np.array([of_all, *(slope.p_value(shared) for slope in slopes)])
    discounts = np.clip(p_values / _SIGNIFICANT, 1e-6, 1) ** 2
    usual = _TRENDS["auto"]
    return [usual | {_NOTHING: usual[_NOTHING] * discount} for discount in discounts]


class Averaged(Forecaster):
    def __init__(
        self,
        surveys: Surveys,
        record: Record | None,
        seasonal: bool,
        trend: bool | str,
        slopes: list[Slope] | None,
        block_length: int | None,
        run: Run,
    ) -> None:
        """`slopes` are the transects' rates, which the trend ``"auto"`` needs."""
        self._surveys, self._seasonal, self._trended = surveys, seasonal, bool(trend)
        days, polish = surveys.days, surveys.balanced_polish
        self._first, self._shown_season = int(whole_days(days[0])), shown_part(days)
        names: list[object] = [
            "Intercept",
            *["trend"] * self._trended,
            *["sine", "cosine"] * seasonal,
        ]
        daily = None
        if record:
            self._first = max(
                min(self._first, record.table.index[0]), self._first - 3 * max(MEMORIES)
            )
            self._usual = record.usual.to_numpy()
            daily = record.daily(self._first, whole_days(days[-1]))
            spans = ["", *(f", last {memory} days" for memory in MEMORIES)]
            names += [f"{name}{span}" for span in spans for name in record.table.columns]

        raw = self._columns(days, daily)
        self._centres, self._units = raw.mean(axis=0), raw.std(axis=0)
        as_they_are = [0, *range(1 + self._trended, 1 + self._trended + 2 * seasonal)]
        self._centres[as_they_are], self._units[as_they_are] = 0, 1
        self._units[self._units == 0] = 1
        design = (raw - self._centres) / self._units

        effects = np.column_stack([polish.time, polish.residuals])
        self._dynamics, innovations = [], np.full(effects.shape, np.nan)
        trends = _trend_priors(slopes) if slopes else [_TRENDS[trend]] * effects.shape[1]
        for k, effect in enumerate(effects.T):
            rows = ~np.isnan(effect)
            # A transect whose own dates show no season has only the one that all share.
            groups = [
                Group(1, {_FREE: 1}),
                Group(self._trended, trends[k]),
                Group(2 * seasonal, _SEASONS if shown_part(days[rows]).any() else {_NOTHING: 1}),
                Group(len(names) - 1 - self._trended - 2 * seasonal, _COVARIATES),
            ]
            groups = [group for group in groups if group.columns]
            self._dynamics.append(Dynamics.of(days[rows], design[rows], effect[rows], groups))
            innovations[rows, k] = self._dynamics[-1].innovations
            run.report(k / effects.shape[1])
        innovations[:, 1:] = nearest_along_shore(innovations[:, 1:])
        self._innovations = innovations - innovations.mean(axis=0)
        self.scheme = CircularBlocks(block_length)
        if block_length is None:
            best = best_lengths([innovations[:, :1]], (len(days),), run.workers)
            self.scheme = with_length(self.scheme, best, (len(days),))

        time = self._dynamics[0]
        means = time.weights @ time.coefficients
        spreads = (
            time.variance[:, None] * (time.roots**2).sum(axis=2) + (time.coefficients - means) ** 2
        )
        self.coefficients = coefficient_table(
            names, means / self._units, np.sqrt(time.weights @ spreads) / self._units
        )
        self.trends = np.zeros(len(polish.place))
        if self._trended:
            carried = np.array([each.weights @ each.coefficients[:, 1] for each in self._dynamics])
            self.trends = (carried[0] + carried[1:]) / self._units[1]

    def _columns(self, days: Floats, daily: Floats | None) -> Floats:
        columns = [
            np.ones(len(days)),
            *[days / _dates.YEAR] * self._trended,
            *[season(days) @ self._shown_season] * self._seasonal,
        ]
        if daily is not None:
            rows, anomalies = whole_days(days) - self._first, daily - self._usual
            columns.append(anomalies[rows])
            for decay in np.exp(-1 / np.array(MEMORIES)):
                columns.append(lfilter([1 - decay], [1, -decay], anomalies, axis=0)[rows])
        return np.column_stack(columns)

    def forecast(
        self, days: Floats, record: Record | None, seed: int, count: int, run: Run
    ) -> tuple[Floats, Floats]:
        rng = np.random.default_rng(seed)
        futures = (
            record.continued(self._first, whole_days(days[-1]), _FUTURES, rng) if record else [None]
        )
        designs = (
            np.array([self._columns(days, daily) for daily in futures]) - self._centres
        ) / self._units
        rows = self._drawn_rows(len(self._innovations), len(days), seed, count, run)
        # The coefficients' errors are as correlated along the shore as the innovations are.
        mixing = np.linalg.qr(self._innovations / np.sqrt(len(self._innovations))).R
        mixing *= np.where(mixing.diagonal() < 0, -1, 1)[:, None]
        normals = rng.standard_normal((count, designs.shape[2], len(mixing)))

        polish = self._surveys.balanced_polish
        values = np.tile(polish.overall + polish.place, (len(days), 1))
        paths = np.tile(values, (count, 1, 1))
        for k, dynamics in enumerate(self._dynamics):
            own = slice(None) if k == 0 else slice(k - 1, k)
            values[:, own] += dynamics.mean(days, designs.mean(axis=0))[:, None]
            shocks = self._innovations[rows, k]
            paths[..., own] += dynamics.paths(days, designs, shocks, normals @ mixing[:, k], rng)[
                ..., None
            ]
            run.report(k / len(self._dynamics))
        return values, paths
