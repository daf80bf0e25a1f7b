"""``roughness``: the parameters of rough lines, with intervals."""

from typing import Any

from resampcore._checks._level import Level
from resampcore._roughness.fitting import fit
from resampcore._roughness.lines import Lines
from resampcore._roughness.result import Roughness
from resampcore._roughness.settings import Settings
from resampcore._runtime import _engine
from resampcore.errors import _Notes
from resampcore.resampling._schemes import Blocks


def roughness(
    widths: Any,
    spacing: float = 1.0,
    *,
    detrend: str = "constant",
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
    """The variance, correlation length, roughness exponent and spectrum of lines, with intervals.

    The model and its estimators are those of Rister (2010), *Resampling Methodology in Spatial
    Prediction and Repeated Measures Time Series*, chapter III.

    Parameters
    ----------
    widths
        One line, a table with one row a line, or a list of lines. NaN marks a missing point.
    spacing
        The distance between points.
    detrend
        What is subtracted from each line: ``"constant"`` its mean, ``"linear"`` also its tilt, and
        ``"quadratic"`` also its bow. The results are corrected for the roughness that goes with it.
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
    notes = _Notes()
    settings = Settings.of(
        notes,
        spacing=spacing,
        detrend=detrend,
        noise_floor=noise_floor,
        max_lag=max_lag,
        bootstrap=bootstrap,
        scheme=scheme,
        method=method,
        level=Level(confidence_level, alternative),
        n_resamples=n_resamples,
        rng=rng,
    )
    lines = Lines.of(widths, notes, settings.degree)
    with _engine.running("Resampling", workers, progress) as run:
        return fit(lines, settings, run, notes).result
