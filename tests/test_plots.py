"""What the pictures draw, read back from their axes."""

import io
import xml.etree.ElementTree as ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc

QUICK, HOSTILE = {"rng": 0, "n_resamples": 99}, r"$\bad$ <b>"


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def named(survey):
    table = pd.DataFrame(np.column_stack(survey), columns=["east", HOSTILE, HOSTILE + "!"])
    table.attrs["units"] = {"east": "km", HOSTILE + "!": "mg/kg"}
    return table.iloc[:, :2], table.iloc[:, 2]


def line(ax, label):
    return next(each for each in ax.lines if each.get_label() == label).get_xydata()


def svg_texts(ax):
    with pyplot.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(content := io.BytesIO(), format="svg")
    return set(ElementTree.fromstring(content.getvalue()).itertext())


@pytest.mark.parametrize(
    ("options", "column"),
    [
        ({}, lambda p: p.value),
        ({"what": "width"}, lambda p: p.interval.high - p.interval.low),
        ({"threshold": 0.5}, lambda p: p.exceedance(0.5)),
    ],
)
def test_a_map_has_each_cell_in_its_place_and_the_users_words(options, column, named, ax):
    grid = rc.Grid([0, 0.5, 1], [1, 0.25])
    result = rc.Kriging().fit(*named).predict(grid, **QUICK)
    assert result.plot(ax, **options) is ax
    [image], [sites] = ax.images, ax.collections
    assert (image.origin, image.get_extent()) == ("lower", [-0.25, 1.25, -0.125, 1.375])
    assert_array_equal(image.get_array(), column(result).reshape(grid.shape)[::-1])
    assert_array_equal(np.sort(sites.get_offsets(), axis=0), np.sort(named[0], axis=0))
    label = "probability" if "threshold" in options else f"{HOSTILE}! (mg/kg)"
    assert {"east (km)", f"{HOSTILE} (km)", label} <= svg_texts(ax)


def test_scattered_points_blocks_and_a_line(fit, survey, ax):
    points = np.random.default_rng(0).random((9, 2))
    result = fit.predict(points, method="plugin")
    assert_array_equal(result.plot(ax, sites=False).collections[0].get_array(), result.value)
    blocks = [rc.Block.rectangle(0, 0, 0.2, 0.2), rc.Block.polygon([(0, 0), (1, 0), (0, 1)])]
    result, axes = fit.predict(blocks, method="plugin"), Figure().subplots()
    shapes = result.plot(axes).collections[0]
    assert_array_equal(shapes.get_array(), result.value[::-1])
    assert shapes.get_paths()[0].contains_point((0.1, 0.8))
    result = rc.Kriging().fit(survey[0][:, 0], survey[1]).predict([0.9, 0.1], **QUICK)
    profile = line(result.plot(Figure().subplots()), "prediction")
    assert_array_equal(profile.T, [[0.1, 0.9], result.value[::-1]])


@pytest.mark.filterwarnings("ignore:.*the inverse of the transform has a pole")
def test_infinite_widths_are_left_blank_and_counted(survey, ax):
    fit = rc.Kriging(transform=rc.BoxCox(power=-1)).fit(survey[0], np.exp(survey[1]))
    result = fit.predict(rc.Grid.covering(survey[0], cells=50), method="plugin")
    endless = np.isinf(result.interval.high)
    assert 0 < endless.sum() < len(result)
    assert_array_equal(result.plot(ax, what="width").images[0].get_array().mask.ravel(), endless)
    assert f"infinite: {endless.sum()})" in ax.get_title()


def test_without_axes_pyplot_gets_a_figure(fit):
    fields = fit.simulate(rc.Grid([0, 1], [0, 1]), **QUICK)
    assert fields.plot(field=3) is pyplot.gca()
    assert_array_equal(pyplot.gca().images[0].get_array().ravel(), fields.values[3])
    pyplot.close()


@pytest.mark.filterwarnings("ignore:the band at lag .* rests on a few pairs")
def test_a_variogram_has_its_band_and_fit(named, ax):
    found = rc.variogram(*named, bins=6)
    bands = found.bands(**QUICK)
    bands.plot(ax, fit=rc.Spherical())
    h, curve = line(ax, "Spherical").T
    assert_allclose(curve, found.fit(rc.Spherical()).semivariance(h))
    assert_array_equal(line(ax, "estimate").T, [found.lag, found.semivariance])
    assert set(ax.collections[0].get_paths()[0].vertices[:, 1]) == set(np.ravel(bands.interval))
    assert {"distance (km)", "semivariance ((mg/kg)²)", "95% band"} <= svg_texts(ax)


def test_the_calibration_curve_passes_through_the_coverage(fit, ax):
    check = fit.cross_validate(confidence_level=0.8)
    levels, shares = line(check.plot(ax, what="calibration"), "this model").T
    assert np.interp(0.8, levels, shares) == pytest.approx(check.coverage)
    inside, outside, _ = check.plot(Figure().subplots()).lines
    assert (len(inside.get_xdata()), len(outside.get_xdata())) == (
        60 * check.coverage,
        60 - 60 * check.coverage,
    )


@pytest.mark.filterwarnings("ignore:the correlation fades more slowly")
def test_a_distribution_shows_the_chosen_row(ax):
    result = rc.bootstrap(rc.datasets.nile()["value"], rc.Quantile([0.2, 0.7]), **QUICK)
    result.plot(ax, row=1)
    marks = [each.get_xdata()[0] for each in ax.lines]
    assert marks == [result.estimate[1], *(end[1] for end in result.confidence_interval)]
    assert sum(bar.get_height() for bar in ax.patches) == 99


@pytest.mark.filterwarnings("ignore:the increments do not level off")
def test_roughness_and_the_forecast_fan(ax):
    rng = np.random.default_rng(0)
    result = rc.roughness(rng.standard_normal((4, 200)).cumsum(axis=1), **QUICK)
    assert_array_equal(line(result.plot(ax), "fit"), result.height_correlation[["lag", "fit"]])
    dates = pd.date_range("2010", periods=60, freq="MS")
    positions = pd.DataFrame(rng.standard_normal((60, 2)), dates, ["a", HOSTILE])
    forecast = rc.Shoreline().fit(positions).forecast(["2016-01-01", "2015-06-01"], **QUICK)
    fan = forecast.plot(Figure().subplots(), transect=HOSTILE, unit="m")
    assert_array_equal(line(fan, "forecast")[:, 1], forecast.value[HOSTILE][::-1])
    assert_array_equal(line(fan, "surveys")[:, 1], positions[HOSTILE])
    assert {f"Transect {HOSTILE}", "position (m)", "95%", "50%"} <= svg_texts(fan)


def test_a_notebook_shows_text_as_text(named):
    fit = rc.Kriging(trend="linear").fit(*named)
    result = fit.predict(named[0].set_axis([HOSTILE] * 60), method="plugin")
    for shown in (fit._repr_html_(), result._repr_html_()):
        assert "&lt;b&gt;" in shown
        assert "<b>" not in shown


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"what": "widht"}, "Did you mean 'width'"),
        ({"what": "width"}, "one-sided"),
        ({"what": "exceedance"}, "go together"),
        ({"ax": "width"}, "must be matplotlib axes"),
    ],
)
def test_errors(options, cause, fit):
    with pytest.raises(rc.InputError, match=cause):
        fit.predict([[0, 0]], method="plugin", alternative="less").plot(**options)
