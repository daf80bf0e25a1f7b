"""R's gstat as a peer. It runs in a process of its own, which times the kriging alone."""

import functools
import io
import shutil
import subprocess

import numpy as np

from resampcore._bench.jobs import Job, Seconds, Skip
from resampcore._bench.peers import Setting
from resampcore._checks._inputs import Floats

# It reads rows of x, y and a value, which targets lack. It prints the seconds, and then the map.
_PROGRAM = """
suppressMessages(library(gstat))
given <- as.numeric(commandArgs(TRUE))
rows <- read.csv(file("stdin"), header = FALSE, col.names = c("x", "y", "z"))
known <- is.finite(rows$z)
model <- vgm(given[1], "Exp", given[2], given[3])
took <- system.time(map <- krige(z ~ 1, ~x + y, rows[known, ], rows[!known, ], model,
  debug.level = 0))
writeLines(format(c(took[["elapsed"]], map$var1.pred, map$var1.var), digits = 15))
"""


def _run_r(program: str, *arguments: str, given: str = "") -> str:
    command = ["Rscript", "--vanilla", "-e", program, *arguments]
    return subprocess.run(command, input=given, capture_output=True, text=True, check=True).stdout


@functools.cache
def absence() -> Skip | None:
    if shutil.which("Rscript") is None:
        return Skip("R is not installed")
    try:
        _run_r("library(gstat)")
    except (OSError, subprocess.CalledProcessError):
        return Skip("gstat is not installed", 'install.packages("gstat") in R')
    return None


def kriged(setting: Setting, values: Floats, targets: Floats) -> tuple[Seconds, Floats, Floats]:
    """The time that it took, and the targets' values and variances."""
    column, text = np.append(values, np.full(len(targets), np.nan)), io.StringIO()
    np.savetxt(text, np.column_stack([np.vstack([setting.sites, targets]), column]), delimiter=",")
    parameters = (str(each) for each in (setting.partial_sill, setting.scale, setting.nugget))
    numbers = np.array(_run_r(_PROGRAM, *parameters, given=text.getvalue()).split(), float)
    value, variance = np.split(numbers[1:], 2)
    return Seconds(numbers[0]), value, variance


def plugin_map(setting: Setting, values: Floats, targets: Floats) -> Job:
    return Job(
        "gstat plug-in",
        lambda *_: kriged(setting, values, targets)[0],
        serial=True,
        skip=absence(),
    )
