"""Opens a saved fit of any kind."""

import os

from resampcore._checks import _inputs
from resampcore._io import archive
from resampcore._runtime import _engine
from resampcore.errors import InputError
from resampcore.kriging import _storage
from resampcore.kriging._auto import storage as auto_storage
from resampcore.kriging._auto.model import AutoKriging, AutoKrigingFit
from resampcore.kriging._cokriging import storage as joint_storage
from resampcore.kriging._cokriging.model import Cokriging, CokrigingFit
from resampcore.kriging._model import Kriging, KrigingFit
from resampcore.kriging._stored_survey import FORMAT, NEWEST_VERSION, objection_to_trend
from resampcore.transforms import Transform


def load(
    path: str | os.PathLike[str], *, transform: Transform | None = None, trusted: bool = False
) -> KrigingFit | AutoKrigingFit | CokrigingFit:
    """Read a fit that its `save` wrote. On the same machine it predicts the same bits.

    Parameters
    ----------
    transform
        The `Transform` of your own, if the fit has one: a file holds no functions.
    trusted
        A trend's formula can be Python code. Unless the file is trusted, only arithmetic and the
        usual functions are computed, and any other formula is refused.
    """
    _inputs.flag("trusted", trusted)
    with archive.reading(path, FORMAT, NEWEST_VERSION) as document:
        surveys = [] if trusted else document.get("variables", [document])
        objection = next(filter(None, map(objection_to_trend, surveys)), None)
        objection = objection or _storage.objection_to_transform(document, transform)
        if not objection:
            with _engine.running("Loading", None, False) as run:
                if "variables" in document:
                    return CokrigingFit._of(joint_storage.fit_of(document, Cokriging, run))
                if "ensemble" in document["fit"]:
                    return AutoKrigingFit._of(auto_storage.fit_of(document, AutoKriging, run))
                return KrigingFit._of(_storage.fit_of(document, Kriging, transform, run))
    raise InputError(f"{path} cannot be loaded: {objection}")
