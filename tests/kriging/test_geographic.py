"""Longitude and latitude."""

import numpy as np
import oracle
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import resampcore as rc

pytestmark = pytest.mark.filterwarnings("ignore:the scale is at its upper bound")

OZONE = rc.datasets.ozone_midwest().dropna()
SITES, VALUES = OZONE[["longitude", "latitude"]].to_numpy(), OZONE["ozone"].to_numpy()
TARGETS = np.vstack([SITES[:1], (SITES[:8] + SITES[-8:]) / 2])


def in_space(degrees):
    longitude, latitude = np.radians(degrees).T
    level = np.cos(latitude)
    return 6371.0088 * np.c_[level * np.cos(longitude), level * np.sin(longitude), np.sin(latitude)]


def over_the_pole(degrees):
    longitude, latitude = SITES.mean(axis=0)
    turn = Rotation.from_euler("zy", [-longitude, latitude - 90], degrees=True)
    x, y, z = turn.apply(in_space(degrees)).T
    return np.degrees(np.c_[np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])


def across_the_date_line(degrees):
    return np.c_[(degrees[:, 0] + 88) % 360 - 180, degrees[:, 1]]


def from_0_to_360(degrees):
    return degrees + np.array([360, 0])


def test_distances_are_chords_in_km():
    model = rc.Gaussian(partial_sill=500, scale=300, nugget=100)
    result = rc.Kriging(model, geographic=True).fit(SITES, VALUES).predict(TARGETS)
    expected = oracle.krige(model, in_space(SITES), VALUES, in_space(TARGETS))
    assert_allclose(
        [result.value, result.standard_error**2], [expected.value, expected.variance], atol=1e-7
    )
    assert_allclose(result.to_frame()[["x", "y"]], TARGETS)


@pytest.mark.parametrize("move", [over_the_pole, across_the_date_line, from_0_to_360])
@pytest.mark.parametrize("options", [{}, {"trend": "quadratic"}, {"estimator": "wls"}])
def test_a_survey_is_the_same_anywhere_on_the_globe(move, options):
    here, there = (
        rc.Kriging(geographic=True, **options)
        .fit(m(SITES), VALUES)
        .predict(m(TARGETS), rng=0, n_resamples=99)
        for m in (np.asarray, move)
    )
    assert_allclose(there.interval, here.interval, atol=1e-3)


@pytest.mark.parametrize("move", [over_the_pole, across_the_date_line])
def test_the_search_and_the_variogram_use_the_same_metric(move):
    given = rc.Exponential(partial_sill=500, scale=300, nugget=100)
    local = rc.Kriging(given, geographic=True, neighbors=10).fit(move(SITES), VALUES)
    expected = rc.Kriging(given, neighbors=10).fit(in_space(SITES), VALUES)
    assert_allclose(
        local.predict(move(TARGETS)).interval, expected.predict(in_space(TARGETS)).interval
    )
    found = rc.variogram(move(SITES), VALUES, cutoff=500, geographic=True)
    assert_allclose(found.to_frame(), rc.variogram(in_space(SITES), VALUES, cutoff=500).to_frame())
    assert found.bands(n_resamples=39, rng=0).bootstrap == "model"


@pytest.mark.parametrize("trend", ["linear", "x + y"])
def test_targets_may_use_the_other_convention(trend):
    fit = rc.Kriging(geographic=True, trend=trend).fit(SITES, VALUES)
    own, other = (fit.predict(t, method="plugin") for t in (TARGETS, from_0_to_360(TARGETS)))
    assert_allclose(other.interval, own.interval)
    assert other.standard_error[0] == 0


def test_an_azimuth_is_from_north():
    ellipse = rc.Anisotropy(azimuth=30, ratio=0.5)
    model = rc.Exponential(partial_sill=1, scale=2, nugget=0, anisotropy=ellipse)
    fit = rc.Kriging(model, trend=0, geographic=True).fit([[20, 60]], [1])
    turn, km = np.radians([30, 120]), 180 / np.pi / 6371.0088
    one_km_away = np.c_[20 + 2 * km * np.sin(turn), 60 + km * np.cos(turn)]
    assert_allclose(fit.predict(one_km_away).value, [0.6065307, 0.3678794], rtol=1e-3)


def test_all_longitudes_meet_at_a_pole():
    model = rc.Kriging(rc.Exponential(partial_sill=1, scale=99, nugget=0), geographic=True)
    assert model.fit([[0, 90], [70, 90], [-180, 80], [180, 80]], [1, 1, 2, 2]).n_sites == 2


def test_bad_degrees_name_their_cause():
    model = rc.Kriging(geographic=True)
    with pytest.raises(rc.InputError, match=r"latitude of 93.*swapped"):
        model.fit(SITES[:, ::-1], VALUES)
    with pytest.raises(rc.InputError, match=r"'Lat'.*swapped"):
        model.fit(pd.DataFrame(SITES[:, ::-1] / 2, columns=["Lat", "Lon"]), VALUES)
    with pytest.raises(rc.InputError, match="projected"):
        model.fit(SITES * 1000, VALUES)
    with pytest.raises(rc.InputError, match="3 column"):
        model.fit(np.c_[SITES, VALUES], VALUES)
    fit = model.fit(SITES, VALUES)
    with pytest.raises(rc.InputError, match=r"targets.*swapped"):
        fit.predict([[40, -95]])
    with pytest.raises(rc.InputError, match="within 1,000 km"):
        fit.predict(rc.Block.rectangle(-60, 40, -59, 41))
