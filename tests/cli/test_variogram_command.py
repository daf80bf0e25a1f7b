import io

import numpy as np
import pandas as pd
import pytest
import variogram_oracle as oracle
from numpy.testing import assert_allclose

import resampcore as rc
from resampcore._cli.job import Job

DATA = rc.datasets.meuse()[["x", "y", "elev", "dist"]]
CLEAN, QUICK = DATA.to_csv(index=False), {"rng": 1, "n_resamples": 99}


def table_of(run):
    code, out, err = run
    assert code == 0, err
    return pd.read_csv(io.StringIO(out))


@pytest.mark.parametrize(
    ("options", "settings"),
    [
        ("", {}),
        ("--bootstrap model --simultaneous", {"bootstrap": "model", "simultaneous": True}),
        (
            "--scheme torus --tile 600 800 --method bca",
            {"scheme": rc.TorusTiles((600, 800)), "method": "bca"},
        ),
        ("--smoothing auto", {"scheme": rc.MovingTiles(smoothing=rc.SeamSmoothing())}),
    ],
)
def test_bands_equal_the_python_call(on_file, options, settings):
    found = table_of(on_file("variogram", CLEAN, "--value", "elev", "--bands", *options.split()))
    assert list(found) == ["lag", "pairs", "value", "standard_error", "low", "high"]
    assert_allclose(
        found, rc.variogram(DATA[["x", "y"]], DATA["elev"]).bands(**settings, **QUICK).to_frame()
    )


def test_directions_a_trend_a_fit_and_an_envelope(on_file):
    options = "--value elev --azimuth 0 45 --trend dist --cutoff 900 --bins 6"
    options += " --estimator median --fit spherical --envelope"
    found = table_of(on_file("variogram", CLEAN, *options.split())).query("azimuth == 45")
    expected = rc.variogram(
        DATA[["x", "y"]],
        DATA["elev"],
        None,
        "median",
        45,
        cutoff=900,
        bins=6,
        trend="dist",
        covariates=DATA,
    )
    assert_allclose(found["value"], expected.semivariance)
    assert_allclose(found["fit"], expected.fit(rc.Spherical()).semivariance(expected.lag))
    assert_allclose(found[["envelope_low", "envelope_high"]].T, expected.envelope(**QUICK).interval)


def test_a_vertical_direction_takes_a_tolerance(on_file):
    data = pd.DataFrame(np.random.default_rng(0).random((60, 4)), columns=[*"xyzv"])
    options = ["--coords", "x", "y", "z", "--dip", "90", "--tolerance", "40"]
    found = table_of(on_file("variogram", data.to_csv(index=False), *options))
    assert_allclose(found, rc.variogram(data[[*"xyz"]], data["v"], dip=90, tolerance=40).to_frame())
    assert "all pairs count" in rc.variogram(data[[*"xyz"]], data["v"], tolerance=40).notes[0]


def test_the_unit_labels_an_images_variogram(on_file, monkeypatch):
    figures = []
    monkeypatch.setattr(Job, "write_picture", lambda _, figure: figures.append(figure))
    content = pd.DataFrame(oracle.image(12, 2)).to_csv(index=False, header=False)
    on_file("variogram", content, "--image", "--unit", "nm", "--plot", "v.png")
    assert "nm" in figures[0].axes[0].get_ylabel()


@pytest.mark.parametrize("labels", [False, True])
def test_an_image_keeps_its_empty_rows(on_file, labels):
    image = oracle.image(12, 2)
    image[5] = image[2, 3] = np.nan
    content = pd.DataFrame(image).to_csv(index=labels, header=labels)
    found = table_of(on_file("variogram", content, "--image", "--spacing", "2"))
    assert_allclose(found, rc.variogram(image, spacing=2).to_frame())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "--value"),
        ("--image --crs EPSG:28992", "--crs"),
        ("--value elev --tolerance 10", "goes with --azimuth or --dip"),
        ("--value elev --edges 0 1", "no pair"),
        ("--value elev --tile 500", "--tile goes with --bands"),
        ("--value elev --bands --tile 5000", "larger than the region"),
        ("--value elev --bands --smoothing 15", "0.1 for 10%"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(on_file, options, cause):
    code, out, err = on_file("variogram", CLEAN, *options.split())
    assert (code, out, err.count("error:")) == (2, "", 1)
    assert cause in err.splitlines()[-1]


def test_a_wrong_level_is_refused_without_bands_too(on_file):
    code, _, told = on_file("variogram", CLEAN, "--value", "elev", "--confidence-level", "7")
    assert (code, "confidence" in told) == (2, True)
