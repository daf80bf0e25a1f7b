"""What makes a map fit to show: its sites, colours, scale bar, outlines and labels."""

import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import LogNorm, PowerNorm
from matplotlib.text import Text
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc
from resampcore._cli.maps import check_panels, panels_of
from resampcore._plot.colours import ColourScale
from resampcore._plot.layout import picture
from resampcore._plot.view import View

RNG = np.random.default_rng(0)
UNIT_SQUARE, VALUES = RNG.random((40, 2)), np.exp(1.5 * RNG.standard_normal(40))


def fit_on(width, height, **options):
    sites = pd.DataFrame(
        UNIT_SQUARE * [width, height] + [4_512_000, 5_412_000], columns=["x (m)", "y (m)"]
    )
    model = rc.Kriging(
        rc.Exponential(partial_sill=2, scale=max(width, height) / 9, nugget=0.1), transform="log"
    )
    return model.fit(sites, VALUES, **options), sites


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def test_sites_share_the_maps_log_scale_and_non_detects_are_triangles():
    fit, sites = fit_on(3000, 2000, below=(is_limit := VALUES < 0.4))
    ax = fit.predict(rc.Grid.covering(sites, cells=200), method="plugin").plot()
    [image], (measured, limits) = ax.images, ax.collections
    assert isinstance(image.norm, LogNorm)
    assert (measured.norm, measured.cmap) == (image.norm, image.cmap)
    order = np.argsort(VALUES[~is_limit])
    assert_array_equal(measured.get_array(), VALUES[~is_limit][order])
    assert_array_equal(measured.get_offsets(), sites[~is_limit].iloc[order])
    assert (len(limits.get_offsets()), len(limits.get_paths()[0])) == (is_limit.sum(), 4)
    assert f"{is_limit.sum()} non-detects" in [text.get_text() for text in ax.get_legend().texts]


@pytest.mark.parametrize(
    ("values", "kind"),
    [(VALUES, LogNorm), (np.maximum(VALUES - 1, 0), PowerNorm), (np.log(VALUES), pyplot.Normalize)],
    ids=["positive", "with zeros", "symmetric"],
)
def test_the_colour_scale_suits_the_values(values, kind):
    assert type(ColourScale.of("viridis", values).style()["norm"]) is kind


def test_a_scale_bar_of_one_unknown_unit_is_singular():
    model = rc.Kriging(rc.Exponential(partial_sill=1, scale=1, nugget=0))
    sites = 4.5 * UNIT_SQUARE
    [bar] = model.fit(sites, VALUES).predict(sites).plot().artists
    assert bar.txt_label.get_text() == "1 unit"


def test_the_scale_bar_has_its_length_on_the_ground():
    fit, sites = fit_on(9000, 7000)
    [bar] = fit.predict(sites, method="plugin").plot().artists
    assert (bar.txt_label.get_text(), bar.size_bar.get_children()[0].get_width()) == ("2 km", 2000)
    degrees = UNIT_SQUARE / 2 + [10, 59.75]
    fit = rc.Kriging(rc.Exponential(partial_sill=1, scale=9, nugget=0), geographic=True).fit(
        degrees, VALUES
    )
    [bar] = fit.predict(degrees).plot().artists
    assert bar.txt_label.get_text() == "5 km"
    assert bar.size_bar.get_children()[0].get_width() == pytest.approx(5 / 55.6, rel=0.01)


def test_outlines_are_the_masks_or_the_given_ones():
    fit, sites = fit_on(100, 100)
    corners = sites.to_numpy()[:3]
    for options, mask in (({}, rc.Block.polygon(corners)), ({"outlines": corners}, "hull")):
        ax = fit.predict(rc.Grid.covering(sites, cells=300, mask=mask), method="plugin").plot(
            **options
        )
        [outline] = ax.collections[-1].get_paths()
        assert_allclose(np.unique(outline.vertices, axis=0), np.unique(corners, axis=0))


def drawn_texts(figure):
    """The boxes of all that is legible, without the labels of ticks beyond an axis."""
    boxes = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            Text,
            "draw",
            lambda text, renderer: (
                text.get_visible()
                and text.get_text()
                and boxes.append((text.get_text(), Text.get_window_extent(text, renderer)))
            ),
        )
        figure.draw_without_rendering()
    return boxes


@pytest.mark.parametrize(("width", "height"), [(4000, 60), (50, 3000), (900, 1000)])
def test_any_site_fills_its_page_and_no_labels_overlap(width, height):
    fit, sites = fit_on(width, height, below=VALUES < 0.4)
    west, south = sites.min()
    plots = {
        f"the long field number {k}": rc.Block.rectangle(
            *([west, south] + np.array([[k, k], [k + 1, k + 1]]) / 9 * [width, height]).ravel()
        )
        for k in range(9)
    }
    result = fit.predict(plots, method="plugin", n_resamples=39, rng=0)
    crowded = pd.DataFrame(sites.mean().to_numpy() + RNG.random((6, 2)))
    panels = panels_of(result, result._layer().with_its_index(), 1.5, crowded)
    figure = picture(panels, check_panels(fit.cross_validate()))
    texts = drawn_texts(figure)
    assert [
        (a, b) for (a, one), (b, other) in itertools.combinations(texts, 2) if one.overlaps(other)
    ] == []
    assert all(figure.bbox.count_contains(box.corners()) == 4 for _, box in texts)
    assert {*"123456"} <= {text for text, _ in texts}
    drawn = figure.axes[0].transData.transform(sites) / figure.dpi
    assert np.ptp(drawn, axis=0).min() > 1.1  # inches
    assert any("stretched" in text for text, _ in texts) == (width != 900)


def view_of(prediction):
    return View.of(prediction._layer(), prediction._sites, ())


def test_the_view_holds_coarse_cells_whole_and_a_few_targets_are_no_cells():
    fit, sites = fit_on(900, 900)
    view = view_of(fit.predict(rc.Grid.covering(sites, cells=16), method="plugin"))
    assert_allclose([*view.low, *view.high], view.lattice.bounds)
    for targets in (sites[:1], sites[:2], sites[:1] * np.nan):
        view = view_of(fit.predict(targets, method="plugin"))
        assert view.lattice is None
        assert_allclose([view.low, view.high], [sites.min(), sites.max()])


def test_sites_and_new_ones_are_on_the_map_whichever_way_longitudes_are_counted():
    model = rc.Kriging(rc.Exponential(partial_sill=1, scale=90, nugget=0), geographic=True)
    fit = model.fit(degrees := UNIT_SQUARE * 4 + [-182, 0], VALUES)
    cells = np.arange(-179.5, 180), np.arange(0.5, 4)
    view = view_of(fit.predict(rc.Grid(*cells)))
    assert np.abs(view.of_sites(degrees)[:, 0]).max() <= 180 == view.high[0] == -view.low[0]
    near = rc.Grid(*cells, mask=[rc.Block.rectangle(x, 0, x + 2, 4) for x in (-180, 178)])
    result = fit.predict(near)
    ax = pyplot.axes()
    panels_of(result, result._layer(), None, pd.DataFrame([[179, 1], [-179, 1]]))[-1].draw(ax)
    west, east = ax.get_xlim()
    assert east - west < 5
    assert [west < label.xy[0] < east for label in ax.texts] == [True, True]


def test_a_colour_bar_suits_tiny_values_and_a_map_of_zeros():
    usual, tiny = (ColourScale("viridis", 0, high, "square-root").ticks(14) for high in (1, 1e-14))
    assert len(tiny) == len(usual)
    assert ColourScale.of("viridis", np.zeros(3)).low == 0
