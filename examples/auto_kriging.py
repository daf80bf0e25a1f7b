"""Map cadmium in the Swiss Jura: the prediction, its interval's width, and the chance of excess."""

import matplotlib.pyplot as plt

import resampcore as rc

jura = rc.datasets.jura()
jura.attrs["units"] = {"Xloc": "km", "Yloc": "km", "Cd": "mg/kg"}  # as read_table records them
fit = rc.AutoKriging(bounds=(0, None)).fit(jura[["Xloc", "Yloc"]], jura["Cd"])
p = fit.predict(rc.datasets.jura_grid())
print(fit, fit.members, p, sep="\n")

figure, axes = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
p.plot(axes[0], sites=False)
p.plot(axes[1], what="width")
p.plot(axes[2], threshold=0.8, sites=False)
figure.savefig("jura.png", dpi=90)
