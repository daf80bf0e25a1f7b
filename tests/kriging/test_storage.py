"""Saved fits."""

import datetime
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from dateutil.tz import tzoffset
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc

pytestmark = pytest.mark.filterwarnings("ignore:dropped .* rows with a missing")

MEUSE = rc.datasets.meuse()[::3].assign(
    flood=lambda table: pd.Categorical(table["ffreq"], [3, 1, 2]),
    chalk=lambda table: table["lime"].astype("boolean"),
    side=lambda table: np.where(table["x"] > 180_000, "öst", "=west"),
    longitude=lambda table: table["x"] / 7e4,
    latitude=lambda table: table["y"] / 1e5,
)
MEUSE.index = pd.MultiIndex.from_arrays(
    [MEUSE["side"].to_numpy(), pd.date_range("2020", periods=len(MEUSE), tz="Europe/Amsterdam")],
    names=["bank", None],
)
TARGETS = MEUSE[:6].assign(x=lambda t: t["x"] + 40, latitude=lambda t: t["latitude"] + 1e-3)
ELLIPSE = rc.Anisotropy(azimuth=30)
MODELS = {
    "default": rc.Kriging(),
    "formula": rc.Kriging(
        trend="np.log(dist + 1) + scale(om) + flood + chalk + C(side) + y", transform="log"
    ),
    "power": rc.Kriging(transform=rc.BoxCox(shift=1), bounds=(0, None), measurement_error=True),
    "logit": rc.Kriging(
        rc.Spherical(),
        transform=rc.Logit(bounds=(0, 5000)),
        estimator="wls",
        edges=range(0, 1500, 200),
    ),
    "nested": rc.Kriging(
        rc.Matern(scale=50, smoothness=1.2)
        + rc.Custom(lambda x: 1 / (1 + x**2), scale=900, anisotropy=ELLIPSE),
        trend=450,
    ),
    "separable": rc.Kriging(rc.SeparableExponential(scale=(300, None))),
    "globe": rc.Kriging(geographic=True, neighbors=8, trend="linear"),
    "local": rc.Kriging(rc.Gaussian(partial_sill=9e4, scale=400, nugget=1e4), neighbors=9),
}


def fitted(model):
    axes = ["longitude", "latitude"] if model.geographic else ["x", "y"]
    covariates = MEUSE if "+" in str(model.trend) else None
    return model.fit(MEUSE[axes], MEUSE["zinc"], covariates=covariates)


@pytest.mark.parametrize("name", MODELS)
def test_a_loaded_fit_gives_the_same_bits(name, tmp_path):
    fit = fitted(MODELS[name])
    fit.save(tmp_path / "fit.rc")
    loaded = rc.load(str(tmp_path / "fit.rc"))
    assert (repr(loaded), repr(loaded.model), loaded.n_dropped) == (
        repr(fit),
        repr(fit.model),
        fit.n_dropped,
    )
    for result in (
        lambda each: each.predict(TARGETS, rng=0, n_resamples=39).to_frame(),
        lambda each: each.cross_validate().to_frame(),
    ):
        pd.testing.assert_frame_equal(
            result(loaded), result(fit), check_exact=True, check_freq=False
        )
    loaded.save(tmp_path / "again.rc")
    assert (tmp_path / "again.rc").read_bytes() == (tmp_path / "fit.rc").read_bytes()


@pytest.mark.parametrize("name", MODELS)
def test_files_of_format_1_open_whole(name):
    folder = Path(__file__).parents[1] / "saved" / "1"
    expected = json.loads((folder / "expected.json").read_text())[name]
    loaded = rc.load(folder / f"{name}.rc")
    assert_allclose(
        loaded.predict(TARGETS, method="plugin").interval, expected["interval"], rtol=1e-7
    )
    assert loaded.log_likelihood == expected["log_likelihood"]
    assert repr(loaded.model) == repr(MODELS[name])
    assert loaded.cross_validate().to_frame().index.isin(MEUSE.index).all()


def test_a_fit_with_a_lambda_can_be_pickled_too():
    fit = fitted(MODELS["nested"])
    found, expected = (
        each.predict(TARGETS, method="plugin") for each in (pickle.loads(pickle.dumps(fit)), fit)
    )
    assert_array_equal(found.interval, expected.interval)


def test_error_variances_and_merged_rows_are_kept(tmp_path, survey):
    sites, values = (np.concatenate([part, part[:1]]) for part in survey)
    errors = np.r_[0, np.full(59, 0.1), 0]
    fit = rc.Kriging(rc.Exponential(nugget=0), trend="quadratic").fit(
        sites, values, error_variance=errors
    )
    fit.save(tmp_path / "fit")
    found, expected = (each.predict(sites[:4], rng=0) for each in (rc.load(tmp_path / "fit"), fit))
    assert_array_equal(found.interval, expected.interval)


@pytest.mark.parametrize(
    "zone", [tzoffset(None, -7200), datetime.timezone(datetime.timedelta(hours=1), "MEZ")]
)
def test_labels_in_any_time_zone_can_be_loaded(zone, tmp_path, survey):
    times = pd.date_range("2020", periods=len(survey[1]), tz=zone)
    rc.Kriging().fit(pd.DataFrame(survey[0], times), survey[1]).save(tmp_path / "fit")
    assert list(rc.load(tmp_path / "fit")._state.survey.source.labels) == list(times)


def test_an_own_transform_is_asked_for_and_checked(tmp_path):
    own, path = rc.Transform(np.cbrt, lambda y: y**3), tmp_path / "fit.rc"
    fit = fitted(rc.Kriging(transform=own))
    fit.save(path)
    with pytest.raises(rc.InputError, match="pass it as transform="):
        rc.load(path)
    with pytest.raises(rc.InputError, match="not the transform"):
        rc.load(path, transform=rc.Sqrt())
    found, expected = (each.predict(TARGETS, rng=0) for each in (rc.load(path, transform=own), fit))
    assert_array_equal(found.interval, expected.interval)


@pytest.fixture
def saved(tmp_path, fit):
    fit.save(tmp_path / "fit.rc")
    return tmp_path / "fit.rc"


def rewrite(path, keys, value):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    document = place = json.loads(members["resampcore.json"])
    for key in keys[:-1]:
        place = place[key]
    place[keys[-1]] = value
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {"resampcore.json": json.dumps(document)}).items():
            archive.writestr(name, content)


@pytest.mark.parametrize(
    "trend",
    [
        "I(x + bool(open({0!r}, 'w').close()))",
        "I(x + bool(np.save({0!r}, x)))",
        "I(x + bool(x.to_csv({0!r})))",
    ],
)
def test_a_formula_in_a_file_runs_only_if_trusted(trend, saved, tmp_path):
    marker = tmp_path / "marker.npy"
    rewrite(saved, ["model", "trend"], trend.format(str(marker)))
    with pytest.raises(rc.InputError, match="trusted=True"):
        rc.load(saved)
    assert not marker.exists()
    rewrite(saved, ["model", "trend"], "I(x.clip(0.2, 0.8))")
    assert len(rc.load(saved, trusted=True).coefficients) == 2


@pytest.mark.parametrize(
    ("keys", "value", "message"),
    [
        (["version"], 5, "version 5.*upgrade"),
        (["format"], "another", "not a saved fit"),
        (["fit", "parameters", "scale"], -1, "damaged.*scale"),
        (["fit", "parameters", "nugget"], None, "damaged"),
        (["data", "values"], [1, 2], "damaged"),
        (["data", "values"], {"array": "99.npy"}, "damaged"),
        (["model", "covariance", "structures"], [], "damaged"),
        (["data", "names"], "xy", "damaged.*one name for each coordinate"),
        (["data", "names"], ["x"], "damaged.*one name for each coordinate"),
        (["data", "legend", "crs"], [4326], "damaged.*not all text"),
        (["model"], None, "damaged"),
    ],
)
def test_a_changed_document_is_refused(keys, value, message, saved):
    rewrite(saved, keys, value)
    with pytest.raises(rc.InputError, match=message):
        rc.load(saved)


def test_no_damage_gives_another_answer(saved, fit):
    sound, expected = saved.read_bytes(), fit.predict([[0.5, 0.5]], method="plugin").interval
    flipped = [
        sound[:k] + bytes([sound[k] ^ 0x15]) + sound[k + 1 :] for k in range(0, len(sound), 7)
    ]
    messages = []
    for content in [*flipped, *(sound[:k] for k in range(0, len(sound), 500)), b"x,y\n1,2\n"]:
        saved.write_bytes(content)
        try:
            assert_array_equal(
                rc.load(saved).predict([[0.5, 0.5]], method="plugin").interval, expected
            )
        except rc.InputError as error:
            messages.append(str(error))
    assert len(messages) > 0.8 * len(flipped)
    assert all("is damaged" in message for message in messages)


def test_a_failed_save_leaves_the_old_file(saved, fit, monkeypatch):
    def disk_full(*arguments, **options):
        raise OSError("No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr(np, "save", disk_full)
    with pytest.raises(OSError, match="No space"):
        fit.save(saved)
    assert [path.read_bytes() for path in saved.parent.iterdir()] == [before]
    with pytest.raises(rc.InputError, match="folder"):
        fit.save(saved / "missing" / "fit.rc")
    with pytest.raises(rc.InputError, match="no file"):
        rc.load(saved.with_name("other"))
