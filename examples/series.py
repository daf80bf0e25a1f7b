"""The mean flow of the Nile, whose wet and dry years come in runs."""

import resampcore as rc

r = rc.bootstrap(rc.datasets.nile()["value"], "mean", rng=0)
print(r)
r.plot(label="mean flow (10⁸ m³ a year)").figure.savefig("nile.png")
