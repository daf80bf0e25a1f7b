import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import resampcore as rc

HOURS = pd.date_range("2020-01-01", periods=72, freq="h")
HEIGHT = pd.Series(np.r_[np.ones(21), [3, 3, 5, 3, 3, 3], np.ones(45)], HOURS)
SURGE = 0.5 * (HEIGHT == 5)
EVERYTHING = {
    "period": 10 + 0 * HEIGHT,
    "beach_slope": 0.1,
    "surge": SURGE,
    "water_level": 1 + SURGE,
    "high_water": 1.1,
}


def test_each_day_follows_the_definitions():
    found = rc.storm_covariates(HEIGHT, energy_bands=[2, 4, np.inf], **EVERYTHING)
    energy, length = 1025 * 9.81 / 16 / 1000, 9.81 * 100 / (2 * np.pi)
    expected = {
        "high_waves": [3, 3, 0],
        "energy": energy * np.array([21 + 18 + 25, 27 + 21, 24]),
        "energy_2_to_4": energy * np.array([18, 27, 0]),
        "energy_4_to_inf": energy * np.array([25, 0, 0]),
        "sepi": [0.5 * 0.4, 0, 0],
        "runup": [h * (0.83 * 0.1 / np.sqrt(h / length) + 0.2) for h in (5, 3, 1)],
        "kriebel": [0, 1.5 * 5 * 0.5**0.3, 0],  # the storm of six hours ends on the second day
        "surge": [0.5, 0, 0],
        "water_level": [1.5, 1, 1],
    }
    pd.testing.assert_frame_equal(
        found,
        pd.DataFrame(expected, HOURS[::24], dtype=float),
        check_like=True,
        check_freq=False,
        rtol=1e-6,
    )


def test_dates_take_the_time_since_the_one_before():
    found = rc.storm_covariates(
        HEIGHT, dates=HOURS[[10, 22, 40]].append(pd.to_datetime(["2020-01-05", "2020-01-09"]))
    )
    assert_allclose(found["high_waves"], [np.nan, 2, 4, 0, np.nan])


def test_each_series_keeps_its_own_times():
    tide = pd.Series(np.sin(np.arange(72) / 2), HOURS + pd.Timedelta(minutes=30))
    found = rc.storm_covariates(3 + 0 * HEIGHT.iloc[np.r_[0:24:3, 24:51]], water_level=tide)
    assert_allclose(found["water_level"], tide.resample("D").max())
    assert_allclose(found["energy"], 24 * 9 * 1025 * 9.81 / 16e3 * np.array([1, 1, np.nan]))


@pytest.mark.parametrize(
    ("height", "options", "message"),
    [
        (HEIGHT.to_numpy(), {}, "must be a Series"),
        (HEIGHT.replace(5, -999), {}, "negative on 2020-01-01 23:00"),
        (HEIGHT, {"beach_slope": 0.1}, "both period and beach_slope"),
        (HEIGHT, {"high_water": 1}, "needs surge"),
        (HEIGHT, {"energy_bands": [3]}, "two or more"),
    ],
)
def test_errors(height, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.storm_covariates(height, **options)
