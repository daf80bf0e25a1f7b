"""A forecast of a simulated beach that retreats by 2 m a year, with its seasons and storms."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import resampcore as rc

rng, dates = np.random.default_rng(0), pd.date_range("2008", "2020", freq="21D")
years = np.asarray((dates - dates[0]).days) / 365.25
storms = lfilter([1], [1, -0.8], 3 * rng.standard_normal(len(dates)))
level = 200 - 2 * years + 8 * np.sin(2 * np.pi * years) + storms
positions = pd.DataFrame(
    {name: level + 4 * rng.standard_normal(len(dates)) for name in "ABC"}, dates
)

fit = rc.Shoreline().fit(positions)
forecast = fit.forecast(pd.date_range("2020-02", "2025", freq="MS"), rng=0)
print(forecast, fit.rates(), sep="\n")
forecast.plot(transect="B", unit="m").figure.savefig("shoreline.png")
