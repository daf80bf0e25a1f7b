"""The specification of a shoreline model."""

from dataclasses import dataclass
from typing import Any

from resampcore import _engine, _inputs
from resampcore._shoreline.agarwal import Agarwal
from resampcore._shoreline.averaged import Averaged
from resampcore._shoreline.covariates import Record
from resampcore._shoreline.fit import ShorelineFit
from resampcore._shoreline.forecaster import Forecaster
from resampcore._shoreline.surveys import Surveys, shows_season
from resampcore.errors import InputError, _Notes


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
        Whether there is a yearly cycle.
    trend
        True for a straight trend, or False for none. ``"auto"`` weighs the two by the data, and for
        ``"agarwal"`` is none.
    block_length
        The consecutive surveys whose errors are drawn together. By default it is chosen from the
        data, and for ``"agarwal"`` is 6.
    spacing
        The distance between transects, for the variogram along the shore.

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

    def __post_init__(self) -> None:
        _inputs.choice("method", self.method, ["averaged", "agarwal"])
        object.__setattr__(self, "season", _inputs.flag("season", self.season))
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
    ) -> ShorelineFit:
        """Fit the model.

        Parameters
        ----------
        positions
            A DataFrame by date, with one column a transect in their order along the shore, and NaN
            where one was not surveyed. Rows of one date are averaged, and a transect with fewer
            than 8 surveys is left out, each with a warning.
        covariates
            A DataFrame by date, such as waves or the result of `storm_covariates`, that spans the
            surveys. It can have any step; a row stands for the days since the row before it.
        """
        notes = _Notes()
        surveys = Surveys.of(positions, notes)
        record = None if covariates is None else Record.of(covariates, surveys.days, notes)
        if self.block_length and self.block_length >= len(surveys.days) - 1:
            raise InputError(
                f"a block of {self.block_length} is too long for {len(surveys.days)} surveys"
            )
        forecaster: Forecaster
        with _engine.running("Fitting", workers, progress) as run:
            if self.method == "agarwal":
                if not (seasonal := self.season and shows_season(surveys.days)) and self.season:
                    notes.add("the surveys' dates cannot show a yearly cycle, so it is left out")
                forecaster = Agarwal(surveys, record, seasonal, self.block_length)
            else:
                if self.season and not shows_season(surveys.days):
                    notes.add(
                        "the surveys' dates hardly show a yearly cycle, so intervals allow for a "
                        "large one; if there is none, pass season=False, or --no-season"
                    )
                forecaster = Averaged(
                    surveys, record, self.season, self.trend, self.block_length, run
                )
        return ShorelineFit(
            model=self,
            notes=notes.messages,
            _surveys=surveys,
            _record=record,
            _forecaster=forecaster,
        )
