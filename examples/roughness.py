"""The roughness of simulated lines, whose 3 sigma is 3 nm, length 10 nm and exponent 0.7."""

import numpy as np

import resampcore as rc

along = np.arange(500.0)
covariance = np.exp(-((np.abs(along[:, None] - along) / 10) ** 1.4))
widths = 20 + np.random.default_rng(0).standard_normal((8, 500)) @ np.linalg.cholesky(covariance).T

r = rc.roughness(widths, spacing=1, rng=0)
print(r)
r.plot(unit="nm").figure.savefig("roughness.png")
