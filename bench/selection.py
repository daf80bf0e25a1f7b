"""rc.select against gstat's automatic exponential or spherical fit, on real surveys.

The surveys are gstat's data sets, so it needs Rscript with that package on the path. The first
three have their published splits, and the others are split into random halves four times.
"""

import io
import subprocess
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd
import study

import resampcore as rc

GSTAT = """
d <- read.csv(file("stdin")); coordinates(d) <- ~x + y
known <- d[d$known == 1, ]; new <- d[d$known == 0, ]
model <- suppressWarnings(fit.variogram(variogram(z ~ 1, known), vgm(c("Exp", "Sph"))))
write.csv(as.data.frame(krige(z ~ 1, known, new, model, debug.level = 0)))
"""
# For each survey, its data set, table, and x, y, z and known rows; or else random halves.
SURVEYS = {
    "Jura cadmium": ("jura", "rbind(jura.pred, jura.val)", "Xloc, Yloc, Cd, 1:359 <= 259"),
    "SIC97 rainfall": ("sic97", "as.data.frame(sic_full)", "X, Y, rainfall, ID %in% sic_obs$ID"),
    "SIC2004 dose rate": ("sic2004", "rbind(sic.val, sic.test)", "x, y, dayx, 1:1008 <= 200"),
    "North Sea PCB": ("pcb", "pcb", "x, y, PCB138"),
    "Fulmars, 1999": ("fulmar", "fulmar[fulmar$year == 1999, ]", "x, y, fulmar"),
    "Oxford soil, exchange capacity": ("oxford", "oxford", "XCOORD, YCOORD, CEC1"),
    "Oxford soil, clay": ("oxford", "oxford", "XCOORD, YCOORD, PCLAY1"),
}
SPLITS = 4


def run_r(program: str, given: str = "") -> pd.DataFrame:
    command = ["Rscript", "-e", f"suppressMessages({{library(sp); library(gstat)}}); {program}"]
    done = subprocess.run(command, input=given, capture_output=True, text=True, check=True)
    return pd.read_csv(io.StringIO(done.stdout))


def compare(survey: pd.DataFrame) -> list[float]:
    known, new = (survey[survey["known"] == flag] for flag in (1, 0))
    peer = run_r(GSTAT.strip().replace("\n", "; "), survey.to_csv(index=False))
    value, margin = peer["var1.pred"].to_numpy(), 1.96 * np.sqrt(peer["var1.var"].to_numpy())
    fit = rc.select(known[["x", "y"]], known["z"], bounds=(0, None)).best
    truth = new["z"].to_numpy()
    return study.interval_scores(value - margin, value + margin, truth) + study.interval_scores(
        *fit.predict(new, rng=0).interval, truth
    )


def surveys() -> Iterator[list[str]]:
    ratios = []
    for name, (data_set, table, columns) in SURVEYS.items():
        survey = run_r(
            f"data({data_set}); write.csv(with({table}, cbind({columns})), row.names = FALSE)"
        )
        survey.columns = ["x", "y", "z", "known"][: survey.shape[1]]
        survey = survey.drop_duplicates(["x", "y"])
        halves = (np.random.default_rng(k).permutation(len(survey)) % 2 for k in range(SPLITS))
        splits = [survey] if "known" in survey else [survey.assign(known=half) for half in halves]
        results = np.array([compare(split) for split in splits])
        peer, peer_covers, own, covers = results[~np.isnan(results[:, 0])].mean(axis=0)
        ratios.append(own / peer)
        yield [
            name,
            f"{peer:.4g}",
            f"{own:.4g}",
            *(f"{x:.3f}" for x in (own / peer, peer_covers, covers)),
        ]
    yield ["mean", "", "", f"{np.mean(ratios):.3f}", "", ""]


def main() -> None:
    warnings.simplefilter("ignore", rc.ResampcoreWarning)
    header = ["survey", "gstat", "select", "ratio", "gstat covers", "select covers"]
    study.print_table("Interval scores", header, surveys())


if __name__ == "__main__":
    main()
