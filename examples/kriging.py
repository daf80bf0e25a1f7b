"""Map nickel in the Swiss Jura under one chosen model, with calibrated intervals."""

import matplotlib.pyplot as plt

import resampcore as rc

jura = rc.datasets.jura()
jura.attrs["units"] = {"Xloc": "km", "Yloc": "km", "Ni": "mg/kg"}  # as read_table records them
sites = jura[["Xloc", "Yloc"]]
fit = rc.Kriging(rc.Spherical(), bounds=(0, None)).fit(sites, jura["Ni"])
p = fit.predict(rc.datasets.jura_grid(), rng=0)
print(fit, p, fit.cross_validate(), sep="\n")

figure, axes = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
p.plot(axes[0])
p.plot(axes[1], what="width")
p.plot(axes[2], threshold=25)
figure.savefig("jura_nickel.png", dpi=90)
