"""The options of ``krige`` that choose a model, a distance and a path."""

import io

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import resampcore as rc

DATA = rc.datasets.jura()[["Xloc", "Yloc", "Cd"]][:50].set_axis(["x", "y", "Cd"], axis=1)
SITES, CLEAN = DATA[["x", "y"]], DATA.to_csv(index=False)
DEGREES = DATA.rename(columns={"x": "Lon", "y": "Lat"}).eval("Lat = Lat + 60")


def assert_maps(run, fit, sites=SITES):
    code, out, err = run
    assert code == 0, err
    expected = fit.predict(rc.Grid.covering(sites, cells=6), rng=1, n_resamples=99)
    found = pd.read_csv(io.StringIO(out))
    assert_allclose(found[["low", "high"]].T, expected.interval, rtol=1e-9)


@pytest.fixture
def krige(on_file):
    return lambda options, content=CLEAN: on_file(
        "krige", content, "--value", "Cd", "--grid", "6", *options.split()
    )


@pytest.mark.parametrize(
    ("options", "model"),
    [
        ("--anisotropy", rc.Kriging(rc.Exponential(anisotropy=rc.Anisotropy()))),
        (
            "--azimuth 40 --ratio 0.5",
            rc.Kriging(rc.Exponential(anisotropy=rc.Anisotropy(azimuth=40, ratio=0.5))),
        ),
        ("--scale 0.1 --nested gaussian", rc.Kriging(rc.Exponential(scale=0.1) + rc.Gaussian())),
        ("--trend 1.3", rc.Kriging(trend=1.3)),
        ("--neighbors 8", rc.Kriging(neighbors=8)),
        ("--neighbors all", rc.Kriging(neighbors=None)),
    ],
)
@pytest.mark.filterwarnings("ignore:a ratio of the anisotropy is at its lower bound")
def test_a_model_equals_the_python_call(krige, options, model):
    assert_maps(krige(options), model.fit(SITES, DATA["Cd"]))


def test_auto_selects_and_shows_its_table(krige):
    chosen, run = rc.select(SITES, DATA["Cd"], bounds=(0, None)), krige("--auto --min 0")
    assert_maps(run, chosen.best)
    assert repr(chosen) in run[2]


def test_degrees_are_found_by_name(krige):
    sites = DEGREES[["Lon", "Lat"]]
    run = krige("", DEGREES.iloc[:, ::-1].to_csv(index=False))
    assert_maps(run, rc.Kriging(geographic=True).fit(sites, DATA["Cd"]), sites)
    assert_maps(krige("--planar", DEGREES.to_csv()), rc.Kriging().fit(sites, DATA["Cd"]), sites)


def test_a_variogram_of_degrees_is_in_kilometres(on_file):
    _, out, _ = on_file("variogram", DEGREES.to_csv(index=False), "--value", "Cd", "--geographic")
    expected = rc.variogram(DEGREES[["Lon", "Lat"]], DATA["Cd"], geographic=True).to_frame()
    assert_allclose(pd.read_csv(io.StringIO(out))["lag"], expected["lag"])
    assert expected["lag"].max() > 100


def test_a_saved_fit_gives_the_same_map(krige):
    run = krige("--transform log --save fit.rc")
    assert_maps(run, rc.load("fit.rc"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--auto --scale 1", "leave out --scale"),
        ("--auto --nugget 0", "leave out --nugget"),
        ("--auto --estimator wls", "leave out --estimator"),
        ("--ratio 2", "did you mean 0.5"),
        ("--vertical-ratio 0.1", "three coordinates"),
        ("--neighbors 0", "at least 1"),
        ("--save data.csv", ".rc"),
    ],
)
def test_errors(krige, options, message):
    code, out, err = krige(options)
    assert (code, out) == (2, "")
    assert message in err
