"""A shoreline model and its fit, which share a module because each names the other."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from resampcore._checks import _dates, _inputs
from resampcore._checks._inputs import Floats
from resampcore._checks._level import Level, quantiles
from resampcore._runtime import _engine
from resampcore._shoreline import outliers, screening
from resampcore._shoreline.agarwal import Agarwal
from resampcore._shoreline.averaged import Averaged
from resampcore._shoreline.covariates import MOST_DAYS, Record
from resampcore._shoreline.forecast import ShorelineForecast, Tables
from resampcore._shoreline.forecaster import Forecaster
from resampcore._shoreline.season import shown_part, shows_season
from resampcore._shoreline.slopes import Slope, rate_table, slopes_of
from resampcore._shoreline.surveys import FEWEST_SURVEYS, Surveys
from resampcore._support._notebook import Shown
from resampcore.errors import InputError, _Notes
from resampcore.variography import Variogram, variogram

MOST_POSITIONS = 50_000_000  # replicates times dates times transects


@dataclass(frozen=True, kw_only=True)
class Shoreline:
    """Positions on transects, surveyed on uneven dates and with gaps.

    Parameters
    ----------
    method
        ``"averaged"`` gives the time effect and each transect a regression and a fading memory,
        averaged over their likely forms. ``"agarwal"`` is the dissertation's procedure, whose
        intervals leave out the error of the parameters and what builds up over time.
    season
        Whether there is a yearly cycle. It is fitted only as far as the surveys' dates show it.
    trend
        True for a straight trend, or False for none. ``"auto"`` weighs the two by the data,
        and favours the trend the more significant the rates are. For ``"agarwal"`` it is none.
    block_length
        The consecutive surveys whose errors are drawn together. By default it is chosen from the
        data, and for ``"agarwal"`` is 6.
    spacing
        The distance between transects, for the variogram along the shore.
    keep_outliers
        Whether to fit positions that lie far from the surveys both before and after them, as
        ``"agarwal"`` always does. Otherwise they are left out, and listed in the fit's `outliers`.

    Examples
    --------
    >>> import numpy as np, pandas as pd, resampcore as rc
    >>> dates = pd.date_range("2010-01-01", periods=120, freq="MS")
    >>> noise = np.random.default_rng(0).standard_normal((120, 3))
    >>> positions = pd.DataFrame(80 - np.arange(120)[:, None] / 12 + noise, dates, list("abc"))
    >>> fit = rc.Shoreline().fit(positions)
    >>> fit.forecast(["2025-01-01"], rng=0).value.round().to_numpy()
    array([[65., 65., 65.]])
    """

    method: str = "averaged"
    season: bool = True
    trend: bool | str = "auto"
    block_length: int | None = None
    spacing: float = 1.0
    keep_outliers: bool = False

    def __post_init__(self) -> None:
        _inputs.choice("method", self.method, ["averaged", "agarwal"])
        object.__setattr__(self, "season", _inputs.flag("season", self.season))
        object.__setattr__(self, "keep_outliers", _inputs.flag("keep_outliers", self.keep_outliers))
        if isinstance(self.trend, str):
            _inputs.choice("trend, if not True or False,", self.trend, ["auto"])
        elif _inputs.flag('trend, if not "auto",', self.trend) and self.method == "agarwal":
            raise InputError('method="agarwal" has no trend; the default method has')
        if self.block_length is not None:
            _inputs.whole_number("block_length", self.block_length, 1)
        if not _inputs.number("spacing", self.spacing) >= _inputs.SMALLEST_SPREAD:
            raise InputError(f"spacing must be positive, not {self.spacing:g}")

    def fit(
        self,
        positions: Any,
        covariates: Any = None,
        *,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> "ShorelineFit":
        """Fit the model.

        Parameters
        ----------
        positions
            A DataFrame by date, with one column a transect in their order along the shore, and NaN
            where one was not surveyed. The dates are its index, or a column. Rows of one date are
            averaged, and a transect with fewer than 8 surveys is left out, each with a warning.
        covariates
            A DataFrame by date, such as waves or the result of `storm_covariates`, that spans the
            surveys. It can have any step; a row stands for the days since the row before it.
        """
        notes = _Notes()
        surveys = Surveys.of(positions, notes)
        if self.keep_outliers or self.method == "agarwal":
            screening.warn_of_wild_surveys(surveys.table, screening.wildness(surveys.table), notes)
            fitted = surveys
        else:
            fitted = outliers.without_outliers(surveys, notes)
        record = None if covariates is None else Record.of(covariates, surveys.days, notes)
        if self.block_length and self.block_length >= len(fitted.days) - 1:
            raise InputError(
                f"a block of {self.block_length} is too long for {len(fitted.days)} surveys"
            )
        seasonal = self.season and self._can_fit_season(fitted.days, notes)
        forecaster: Forecaster
        slopes = None
        with _engine.running("Fitting", workers, progress) as run:
            if self.method == "agarwal":
                forecaster = Agarwal(fitted, record, seasonal, self.block_length)
            else:
                if self.trend == "auto":
                    slopes = slopes_of(fitted, self.season, run.part(0, 0.3))
                    run = run.part(0.3, 1)
                forecaster = Averaged(
                    fitted, record, seasonal, self.trend, slopes, self.block_length, run
                )
        return ShorelineFit(
            model=self,
            notes=notes.messages,
            _surveys=surveys,
            _fitted=fitted,
            _slopes=slopes,
            _record=record,
            _forecaster=forecaster,
        )

    def _can_fit_season(self, days: Floats, notes: _Notes) -> bool:
        terms = round(np.trace(shown_part(days)))
        if shows_season(days) or (self.method == "averaged" and terms == 2):
            return True
        if self.method == "averaged" and terms == 1:
            notes.add(
                "the surveys fall in two seasons, so only the difference between those is fitted; "
                "forecasts for other times of the year do not allow for a yearly cycle"
            )
            return True
        notes.add(
            "the surveys' dates cannot show a yearly cycle, so it is left out; if the beach has "
            "one, forecasts hold only for the times of year that were surveyed"
        )
        return False


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ShorelineFit(Shown):
    """Surveys, split by median polish into ``overall + time_effect + place_effect + residuals``."""

    model: Shoreline
    notes: tuple[str, ...]
    _surveys: Surveys
    _fitted: Surveys  # without the outliers
    _slopes: list[Slope] | None  # if the fit needed them
    _record: Record | None
    _forecaster: Forecaster

    @property
    def overall(self) -> float:
        """The typical position, over all dates and transects."""
        return self._surveys.polish.overall

    @property
    def time_effect(self) -> pd.Series:
        """What each survey adds on all transects."""
        return pd.Series(self._surveys.polish.time, self._surveys.table.index, copy=True)

    @property
    def place_effect(self) -> pd.Series:
        """What each transect adds on all dates."""
        return pd.Series(self._surveys.polish.place, self._surveys.table.columns, copy=True)

    @property
    def residuals(self) -> pd.DataFrame:
        """What the effects leave, by date and transect; NaN where there was no survey."""
        table = self._surveys.table
        return pd.DataFrame(self._surveys.polish.residuals, table.index, table.columns, copy=True)

    @property
    def coefficients(self) -> pd.DataFrame:
        """Of the time effect's regression, with their standard errors.

        The trend is for each year. It is the one that the forecast carries on, and so is near zero
        unless the surveys establish it; `rates` has the change that they show.
        """
        return self._forecaster.coefficients.copy()

    @property
    def outliers(self) -> pd.DataFrame:
        """The ``date``, ``transect`` and ``position`` of each one that the fit has left out."""
        return outliers.left_out(self._surveys, self._fitted)

    def forecast(
        self,
        dates: Any,
        covariates: Any = None,
        *,
        confidence_level: float = 0.95,
        n_resamples: int = 999,
        rng: _engine.Seed = None,
        workers: int | None = None,
        progress: _engine.Progress = None,
    ) -> ShorelineForecast:
        """The positions that surveys would find on dates after the last one.

        `covariates` continue those of the fit up to the last date. Without them, the fit's own are
        used as far as they go, and past years are resampled for the rest.
        """
        level, notes, seed = Level(confidence_level, "two-sided"), _Notes(), _engine.seed_of(rng)
        count, index = (
            _inputs.whole_number("n_resamples", n_resamples, 2),
            _dates.dates_of("dates", dates),
        )
        level.check_replicates(count, notes)
        days, transects = _dates.days_of(index), self._surveys.table.columns
        self._check_dates(days, count, notes)
        record, order = self._record_until(days.max(), covariates, notes), np.argsort(days)
        with _engine.running("Forecasting", workers, progress) as run:
            values, paths = self._forecaster.forecast(days[order], record, seed, count, run)
        if not index.is_monotonic_increasing:
            values, paths = values[order.argsort()], paths[:, order.argsort()]
        ends = quantiles(paths.reshape(count, -1), np.array([level.tail, 1 - level.tail]))

        labels = (
            pd.DatetimeIndex(dates) if getattr(getattr(dates, "dtype", None), "tz", None) else index
        )

        def table(numbers: Floats) -> pd.DataFrame:
            return pd.DataFrame(numbers.reshape(values.shape), labels, transects)

        return ShorelineForecast(
            value=table(values),
            standard_error=table(paths.std(axis=0)),
            interval=Tables(*map(table, ends.T)),
            bootstrap_distribution=_inputs.read_only(paths),
            scheme=self._forecaster.scheme,
            confidence_level=level.confidence_level,
            seed=seed,
            notes=notes.messages,
            _surveys=self._surveys.table,
        )

    def _check_dates(self, days: Floats, count: int, notes: _Notes) -> None:
        first, last = self._surveys.days[[0, -1]]
        if days.min() <= last:
            raise InputError(
                f"the date {_dates.shown(_dates.date_of(days.min()))} is not after the last "
                f"survey, {_dates.shown(_dates.date_of(last))}; a backtest forecasts those"
            )
        if days.max() - last > MOST_DAYS:
            raise InputError(
                f"a forecast can reach {MOST_DAYS:,} days past the last survey at most"
            )
        if (size := count * len(days) * self._surveys.table.shape[1]) > MOST_POSITIONS:
            raise InputError(
                f"{size:,} replicates times dates times transects are more than the limit of "
                f"{MOST_POSITIONS:,}; ask for fewer dates or replicates"
            )
        if days.max() - last > last - first:
            notes.warn(
                "the forecast reaches further than the surveys span, so it rests on the model more "
                "than on them"
            )

    def _record_until(self, day: float, covariates: Any, notes: _Notes) -> Record | None:
        if covariates is None:
            if self._record and self._record.last < np.floor(day):
                known = _dates.shown(_dates.date_of(self._record.last))
                notes.add(f"the covariates after {known} were taken from past years")
            return self._record
        if self._record is None:
            raise InputError(
                "the fit has no covariates, so it cannot use future ones; fit it with them"
            )
        return self._record.extended(covariates, self._surveys.days[-1], day, notes)

    def rates(
        self, *, confidence_level: float = 0.95, progress: _engine.Progress = None
    ) -> pd.DataFrame:
        """Each transect's change in a year: the least-squares slope beside the season.

        Its interval allows for a level that wanders. How long such a drift lasts is estimated from
        this transect, and partly from the others. The `outliers` are left out, while
        `shoreline_rates` fits a plain line to all positions.

        Returns
        -------
        DataFrame
            One row a transect, with ``value``, ``standard_error``, ``low`` and ``high``.
        """
        level = Level(confidence_level, "two-sided")
        with _engine.running("Fitting rates", 1, progress) as run:
            slopes = self._slopes or slopes_of(self._fitted, self.model.season, run)
        return rate_table(slopes, self._fitted.table.columns, level)

    def variogram(self, along: str = "shore", **options: Any) -> Variogram:
        """That of the residuals, whose `Variogram.bands` come from tiles of dates and transects.

        Along the ``"shore"`` the lags are in the unit of the model's `spacing`, and in ``"time"``
        they are days. The options are those of `variogram`, such as ``edges``.
        """
        in_time = _inputs.choice("along", along, ["shore", "time"]) == "time"
        surveys, residuals = self._surveys, self._surveys.polish.residuals
        if residuals.shape[1] < 3:
            raise InputError("the median polish of fewer than three transects leaves no residuals")
        dates, columns = np.nonzero(~np.isnan(residuals))
        places = surveys.places[columns]
        # The other axis is given the same step, so that tiles have about as many of either.
        step = surveys.interval if in_time else self.model.spacing
        sites = [surveys.days[dates], step * places] if in_time else [step * places, step * dates]
        if not {"edges", "cutoff", "bins"} & options.keys():
            lags = min(max(residuals.shape[not in_time] // 2, 2), 15)
            options["edges"] = step * np.r_[1e-6, np.arange(1.5, lags + 1)]
        coords = np.column_stack(sites)
        return variogram(coords, residuals[dates, columns], azimuth=90, tolerance=0, **options)

    def backtest(
        self, years: float | None = None, *, known_covariates: bool = True, **options: Any
    ) -> pd.DataFrame:
        """Scores for a forecast of the last `years`, by default a quarter of all, from the others.

        `known_covariates` gives that forecast their real values, and not resampled ones. The other
        options are those of `forecast`.

        Returns
        -------
        DataFrame
            One row a transect: its ``surveys``, the ``rmse`` and ``bias`` of the values, the
            ``coverage``, ``width`` and ``interval_score`` of the intervals, and the ``naive_rmse``
            of the earlier surveys' mean.
        """
        days, table = self._surveys.days, self._surveys.table
        held = np.ptp(days) / 4 if years is None else _inputs.number("years", years) * _dates.YEAR
        earlier, later = table[days <= days[-1] - held], table[days > days[-1] - held]
        if len(later) == 0 or earlier.count().max() < FEWEST_SURVEYS:
            raise InputError(
                f"holding out {held / _dates.YEAR:.3g} of {np.ptp(days) / _dates.YEAR:.3g} years "
                f"must leave a survey to score, and {FEWEST_SURVEYS} on a transect to fit"
            )
        record, known = self._record, _inputs.flag("known_covariates", known_covariates)
        covariates = record and record.until(days[-1] if known else days[len(earlier) - 1])
        running = {name: options[name] for name in ("workers", "progress") if name in options}
        refit = self.model.fit(earlier, covariates, **running)
        forecast = refit.forecast(later.index, **options)
        # A transect whose surveys began late has been left out of that fit.
        earlier, later = earlier[forecast.value.columns], later[forecast.value.columns]
        (low, high), errors = forecast.interval, forecast.value - later
        covers, penalised = Level(forecast.confidence_level, "two-sided").scored(low, high, later)
        scores = pd.DataFrame(
            {
                "surveys": later.count(),
                "rmse": (errors**2).mean() ** 0.5,
                "bias": errors.mean(),
                "coverage": covers.sum() / later.count(),
                "width": (high - low).mean(),
                "interval_score": penalised.mean(),
                "naive_rmse": ((later - earlier.mean()) ** 2).mean() ** 0.5,
            }
        )
        scores.attrs = {"seed": forecast.seed, "notes": forecast.notes}
        return scores

    @cached_property
    def _trends(self) -> pd.DataFrame:
        """Each transect's rate, beside as much of it as the forecast carries on."""
        rates = self.rates(progress=False).rename(columns={"value": "rate"})
        return rates[["rate", "low", "high"]].assign(forecast=self._forecaster.trends)

    def __repr__(self) -> str:
        table = self._surveys.table
        first, last = map(_dates.shown, table.index[[0, -1]])
        others = self.coefficients.drop("trend", errors="ignore")
        lines = [
            f"Shoreline fit to {len(table):,} surveys of {table.shape[1]:,} transect(s), "
            f"{first} to {last}: {self.model.method}",
            "trend in a year: the rate, its 95% interval, and what the forecast carries on",
            *self._trends.to_string(float_format="{:.4g}".format, max_rows=12).splitlines(),
            "time effect:",
            *others.to_string(float_format="{:.4g}".format, max_rows=12).splitlines(),
            *(f"note: {note}" for note in self.notes),
        ]
        return "\n  ".join(lines)
