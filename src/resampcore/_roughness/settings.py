"""The options of a roughness analysis, checked as far as they can be without the lines."""

from dataclasses import dataclass

from resampcore import _core
from resampcore._checks import _inputs
from resampcore._checks._level import Level
from resampcore._roughness.estimator import INCREMENTS, MOST_LAGS
from resampcore._roughness.trends import DETRENDS
from resampcore._runtime import _engine
from resampcore.errors import InputError, _Notes
from resampcore.resampling._bootstrap import check_resamples
from resampcore.resampling._intervals import checked_method
from resampcore.resampling._schemes import (
    Blocks,
    CircularBlocks,
    MovingBlocks,
    TaperedBlocks,
    checked_scheme,
)


@dataclass(frozen=True, kw_only=True)
class Settings:
    spacing: float
    degree: int  # of each line's trend
    noise_floor: bool | float | str
    max_lag: float | None
    bootstrap: str
    scheme: Blocks
    method: _core.Method
    level: Level
    n_resamples: int
    seed: int

    @classmethod
    def of(
        cls,
        notes: _Notes,
        *,
        spacing: float,
        detrend: str,
        noise_floor: bool | float | str,
        max_lag: float | None,
        bootstrap: str,
        scheme: Blocks | None,
        method: str | None,
        level: Level,
        n_resamples: int,
        rng: _engine.Seed,
    ) -> "Settings":
        degree = DETRENDS.index(_inputs.choice("detrend", detrend, DETRENDS))
        glued = _inputs.choice("bootstrap", bootstrap, ["increments", "glued"]) == "glued"
        blocks = checked_scheme(scheme, MovingBlocks() if glued else CircularBlocks())
        if glued and isinstance(blocks, TaperedBlocks):
            raise InputError('tapered blocks cannot be glued; use bootstrap="increments"')
        if glued and degree > 0:
            raise InputError(
                f'glued blocks cannot correct for a {detrend} trend; use bootstrap="increments"'
            )
        default = "percentile" if glued else "calibrated"
        count = _inputs.whole_number("n_resamples", n_resamples, 2)
        check_resamples(count, INCREMENTS + MOST_LAGS)
        level.check_replicates(count, notes)
        if not (spacing := _inputs.number("spacing", spacing)) >= _inputs.SMALLEST_SPREAD:
            raise InputError(f"spacing must be positive, not {spacing:g}")
        return cls(
            spacing=spacing,
            degree=degree,
            noise_floor=noise_floor,
            max_lag=max_lag,
            bootstrap=bootstrap,
            scheme=blocks,
            method=checked_method(default if method is None else method),
            level=level,
            n_resamples=count,
            seed=_engine.seed_of(rng),
        )
