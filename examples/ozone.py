"""The steps of Rister's weather example, on a day of ozone in the US Midwest.

"Resampling Methodology in Spatial Prediction and Repeated Measures Time Series" (2010), II.G:
a Box-Cox power, a trend in longitude, latitude and their product, an exponential covariance without
a nugget by WLS, and four predictors at four places. As there, degrees are taken as planar.
"""

import pandas as pd

import resampcore as rc

ozone = rc.datasets.ozone_midwest().dropna()
sites, values = ozone[["longitude", "latitude"]], ozone["ozone"]
places = pd.DataFrame({"longitude": [-90, -88, -86, -85], "latitude": [41, 42.5, 39, 41.5]})
print(f"{len(values)} stations: skewness {values.skew():.2f}, least value {values.min():g}\n")

# One station reads zero, which Box-Cox cannot take without a shift.
model = rc.Kriging(
    rc.Exponential(nugget=0),
    trend="longitude * latitude",
    transform=rc.BoxCox(shift=1),
    estimator="wls",
    bounds=(0, None),
)
fit = model.fit(sites, values)
assert fit.transform
print(
    f"{fit}\nSkewness after the transform: {pd.Series(fit.transform.forward(values)).skew():.2f}\n"
)
print(fit.parameter_intervals(rng=0).round(3), "\n")

corrections = ["none", "delta", "additive", "multiplicative", "mean"]
predictors = {name: fit.predict(places, correction=name, rng=0).value for name in corrections}
print(f"Predictors\n{places.assign(**predictors).round(2)}\n")
print(f"The roots of their bootstrap MSPEs\n{(fit.mspe(places, rng=0) ** 0.5).round(2)}\n")

p = fit.predict(places, rng=0)
print(f"The default\n{p.to_frame().iloc[:, :7].round(2)}")
