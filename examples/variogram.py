"""The variogram of log zinc on the Meuse's flood plain, with its band and a fitted model."""

import numpy as np

import resampcore as rc

meuse = rc.datasets.meuse()
bands = rc.variogram(meuse[["x", "y"]], np.log(meuse["zinc"]), cutoff=1500).bands(rng=0)
print(bands, bands.parameter_intervals(rc.Spherical()), sep="\n")
ax = bands.plot(fit=rc.Spherical())
ax.set(title="Variogram of log zinc", xlabel="distance (m)")
ax.figure.savefig("variogram.png")
