"""``edge_roughness``: edge, width and placement roughness from both edges of each line."""

from dataclasses import replace
from typing import Any

import numpy as np

from resampcore._checks import _inputs
from resampcore._checks._inputs import Floats, listing
from resampcore._checks._level import Level
from resampcore._roughness.estimates import Derived, Parameters, estimate_of
from resampcore._roughness.estimator import VARIANCE
from resampcore._roughness.fitting import Fitted, fit
from resampcore._roughness.lines import MOST_POINTS, Lines, read_lines, usable_lines
from resampcore._roughness.result import EdgeRoughness
from resampcore._roughness.settings import Settings
from resampcore._runtime import _engine
from resampcore._runtime._engine import Run
from resampcore.errors import InputError, _Notes
from resampcore.intervals import Estimate
from resampcore.resampling._schemes import Blocks

_NOISE_IN_EDGES = {"edge": 1, "width": 2, "center": 0.5}  # if the two edges' noise is independent


def _paired(left: Any, right: Any, degree: int, notes: _Notes) -> tuple[list[Floats], list[Floats]]:
    """The usable lines' two edges, each with the gaps of both."""
    lefts, rights = read_lines("left", left), read_lines("right", right)
    if len(lefts) != len(rights):
        raise InputError(
            f"left has {len(lefts):,} line(s), but right has {len(rights):,}; each row is a line"
        )
    for row, (one, other) in enumerate(zip(lefts, rights, strict=True)):
        if len(one) != len(other):
            raise InputError(
                f"the edges of row {row} have {len(one):,} and {len(other):,} points; they are "
                "paired point by point, so mark a missing one with NaN"
            )
    if (count := 2 * sum(map(len, lefts))) > MOST_POINTS:
        raise InputError(
            f"the edges have {count:,} points, more than the limit of {MOST_POINTS:,}; take the "
            "lines in groups"
        )
    widths = [other - one for one, other in zip(lefts, rights, strict=True)]
    stretches = usable_lines("each side", widths, degree, notes)
    _review_order({row: widths[row] for row in stretches}, notes)

    def usable(edges: list[Floats]) -> list[Floats]:
        return [
            np.where(np.isnan(widths[row]), np.nan, edges[row])[stretch]
            for row, stretch in stretches.items()
        ]

    return usable(lefts), usable(rights)


def _review_order(widths: dict[int, Floats], notes: _Notes) -> None:
    """The axis across the lines may run either way, but it runs one way for all of them."""
    sign = np.sign(np.nanmedian(np.concatenate(list(widths.values())))) or 1
    if crossed := [row for row, width in widths.items() if (sign * width < 0).any()]:
        notes.warn(
            f"the edges cross or are swapped in {len(crossed)} line(s): row {listing(crossed)}; "
            "check that they are paired, and measured from one origin"
        )


def _for_quantity(settings: Settings, quantity: str) -> Settings:
    if isinstance(settings.noise_floor, str | bool | np.bool_):
        return settings
    noise = _inputs.number("noise_floor", settings.noise_floor)
    return replace(settings, noise_floor=_NOISE_IN_EDGES[quantity] * noise)


def _correlation(edge: Fitted, width: Fitted, lengths: tuple[int, ...], run: Run) -> Estimate:
    """The r at which edges of the variance v give widths of the variance 2 v (1 - r)."""

    def correlation(of_edge: Floats, of_width: Floats) -> Floats:
        return 1 - np.divide(of_width, 2 * of_edge, np.ones(len(of_edge)), where=of_edge > 0)

    both = edge.parameters, width.parameters
    variances = Parameters(
        np.array([one.estimate[VARIANCE] for one in both]),
        np.column_stack([one.replicates[:, VARIANCE] for one in both]),
        np.column_stack([one.influence[:, VARIANCE] for one in both]),
    )
    derived = Derived(correlation, variances, lengths, (-1, 1))
    return estimate_of(width.request.summarise(derived, run), 0)


def _gather(told: dict[str, _Notes], notes: _Notes) -> None:
    """Each message once, after the quantities that it is about."""
    for message in dict.fromkeys(each for part in told.values() for each in part.messages):
        about = [quantity for quantity, part in told.items() if message in part.messages]
        is_warning = any(message in part.warnings for part in told.values())
        (notes.warn if is_warning else notes.add)(f"{', '.join(about)}: {message}")


def edge_roughness(
    left: Any,
    right: Any,
    spacing: float = 1.0,
    *,
    detrend: str = "linear",
    noise_floor: bool | float | str = "auto",
    max_lag: float | None = None,
    scheme: Blocks | None = None,
    method: str | None = None,
    confidence_level: float = 0.95,
    alternative: str = "two-sided",
    n_resamples: int = 999,
    rng: _engine.Seed = None,
    workers: int | None = None,
    progress: _engine.Progress = None,
) -> EdgeRoughness:
    """The roughness of the edges, widths and centres of lines, and the correlation of their edges.

    Each is analysed as in `roughness`. A line's two edges are resampled together, so the intervals
    hold however closely they follow each other.

    Parameters
    ----------
    left, right
        The positions of the edges, in one unit and from one origin: one line, a table with one row
        a line, or a list of lines. A point at which either is NaN is left out of both.
    spacing, max_lag, scheme, method
        As in `roughness`.
    detrend
        As in `roughness`, but ``"linear"`` by default, as no image is exactly aligned.
    noise_floor
        As in `roughness`. A number is the variance of the noise on one edge.

    Examples
    --------
    >>> import numpy as np, resampcore as rc
    >>> from scipy.signal import lfilter
    >>> noise = np.random.default_rng(0).standard_normal((2, 8, 500))
    >>> left, right = lfilter([0.4], [1, -0.9], noise) + 0.02 * np.arange(500)
    >>> r = rc.edge_roughness(left, right + 20, rng=0)
    >>> round(r.width.variance.value / r.edge.variance.value)
    2
    """
    notes = _Notes()
    settings = Settings.of(
        notes,
        spacing=spacing,
        detrend=detrend,
        noise_floor=noise_floor,
        max_lag=max_lag,
        bootstrap="increments",
        scheme=scheme,
        method=method,
        level=Level(confidence_level, alternative),
        n_resamples=n_resamples,
        rng=rng,
    )
    degree = settings.degree
    lefts, rights = _paired(left, right, degree, notes)
    pairs = list(zip(lefts, rights, strict=True))
    quantities = {
        "edge": Lines.detrended(lefts + rights, degree, 2, "edge"),
        "width": Lines.detrended([b - a for a, b in pairs], degree),
        "center": Lines.detrended([(a + b) / 2 for a, b in pairs], degree, 1, "center"),
    }
    told = {quantity: _Notes(quiet=True) for quantity in quantities}
    fits: dict[str, Fitted] = {}
    with _engine.running("Resampling", workers, progress) as run:
        blocks = None
        for k, (quantity, lines) in enumerate(quantities.items()):
            part, options = run.part(k / 3, (k + 1) / 3), _for_quantity(settings, quantity)
            fits[quantity] = fit(lines, options, part, told[quantity], blocks)
            blocks = fits[quantity].result.scheme
        widths = quantities["width"]
        correlation = _correlation(fits["edge"], fits["width"], widths.lengths, run.part(1, 1))
    _gather(told, notes)
    return EdgeRoughness(
        edge=fits["edge"].result,
        width=fits["width"].result,
        center=fits["center"].result,
        correlation=correlation,
        mean_width=float(abs(widths.means.mean())),
        seed=settings.seed,
        notes=notes.messages,
    )
