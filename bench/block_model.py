"""From the Babbitt copper assays in ``../shared/data`` to a block model and a grade-tonnage curve.

It writes babbitt.vtu and babbitt.png into the current folder. Lengths are in feet.
"""

import sys
import time
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import resampcore as rc

ASSAYS = Path(__file__).parents[2] / "shared" / "data" / "boreholes_babbitt.csv.gz"
MEGATONNES_A_CUBIC_FOOT = 2.9e-6 * 0.3048**3  # at an assumed 2.9 tonnes in a cubic metre
CUTOFFS, AXES = np.arange(0, 1.01, 0.1), ["x", "y", "z"]

if not ASSAYS.exists():
    sys.exit(print("skipped: ../shared/data is absent"))
assays = rc.read_table(ASSAYS).drop_duplicates([*AXES, "cu"])
flat = rc.Anisotropy(azimuth=0, ratio=1)  # only the vertical ratio is estimated
kriging = rc.Kriging(rc.Stable(anisotropy=flat), transform=rc.Log(shift=0.1), bounds=(0, None))
print(fit := kriging.fit(assays[AXES], assays["cu"]))

holes = pd.factorize(assays["hole"])[0]
print(fit.cross_validate(np.random.default_rng(0).permutation(holes.max() + 1)[holes] % 10))

# The best drilled part, in blocks of 200 x 200 x 50.
centres = rc.Grid(range(16_100, 21_000, 200), range(18_100, 22_000, 200), range(25, 1400, 50))
for name, targets in {"points": centres, "blocks": centres.blocks()}.items():
    began = time.perf_counter()
    model = fit.predict(targets, rng=0)
    print(f"{len(model):,} {name}: {time.perf_counter() - began:.1f} s")
model.to_file("babbitt.vtu")

fields = fit.simulate(centres.blocks(), n_resamples=99, rng=0)
print(fields.grade_tonnage(CUTOFFS, density=MEGATONNES_A_CUBIC_FOOT).round(2).to_string())
figure, (plan, section, curve) = plt.subplots(1, 3, figsize=(16, 4.5), layout="constrained")
model.plot(plan)
model.plot(section, at={"y": 20_100})
fields.plot_grade_tonnage(CUTOFFS, curve, density=MEGATONNES_A_CUBIC_FOOT)
figure.savefig("babbitt.png", dpi=100)
