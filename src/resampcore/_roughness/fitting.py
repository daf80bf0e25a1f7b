"""From checked options and detrended lines to a result."""

import math
from typing import NamedTuple

import numpy as np

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats, read_only
from resampcore._roughness import cautions
from resampcore._roughness.estimates import Derived, Parameters, estimate_of, spread
from resampcore._roughness.estimator import (
    EXPONENT,
    FEWEST_LAGS,
    FITTED_VARIANCE,
    INCREMENTS,
    LENGTH,
    NOISE,
    ROUGHEST,
    SHORTEST,
    VARIANCE,
    Design,
    Glued,
    Increments,
    evident_noise,
    identifiable_noise,
)
from resampcore._roughness.lines import Lines
from resampcore._roughness.model import Model, correlation_sum
from resampcore._roughness.restoration import restored
from resampcore._roughness.result import Roughness
from resampcore._roughness.scale_limits import on_log_scale, squares_freedom
from resampcore._roughness.settings import Settings
from resampcore._roughness.spectrum import Spectrum
from resampcore._roughness.trends import DETRENDS
from resampcore._runtime._engine import Run
from resampcore.errors import InputError, _Notes
from resampcore.intervals import Estimate, Interval
from resampcore.resampling._intervals import Request, Summary
from resampcore.resampling._schemes import Blocks
from resampcore.resampling._selector import best_lengths, with_length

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


def _three_sigma(variance: Estimate) -> Estimate:
    roots = 3 * np.sqrt(np.maximum(variance.bootstrap_distribution, 0))
    slope = spread(roots) / (spread(variance.bootstrap_distribution) or 1)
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
        "pairs": design.lines.trends.pairs[design.lags].astype(np.int64),
    }


def _estimator(lines: Lines, settings: Settings, run: Run, notes: _Notes) -> Increments:
    spacing, kind = settings.spacing, Glued if settings.bootstrap == "glued" else Increments
    design = Design.of(lines, _longest_lag(settings.max_lag, spacing, lines))
    noise = _noise_of(settings.noise_floor, design, run, notes)
    estimator = kind(restored(design, noise), spacing, noise)
    if settings.max_lag is None and estimator.estimate[LENGTH] > spacing * design.lags[-1]:
        design = Design.of(lines, max(lines.lengths) // 2)  # to reach where they level off
        estimator = kind(restored(design, noise), spacing, noise)
    cautions.review_fit(estimator.estimate, design, spacing, notes)
    if settings.noise_floor == "auto":
        cautions.review_automatic_noise(estimator.estimate, noise is None, spacing, notes)
    return estimator


class Fitted(NamedTuple):
    """A result, and what it takes to derive more from its variance, length and exponent."""

    result: Roughness
    parameters: Parameters
    request: Request


def fit(
    lines: Lines, settings: Settings, run: Run, notes: _Notes, blocks: Blocks | None = None
) -> Fitted:
    """With the `blocks` of an earlier fit to lines as long, it draws the same replicates."""
    spacing, level, lengths = settings.spacing, settings.level, lines.drawn_lengths
    estimator = _estimator(lines, settings, run, notes)
    terms = estimator.influence(run).terms[:, _PARAMETERS].copy()
    blocks, given = blocks or settings.scheme, settings.scheme.length is not None
    if blocks.length is None:
        blocks = with_length(blocks, best_lengths([terms], lengths, run.workers), lengths)
    resampler = blocks._resampler(lengths, settings.seed, settings.n_resamples)
    request = Request(settings.method, level, resampler, given)
    summary = request.summarise(estimator, run)
    request.review(summary, _PARAMETERS, notes)

    def density_at_zero(variance: Floats, length: Floats, exponent: Floats) -> Floats:
        # Tapered replicates are scaled about the estimate, which can take them past a bound.
        steps = np.maximum(length / spacing, SHORTEST)
        return 2 * spacing * variance * correlation_sum(steps, np.maximum(exponent, ROUGHEST))

    values = summary.estimate
    model = Model(values[VARIANCE], values[LENGTH] / spacing, values[EXPONENT], values[NOISE])
    tails_freedom = squares_freedom(model, lines.n_points // lines.sides)

    def scale_of(found: Summary, output: int, influence: Floats) -> Estimate:
        estimate = estimate_of(found, output)
        if settings.method.name != "calibrated" or settings.bootstrap == "glued":
            return estimate
        error = _core.long_run_error(np.ascontiguousarray(influence[:, output]), lengths)
        if given:  # the user's blocks may reach further than the autoregression does
            error = max(error, estimate.standard_error)
        freedom = 1 / (1 / found.findings["freedom"][output] + 1 / tails_freedom)
        return on_log_scale(estimate, error, freedom, level)

    parameters = Parameters(values[_PARAMETERS], summary.replicates[:, _PARAMETERS], terms)
    derived = Derived(density_at_zero, parameters, lengths, (0, np.inf))
    at_zero = scale_of(request.summarise(derived, run.part(1, 1)), 0, derived.influence(run).terms)
    variance = scale_of(summary, VARIANCE, terms)
    noise = estimate_of(summary, NOISE) if estimator.fits_noise else None
    spectrum = Spectrum.of(lines, spacing, model, noise, at_zero, level)
    cautions.review_spectrum(spectrum, notes)
    result = Roughness(
        variance=variance,
        three_sigma=_three_sigma(variance),
        correlation_length=scale_of(summary, LENGTH, terms),
        exponent=estimate_of(summary, EXPONENT),
        noise=noise,
        spectrum_at_zero=at_zero,
        n_lines=len(lines.lengths),
        n_points=lines.n_points,
        detrend=DETRENDS[lines.trends.degree],
        bootstrap=settings.bootstrap,
        scheme=blocks,
        method=settings.method.name,
        confidence_level=level.confidence_level,
        alternative=level.alternative,
        seed=settings.seed,
        notes=notes.messages,
        _variances=_variances(values, lines),
        _height_correlation=_height_correlation(summary, estimator.design, spacing),
        _spectrum=spectrum,
    )
    return Fitted(result, parameters, request)
