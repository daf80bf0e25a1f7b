"""What `demo` and `krige` print and write."""

from pathlib import Path

import numpy as np
import pandas as pd

from resampcore import _plot
from resampcore._cli.terminal import tell
from resampcore._files import replacing
from resampcore._inputs import Floats
from resampcore._io import write
from resampcore.kriging import KrigingFit, Prediction


def check_outputs(out: Path | None, plot: Path | None, dimension: int, inputs: list[Path]) -> None:
    write.check_tables([out], inputs)
    if plot:
        write.check_output(plot, _plot.EXTENSIONS, inputs)
        _plot.require(dimension)


def tell_scores(prediction: Prediction, truth: Floats) -> None:
    """The interval score is Gneiting and Raftery's: the width, plus a penalty for each miss."""
    known = ~np.isnan(truth + prediction.value)
    if not known.any():
        return
    error = np.sqrt(np.mean((prediction.value - truth)[known] ** 2))
    tell(f"Scores at {known.sum()} test sites: RMSE {error:.4g}")
    level = f"{100 * prediction.confidence_level:g}% interval"
    two_sided = prediction.alternative == "two-sided"
    tell(f"  {level:<16}{'coverage':>9}" + two_sided * f"{'width':>10}{'interval score':>16}")
    intervals = {prediction.method: prediction.interval, "plugin": prediction.plugin_interval}
    for method, (low, high) in intervals.items():
        miss = np.maximum(np.maximum(low - truth, truth - high), 0)[known]
        width = (high - low)[known].mean()
        score = width + 2 / (1 - prediction.confidence_level) * miss.mean()
        row = f"  {method.replace('plugin', 'plug-in'):<16}{(miss == 0).mean():>9.3f}"
        tell(row + two_sided * f"{width:>10.4g}{score:>16.4g}")


def write_map(
    prediction: Prediction,
    out: Path,
    with_plugin: bool = False,
    threshold: float | None = None,
    blocks: pd.DataFrame | None = None,
) -> None:
    """`blocks` has the columns that name each block, to stand in place of its centroid."""
    table = prediction.to_frame()
    if not with_plugin:
        table = table.iloc[:, : list(table.columns).index("plugin_standard_error")]
    if blocks is not None:
        results = table.iloc[:, 2:]
        taken = {*results.columns, "exceedance"}
        names = blocks.rename(columns=lambda name: f"block_{name}" if name in taken else name)
        table = pd.concat([names.reset_index(drop=True), results], axis=1)
    if threshold is not None:
        probability = prediction.exceedance(threshold)
        table.insert(table.shape[1], "exceedance", probability, allow_duplicates=True)
    write.write_table(table, out)
    if out != write.STANDARD_OUTPUT:
        tell(f"Wrote {out}")


def write_picture(
    fit: KrigingFit,
    prediction: Prediction,
    label: str,
    path: Path,
    blocks: pd.DataFrame | None = None,
) -> None:
    corners = None if blocks is None else blocks.iloc[:, -4:].to_numpy(float)
    with replacing(path) as scratch:
        _plot.save(
            prediction, fit._survey.on_the_map, fit._survey.observed, label, scratch, corners
        )
    tell(f"Wrote {path}")
