"""The way between the data's scale and the Gaussian one, and the data that it cannot take."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from resampcore import _core
from resampcore._checks._inputs import Floats, listing
from resampcore.errors import InputError
from resampcore.kriging._settings import Ends
from resampcore.kriging._survey import Survey
from resampcore.transforms import Logit, Sqrt, Transform


@dataclass(frozen=True)
class Scale:
    """Builds the core's scale on demand, because that object cannot be pickled."""

    transform: Transform | None
    bounds: Ends
    observed: Floats

    @functools.cached_property
    def core(self) -> _core.Scale:
        return _core.Scale(
            self.transform._core() if self.transform else None, self.bounds, self.observed
        )

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}


def check_domain(survey: Survey, transform: Transform) -> None:
    function = transform._core()
    if len(outside := function.rows_outside(survey.observed)):
        signs = "negative" if isinstance(transform, Sqrt) else "zero or negative"
        what = signs if function.support == [0, np.inf] else "out of range"
        name = repr(transform) if isinstance(transform, Logit) else type(transform).__name__
        if (limits := outside[survey.sides[outside] != 0]).size:
            raise InputError(
                f"the limit of the censored row {listing(survey.labels[limits])} is "
                f"{survey.observed[limits[0]]:g}, which {name} cannot take; a non-detect's value "
                "must be its detection limit. For true zeros use AutoKriging, or a shift"
            )
        raise InputError(
            f"{len(outside)} of the {len(survey.observed)} values are {what} (row "
            f"{listing(survey.labels[outside])}), which {name} cannot take; {transform._cure}"
        )
