"""The Jura example of De Oliveira and Kone: mean cadmium over four plots, with 95% intervals.

"Prediction Intervals for Integrals of Some Types of Non-Gaussian Random Fields: A Semiparametric
Bootstrap Approach", section 5.
"""

import numpy as np
import pandas as pd

import resampcore as rc

jura = rc.datasets.jura()
sites, cadmium = jura[["Xloc", "Yloc"]], jura["Cd"]
plots = {
    "forest": rc.Block.rectangle(3.62, 2.30, 4.45, 2.88),
    "meadow": rc.Block.rectangle(1.77, 1.84, 2.23, 2.63),
    "pasture": rc.Block.rectangle(1.58, 0.38, 2.06, 0.78),
    "tillage": rc.Block.rectangle(3.06, 5.02, 3.23, 5.38),
}
published_widths = pd.DataFrame(
    {
        "plug-in": [0.36, 0.42, 0.55, 0.82],
        "difference root": [0.50, 0.58, 0.71, 1.04],
        "ratio root": [0.49, 0.54, 0.67, 0.86],
    },
    index=list(plots),
)


def written(interval: rc.Interval) -> list[str]:
    return [f"({a:.2f}, {b:.2f}) [{b - a:.2f}]" for a, b in zip(*interval, strict=True)]


def intervals(fit: rc.KrigingFit) -> pd.DataFrame:
    """Each with its width in brackets."""
    options = {"bootstrap": "semiparametric", "n_resamples": 3000, "rng": 0}
    difference = fit.predict(plots, method="basic", **options)
    columns = {
        "value": difference.value.round(3),
        "plug-in": written(difference.plugin_interval),
        "difference root": written(difference.interval),
        "ratio root": written(fit.predict(plots, method="ratio", **options).interval),
    }
    return pd.DataFrame(columns, index=list(plots))


print(f"The paper's widths\n{published_widths}\n")
print(f"The data are skewed: mean {cadmium.mean():.2f}, median {cadmium.median():.2f} mg/kg\n")

# The paper's estimates, held fixed. Its plug-in intervals come back. Its bootstrap intervals look
# mirrored about the prediction, so compare their widths, not their ends.
published = rc.Exponential(partial_sill=0.476, scale=0.039, nugget=0.212)
fixed = rc.Kriging(published, measurement_error=True).fit(sites, cadmium)
print(f"{fixed}\n{intervals(fixed).to_string()}\n")

# The whole algorithm, with a WLS refit of every replicate. The paper does not give its bins, and
# the variogram has two optima. Bins of 50 m find the paper's scale, with the nugget at zero; the
# default ones find a scale of 0.33 km.
model = rc.Kriging(estimator="wls", measurement_error=True, edges=np.linspace(0, 2, 41))
refitted = model.fit(sites, cadmium)
print(f"{refitted}\n{intervals(refitted).to_string()}\n")

# What resampcore would suggest: a lognormal field, whose average is still that of cadmium itself.
lognormal = rc.Kriging(transform="log").fit(sites, cadmium)
p = lognormal.predict(plots, rng=0)
table = {"value": p.value, "calibrated": written(p.interval), "P(> 1.5)": p.exceedance(1.5)}
print(f"{lognormal}\n{pd.DataFrame(table, index=list(plots)).round(3)}")
