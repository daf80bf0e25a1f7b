"""What `series` and `roughness` share: their options for a bootstrap, and their output."""

import argparse
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from resampcore import resampling
from resampcore._cli.terminal import tell
from resampcore._io import write

_SCHEMES = {
    "circular": resampling.CircularBlocks,
    "moving": resampling.MovingBlocks,
    "stationary": resampling.StationaryBlocks,
    "non-overlapping": resampling.NonOverlappingBlocks,
    "tapered": resampling.TaperedBlocks,
}


def bootstrap_options(options: argparse.Namespace, default_scheme: str) -> dict[str, Any]:
    return {
        "scheme": _SCHEMES[options.scheme or default_scheme](options.block_length),
        "method": options.method,
        "confidence_level": options.confidence_level,
        "alternative": options.alternative,
        "n_resamples": options.n_resamples,
        "rng": options.seed,
        "workers": options.workers,
    }


def write_results(table: pd.DataFrame, out: Path | None) -> None:
    """Without a file, to standard output, unless that is the terminal that shows the summary."""
    if out or not sys.stdout.isatty():
        write.write_table(table, out or write.STANDARD_OUTPUT)
    if out not in (None, write.STANDARD_OUTPUT):
        tell(f"Wrote {out}")
