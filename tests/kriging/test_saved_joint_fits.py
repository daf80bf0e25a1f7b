"""Saved fits of several variables, with times, or with a power variogram: format 4."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import resampcore as rc

FOLDER = Path(__file__).parents[1] / "saved" / "4"
MEUSE = rc.datasets.meuse()[::3]
METALS = MEUSE[["lead", "zinc", "elev"]].assign(lead=MEUSE["lead"][::2])
RECORD = pd.read_csv(Path(__file__).parents[1] / "reference" / "space_time_readings.csv")
DATES = pd.Timestamp("2020-03-26", tz="Europe/Berlin") + pd.to_timedelta(RECORD["day"], "D")
BESIDE = {"targets": MEUSE[:6].assign(x=MEUSE["x"] + 40)}


def cokriged(model, covariates=None):
    return lambda: model.fit(MEUSE[["x", "y"]], METALS, covariates=covariates)


def in_time(model, times):
    return lambda: model.fit(RECORD[["x", "y"]], RECORD["value"], times=times)


# How each is fitted, and what it predicts.
CASES = {
    "cokriging": (cokriged(rc.Cokriging()), BESIDE),
    "cokriging_with_options": (
        cokriged(
            rc.Cokriging(
                rc.Matern(smoothness=1.5),
                trend={"zinc": "np.sqrt(dist)"},
                transform={"lead": rc.BoxCox(power=0.2), "zinc": "log"},
                bounds={"lead": (0, None)},
                nugget=np.diag([0.1, 0.05, 0.3]),
                neighbors=20,
            ),
            MEUSE,
        ),
        BESIDE | {"variable": "zinc"},
    ),
    "dates": (
        in_time(rc.Kriging(rc.SpaceTime(time=rc.Gaussian()), trend="time"), DATES),
        {"targets": RECORD[:3] + 1, "period": ("2020-03-27", "2020-04-03")},
    ),
    "numeric_times": (
        in_time(rc.Kriging(rc.SpaceTime(separable=True), neighbors=15), RECORD["day"]),
        {"targets": RECORD[:3] + 1, "times": [2, 3.5, 9]},
    ),
    "power_variogram": (
        lambda: rc.Kriging(rc.Power()).fit(MEUSE[["x", "y"]], MEUSE["elev"]),
        BESIDE,
    ),
}

pytestmark = pytest.mark.filterwarnings("ignore::resampcore.ResampcoreWarning")


@pytest.mark.parametrize("name", CASES)
def test_a_loaded_fit_gives_the_same_bits(name, tmp_path):
    make, arguments = CASES[name]
    (fit := make()).save(tmp_path / "fit.rc")
    loaded = rc.load(tmp_path / "fit.rc")
    assert repr(loaded) == repr(fit)
    for result in (
        lambda each: each.predict(**arguments, rng=0, n_resamples=39).to_frame(),
        lambda each: each.cross_validate().to_frame(),
    ):
        pd.testing.assert_frame_equal(result(loaded), result(fit), check_exact=True)
    loaded.save(tmp_path / "again.rc")
    assert (tmp_path / "again.rc").read_bytes() == (tmp_path / "fit.rc").read_bytes()


@pytest.mark.parametrize("name", CASES)
def test_files_of_format_4_open_whole(name):
    expected = json.loads((FOLDER / "expected.json").read_text())[name]
    loaded = rc.load(FOLDER / f"{name}.rc")
    found = loaded.predict(**CASES[name][1], method="plugin")
    assert_allclose(found.interval, expected["interval"], rtol=1e-6)
    assert loaded.log_likelihood == pytest.approx(expected["log_likelihood"])


def test_a_formula_of_any_variable_runs_only_if_trusted(tmp_path):
    model = rc.Cokriging(rc.Exponential(), trend={"elev": "I(x.clip(0, 180000))"})
    cokriged(model)().save(tmp_path / "fit.rc")
    with pytest.raises(rc.InputError, match="trusted=True"):
        rc.load(tmp_path / "fit.rc")
    assert len(rc.load(tmp_path / "fit.rc", trusted=True).coefficients("elev")) == 2
