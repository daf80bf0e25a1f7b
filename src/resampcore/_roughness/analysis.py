"""``roughness``: the parameters of rough lines, with intervals."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtr

from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats, read_only
from resampcore._checks._level import Level
from resampcore._roughness import cautions
from resampcore._roughness.estimator import (
    EXPONENT,
    FEWEST_LAGS,
    FITTED_VARIANCE,
    INCREMENTS,
    LENGTH,
    MOST_LAGS,
    NOISE,
    VARIANCE,
    Design,
    Glued,
    Increments,
    evident_noise,
    identifiable_noise,
)
from resampcore._roughness.lines import Lines
from resampcore._roughness.result import Roughness
from resampcore._runtime import _engine
from resampcore._runtime._engine import Run
from resampcore.errors import InputError, _Notes
from resampcore.intervals import Estimate, Interval
from resampcore.resampling._bootstrap import check_resamples
from resampcore.resampling._intervals import Request, Summary, checked_method
from resampcore.resampling._schemes import (
    Blocks,
    CircularBlocks,
    MovingBlocks,
    TaperedBlocks,
    checked_scheme,
)
from resampcore.resampling._selector import with_length

_PARAMETERS = slice(VARIANCE, EXPONENT + 1)


def _noise_of(
    noise_floor: bool | float | str, design: Design, run: Run, notes: _Notes
) -> float | None:
    """None if it is to be estimated."""
    if isinstance(noise_floor, str):
        _inputs.choice("noise_floor, if not True, False or a number,", noise_floor, ["auto"])
        # Not only where it is evident: one too faint to show still lowers the exponent.
        return None if identifiable_noise(design) else 0.0
    if isinstance(noise_floor, bool | np.bool_):
        if not noise_floor and (found := evident_noise(design, run)):
            notes.warn(
                f"the lines have a noise floor near {found:.2g}, which is not fitted, so it raises "
                "the variance and lowers the exponent"
            )
        return None if noise_floor else 0.0
    noise, lines = _inputs.number("noise_floor", noise_floor), design.lines
    if not 0 <= noise < lines.unit**2:
        raise InputError(
            f"noise_floor is a variance, and must lie between 0 and the widths' own, "
            f"{lines.unit**2:.4g}, not {noise:g}"
        )
    return noise


def _longest_lag(max_lag: float | None, spacing: float, lines: Lines) -> int | None:
    if max_lag is None:
        return None
    steps, most = _inputs.number("max_lag", max_lag) / spacing + 1e-9, max(lines.lengths) - 1
    if not FEWEST_LAGS <= steps < most + 1:
        raise InputError(
            f"max_lag is in the unit of spacing, and must lie between {FEWEST_LAGS * spacing:g} "
            f"and the longest line's {most * spacing:g}, not {max_lag:g}"
        )
    return math.floor(steps)


def _spread(replicates: Floats) -> float:
    """Half their central 68%. One replicate that does not level off would swamp their deviation."""
    return float(np.ptp(np.nanquantile(replicates, ndtr([-1, 1]))) / 2)


def _estimate(summary: Summary, output: int) -> Estimate:
    widening = np.nan_to_num(summary.widening[output], nan=1)
    return Estimate(
        value=float(summary.estimate[output]),
        interval=Interval(summary.low[output], summary.high[output]),
        standard_error=float(widening * _spread(summary.replicates[:, output])),
        bootstrap_distribution=read_only(summary.replicates[:, output].copy()),
    )


def _three_sigma(variance: Estimate) -> Estimate:
    roots = 3 * np.sqrt(np.maximum(variance.bootstrap_distribution, 0))
    slope = _spread(roots) / (_spread(variance.bootstrap_distribution) or 1)
    return Estimate(
        value=3 * math.sqrt(variance.value),
        interval=Interval(*(3 * np.sqrt(variance.interval))),
        standard_error=float(slope * variance.standard_error),
        bootstrap_distribution=read_only(roots),
    )


def _variances(estimate: Floats, lines: Lines) -> dict[str, float]:
    between = float(lines.means.var(ddof=1)) if len(lines.means) > 1 else math.nan
    return {
        "naive": lines.unit**2,
        "leunissen": lines.unit**2 + between,
        "corrected": float(estimate[VARIANCE]),
        "fitted": float(estimate[FITTED_VARIANCE]),
    }


def _height_correlation(summary: Summary, design: Design, spacing: float) -> dict[str, Floats]:
    lags, fit = spacing * np.array(design.lags), summary.estimate
    rise = -np.expm1(-((lags / fit[LENGTH]) ** (2 * fit[EXPONENT])))
    return {
        "lag": lags,
        "value": fit[INCREMENTS:],
        "fit": 2 * (fit[FITTED_VARIANCE] * rise + fit[NOISE]),
        "low": summary.low[INCREMENTS:],
        "high": summary.high[INCREMENTS:],
        "pairs": design.features[:, 2::2].sum(axis=0).astype(np.int64),
    }


def roughness(
    widths: Any,
    spacing: float = 1.0,
    *,
    noise_floor: bool | float | str = "auto",
    max_lag: float | None = None,
    bootstrap: str = "increments",
    scheme: Blocks | None = None,
    method: str | None = None,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    n_resamples: int = 999,
    rng: _engine.Seed = None,
    workers: int | None = None,
    progress: _engine.Progress = None,
) -> Roughness:
    """The variance, correlation length and roughness exponent of lines, with intervals.

    The model and its estimators are those of Rister (2010), *Resampling Methodology in Spatial
    Prediction and Repeated Measures Time Series*, chapter III. Each line has its own mean.

    Parameters
    ----------
    widths
        One line, a table with one row a line, or a list of lines. NaN marks a missing point.
    spacing
        The distance between points.
    noise_floor
        The variance of independent noise on each point; True to estimate it, or False for none.
        ``"auto"`` estimates it unless the correlation is too short to tell it from the roughness.
    max_lag
        The longest distance that is fitted; by default about three correlation lengths.
    bootstrap
        ``"increments"`` has no seams. ``"glued"`` is the dissertation's, whose interval for the
        correlation length rarely covers.
    scheme, method
        As in `bootstrap`, and with its defaults; for ``"glued"``, moving blocks and percentiles.

    Examples
    --------
    >>> import numpy as np, resampcore as rc
    >>> from scipy.signal import lfilter
    >>> noise = np.random.default_rng(0).standard_normal((8, 600))
    >>> widths = 20 + lfilter([0.4], [1, -0.9], noise)[:, 100:]
    >>> low, high = rc.roughness(widths, spacing=2, rng=0).correlation_length.interval
    >>> bool(low < -2 / np.log(0.9) < high)
    True
    """
    level, notes, seed = Level(confidence_level, alternative), _Notes(), _engine.seed_of(rng)
    glued = _inputs.choice("bootstrap", bootstrap, ["increments", "glued"]) == "glued"
    blocks = checked_scheme(scheme, MovingBlocks() if glued else CircularBlocks())
    if glued and isinstance(blocks, TaperedBlocks):
        raise InputError('tapered blocks cannot be glued; use bootstrap="increments"')
    default = "percentile" if glued else "calibrated"
    checked = checked_method(default if method is None else method)
    count = _inputs.whole_number("n_resamples", n_resamples, 2)
    if not (spacing := _inputs.number("spacing", spacing)) >= _inputs.SMALLEST_SPREAD:
        raise InputError(f"spacing must be positive, not {spacing:g}")
    lines = Lines.of(widths, notes)

    with _engine.running("Resampling", workers, progress) as run:
        design = Design.of(lines, _longest_lag(max_lag, spacing, lines))
        check_resamples(count, INCREMENTS + MOST_LAGS)
        level.check_replicates(count, notes)
        noise, kind = _noise_of(noise_floor, design, run, notes), Glued if glued else Increments
        estimator = kind(design, spacing, noise)
        if max_lag is None and estimator.estimate[LENGTH] > spacing * design.lags[-1]:
            design = Design.of(lines, max(lines.lengths) // 2)  # to reach where they level off
            estimator = kind(design, spacing, noise)
        cautions.review_fit(estimator.estimate, design, spacing, notes)
        if noise_floor == "auto":
            cautions.review_automatic_noise(estimator.estimate, noise is None, spacing, notes)
        given = blocks.length is not None
        if not given:
            terms = estimator.influence(run).terms[:, _PARAMETERS]
            blocks = with_length(blocks, terms.T, lines.lengths, run.workers)
            del terms
        request = Request(checked, level, blocks._resampler(lines.lengths, seed, count), given)
        summary = request.summarise(estimator, run)
    request.review(summary, _PARAMETERS, notes)

    variance = _estimate(summary, VARIANCE)
    return Roughness(
        variance=variance,
        three_sigma=_three_sigma(variance),
        correlation_length=_estimate(summary, LENGTH),
        exponent=_estimate(summary, EXPONENT),
        noise=_estimate(summary, NOISE) if noise is None else None,
        n_lines=len(lines.lengths),
        n_points=lines.n_points,
        bootstrap=bootstrap,
        scheme=blocks,
        method=checked.name,
        confidence_level=level.confidence_level,
        alternative=level.alternative,
        seed=seed,
        notes=notes.messages,
        _variances=_variances(summary.estimate, lines),
        _height_correlation=_height_correlation(summary, design, spacing),
    )
