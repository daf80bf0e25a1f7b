"""``select``: a choice among covariances and transforms."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from resampcore._checks import _inputs
from resampcore._checks._level import Level
from resampcore._runtime import _engine
from resampcore._sites.places import review_places
from resampcore._sites.rasters import with_rasters_sampled
from resampcore._sites.rows import Censoring
from resampcore._sites.trend import as_covariates, linear_formula
from resampcore._support._notebook import Shown
from resampcore.covariance import Anisotropy, Covariance, Exponential, Matern, Spherical
from resampcore.errors import FitError, InputError, _Notes
from resampcore.kriging import _validation
from resampcore.kriging._model import Kriging, KrigingFit
from resampcore.kriging._settings import bounds_of, for_sites
from resampcore.kriging._state import fit_survey
from resampcore.kriging._survey import Survey, read_survey, survey_of
from resampcore.transforms import Log, Logit, Sqrt, Transform, YeoJohnson

# In log(sites) of deviance for each parameter, where the BIC has 1. Real surveys have outliers and
# clusters that feign an anisotropy; with the BIC's penalty it was chosen, and predicted worse.
_PENALTY = 3
_SCORES = ["interval_score", "coverage", "crps", "rmse"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Selection(Shown):
    """What `select` returns.

    Attributes
    ----------
    best
        The chosen fit.
    table
        One row a candidate, the chosen one first: its ``transform`` and ``covariance``, its
        ``log_likelihood`` and ``penalized_deviance``, its leave-one-out ``interval_score``,
        ``coverage``, ``crps`` and ``rmse``, and why it ``failed``, if it did.
    """

    best: KrigingFit
    table: pd.DataFrame

    def __repr__(self) -> str:
        failed = self.table[self.table["failed"] != ""]
        shown = self.table.drop(index=failed.index, columns="failed")
        lines = [
            f"Selection among {len(self.table)} models, the chosen one first",
            *shown.to_string(index=False, float_format="{:.5g}".format).splitlines(),
            *(
                f"{row.transform}, {row.covariance} failed: {row.failed}"
                for row in failed.itertuples()
            ),
            "Intervals that bet on one model run short; try AutoKriging, which needs no choice",
        ]
        return "\n  ".join(lines)


def _usual_covariances(survey: Survey) -> list[Covariance]:
    isotropic = [Exponential(), Spherical(), Matern(smoothness=1.5)]
    if len(survey.axes) == 1 or len(survey.values) < 30:
        return isotropic
    return [*isotropic, Exponential(anisotropy=Anisotropy())]


def _usual_transforms(survey: Survey, limits: tuple[float, float]) -> list[Transform | None]:
    if survey.error_variance.any():  # which holds on one scale only
        return [None]
    (low, high), least = limits, survey.observed.min()
    origin = low if math.isfinite(low) else 0.0
    if least < origin:
        return [None, YeoJohnson()]
    found: list[Transform | None] = [None, Sqrt(shift=0 - origin)]
    if least > origin:
        found.append(Log(shift=0 - origin))
    if math.isfinite(low + high) and least > low and survey.observed.max() < high:
        found.append(Logit(bounds=limits))
    return found


def _formula_of(covariates: Any) -> str:
    table = as_covariates(covariates, None, "the other arguments")
    return linear_formula([] if table is None else list(table.columns))


def _candidates(name: str, given: Any) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Sequence) or len(given) == 0:
        raise InputError(f"{name} must be a list of candidates, not {given!r}")
    return list(given)


def _tried(model: Kriging, base: Survey, run: _engine.Run) -> tuple[dict[str, Any], Any]:
    """Its row of the table, and its fit with its warnings; or else its error."""
    row = {"transform": str(model.transform or "none"), "covariance": repr(model.covariance)}
    notes = _Notes(quiet=True)
    try:
        survey = survey_of(model, base.source, base.names, base.n_dropped, run.part(0, 0), notes)
        survey = dataclasses.replace(survey, legend=base.legend)
        fit = fit_survey(model, survey, run.part(0, 0.9), notes)
        scores = _validation.leave_one_out(fit, Level(0.95, "two-sided"), run.part(0.9, 1))
    except (InputError, FitError) as error:
        return row | {"failed": str(error)}, error
    fit = dataclasses.replace(fit)  # without its factorisation, which is large and cheap to remake
    count = len(survey.covariance._free())
    return row | {
        "log_likelihood": fit.log_likelihood,
        "penalized_deviance": _PENALTY * count * math.log(fit.n_sites) - 2 * fit.log_likelihood,
        **{name: getattr(scores, name) for name in _SCORES},
        "failed": "",
    }, (fit, notes.warnings)


def select(
    coords: ArrayLike,
    values: ArrayLike,
    *,
    covariates: Any = None,
    bounds: tuple[float | None, float | None] | None = None,
    trend: str | float | None = None,
    covariances: Sequence[Covariance] | None = None,
    transforms: Sequence[str | Transform | None] | None = None,
    measurement_error: bool = False,
    geographic: bool = False,
    neighbors: int | str | None = "auto",
    error_variance: ArrayLike | None = None,
    below: ArrayLike | None = None,
    above: ArrayLike | None = None,
    workers: int | None = None,
    progress: _engine.Progress = None,
) -> Selection:
    """Fit each covariance under each transform by REML, and choose one.

    Under each transform, the covariance of the lowest penalised deviance goes on. Among those, the
    lowest leave-one-out score of the 95% intervals wins. The intervals of the chosen fit do not
    allow for the choice, which costs up to a point of coverage on a small survey.

    Arguments that are not listed are those of `Kriging` and its ``fit``.

    Parameters
    ----------
    trend
        By default the sum of all the `covariates`, or a constant.
    covariances
        By default the exponential, the spherical, the Matérn 3/2, and an anisotropic exponential.
    transforms
        By default none, and of the root, the log and the logit those that the data and the `bounds`
        allow; Yeo-Johnson if there are negative values.

    Examples
    --------
    >>> import resampcore as rc
    >>> meuse = rc.datasets.meuse()
    >>> chosen = rc.select(meuse[["x", "y"]], meuse["copper"], bounds=(0, None))
    >>> chosen.best.transform
    Log()
    """
    notes, sites = _Notes(), _inputs.points("coords", coords)
    sites, covariates = with_rasters_sampled(sites, covariates, geographic, notes)
    base = Kriging(
        trend=_formula_of(covariates) if trend is None else trend,
        bounds=bounds,
        measurement_error=measurement_error,
        geographic=geographic,
        neighbors=neighbors,
    )
    base = for_sites(base, sites, notes)
    review_places(coords, sites, values, base.trend, notes)
    with _engine.running("Comparing", workers, progress) as run:
        survey = read_survey(
            base,
            sites,
            values,
            covariates,
            error_variance,
            Censoring(below, above),
            run.part(0, 0),
            notes,
        )
        families = _usual_covariances(survey) if covariances is None else covariances
        scales = _usual_transforms(survey, bounds_of(base)) if transforms is None else transforms
        models = [
            dataclasses.replace(base, covariance=covariance, transform=transform)
            for transform, covariance in itertools.product(
                _candidates("transforms", scales), _candidates("covariances", families)
            )
        ]
        steps = np.linspace(0, 1, len(models) + 1).tolist()
        rows, outcomes = zip(
            *(_tried(model, survey, run.part(*steps[k : k + 2])) for k, model in enumerate(models)),
            strict=True,
        )
    names = ["transform", "covariance", "log_likelihood", "penalized_deviance", *_SCORES, "failed"]
    table = pd.DataFrame(list(rows), columns=names)
    if (fitted := table[table["failed"] == ""]).empty:
        raise outcomes[0]
    # Rounding, so that among equals the earlier and simpler one wins in any units.
    deviance = (fitted["penalized_deviance"] - fitted["penalized_deviance"].min()).round(3)
    finalists = deviance.groupby(fitted.index // len(families)).idxmin()
    winner = int(table.loc[finalists, "interval_score"].fillna(np.inf).idxmin())
    best, warnings = outcomes[winner]
    for message in warnings:
        if message not in notes.messages:
            _Notes().warn(message)
    others = table.drop(index=winner).sort_values("interval_score", kind="stable")
    all_notes = tuple(dict.fromkeys(notes.messages + best.notes))
    return Selection(
        best=KrigingFit._of(dataclasses.replace(best, notes=all_notes)),
        table=pd.concat([table.loc[[winner]], others], ignore_index=True),
    )
