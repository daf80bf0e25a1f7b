"""Averages over boxes, block models and their grade-tonnage curves."""

from pathlib import Path

import meshio
import numpy as np
import oracle
import pandas as pd
import pytest
from joint_oracle import krige_box
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import resampcore as rc

REFERENCE = Path(__file__).parents[1] / "reference"
TRUTH = rc.Exponential(partial_sill=0.8, scale=0.3, nugget=0.1)
SITES, VALUES = oracle.field(TRUTH, 120, seed=0, dimension=3)
BOUNDS = [(0.2, 0.3, 0.4, 0.3, 0.4, 0.45), (0, 0, 0, 1, 1, 1), (0.9, 0.1, 0, 1.4, 0.2, 0.8)]
BOXES = [rc.Block.box(*bounds) for bounds in BOUNDS]
MODEL = rc.Grid(*[np.arange(0.5, count) / count for count in (8, 7, 6)]).blocks()


def boxes_of(grid):
    half = np.array([1 / 8, 1 / 7, 1 / 6]) / 2
    return [rc.Block.box(*(centre - half), *(centre + half)) for centre in grid.points]


def test_it_equals_gstat():
    data, wanted = (pd.read_csv(REFERENCE / f"box_{name}.csv") for name in ("samples", "kriging"))
    ellipsoid = rc.Anisotropy(azimuth=30, ratio=0.6, vertical_ratio=0.3)
    model = rc.Kriging(rc.Exponential(partial_sill=0.8, scale=40, nugget=0.1, anisotropy=ellipsoid))
    half, axes = np.array([10, 15, 5]), ["x", "y", "z"]
    boxes = [rc.Block.box(*(centre - half), *(centre + half)) for centre in wanted[axes].to_numpy()]
    found = model.fit(data[axes], data["value"]).predict(boxes)
    assert_allclose(found.value, wanted["value"], atol=1e-3)
    assert_allclose(found.standard_error**2, wanted["variance"], rtol=3e-3)


@pytest.mark.parametrize(
    "model",
    [
        TRUTH,
        rc.Spherical(partial_sill=1, scale=0.5, nugget=0),
        rc.Gaussian(partial_sill=0.5, scale=0.4, nugget=0.1)
        + rc.Exponential(partial_sill=0.3, scale=0.1),
    ],
)
@pytest.mark.parametrize(("trend", "degree"), [("constant", 0), ("quadratic", 2)])
def test_it_equals_the_dense_formula(model, trend, degree):
    found = rc.Kriging(model, trend=trend).fit(SITES[:50], VALUES[:50]).predict(BOXES)
    for k, bounds in enumerate(BOUNDS):
        wanted = krige_box(model, SITES[:50], VALUES[:50], bounds, degree, 32)
        error = np.sqrt(wanted.variance[0])
        assert found.value[k] == pytest.approx(wanted.value[0], abs=0.01 * error)
        assert found.standard_error[k] == pytest.approx(error, rel=0.01)


@pytest.mark.parametrize("options", [{}, {"neighbors": 20}, {"transform": "log"}])
def test_a_block_model_equals_its_boxes(options):
    fit = rc.Kriging(**options).fit(SITES, np.exp(VALUES / 2) if "transform" in options else VALUES)
    whole, boxes = fit.predict(MODEL, rng=0), boxes_of(MODEL)
    some = fit.predict(boxes[::20], rng=0)
    assert_allclose(whole.value[::20], some.value, atol=1e-6)
    off = np.abs(np.array(whole.interval)[:, ::20] - some.interval) / some.standard_error
    assert off.max() < 0.06


@pytest.mark.parametrize("neighbors", ["auto", 40])
def test_fields_of_boxes_have_the_law_of_their_kriging(neighbors):
    model = rc.Exponential(scale=0.3, nugget=0.1)  # a free sill keeps the whole survey's trend
    fit = rc.Kriging(model, neighbors=neighbors).fit(SITES, VALUES)
    fields = fit.simulate(BOXES, n_resamples=3000, parameter_uncertainty=False, rng=0).values
    wanted = fit.predict(BOXES, method="plugin")
    assert (np.abs(fields.mean(axis=0) - wanted.value) < 0.25 * wanted.standard_error).all()
    assert_allclose(fields.std(axis=0), wanted.standard_error, rtol=0.07)


@pytest.mark.parametrize("neighbors", ["auto", 30])
def test_the_total_of_a_block_model_between_holes_has_the_error_of_its_kriging(neighbors):
    rng = np.random.default_rng(0)
    sites = np.column_stack([rng.random((25, 2)).repeat(30, 0), np.tile(np.arange(30) / 120, 25)])
    short = rc.Exponential(partial_sill=0.7, scale=0.05)
    truth = rc.Exponential(partial_sill=0.3, scale=3, nugget=0.2) + short
    values = np.linalg.cholesky(oracle.covariance_matrix(truth, sites)) @ rng.standard_normal(750)
    model = rc.Kriging(rc.Exponential(partial_sill=0.3, scale=3) + short, neighbors=neighbors)
    blocks = rc.Grid(*[np.arange(0.5, 14) / 14] * 2, np.arange(0.5, 4) / 16).blocks()
    fields = model.fit(sites, values).simulate(
        blocks, n_resamples=300, parameter_uncertainty=False, rng=0
    )
    wanted = rc.Kriging(truth).fit(sites, values).predict(rc.Block.box(0, 0, 0, 1, 1, 0.25))
    # The Monte Carlo error is 4%, and a few neighbours krige a little worse than all.
    assert fields.values.mean(axis=1).std() == pytest.approx(wanted.standard_error[0], rel=0.2)


def test_lognormal_boxes_agree_with_fields_of_many_points():
    fit, bounds = rc.Kriging(TRUTH, transform="log").fit(SITES, np.exp(VALUES)), BOUNDS[0]
    cells = rc.Grid(*(np.linspace(*bounds[k::3], 15)[1::2] for k in range(3)))
    means = fit.simulate(cells, n_resamples=6000, rng=0).values.mean(axis=1)
    wanted = np.quantile(means, [0.025, 0.975])
    found, fields = fit.predict(BOXES[0], rng=0), fit.simulate(BOXES[0], n_resamples=6000, rng=1)
    assert (found.value[0], fields.values.mean()) == pytest.approx([means.mean()] * 2, rel=0.04)
    assert_allclose(np.ravel(found.interval), wanted, rtol=0.08)
    assert_allclose(np.quantile(fields.values, [0.025, 0.975]), wanted, rtol=0.08)


@pytest.fixture(scope="module")
def fields():
    return rc.Kriging(TRUTH).fit(SITES, VALUES + 3).simulate(MODEL, n_resamples=199, rng=0)


def test_a_grade_tonnage_curve_counts_the_blocks_of_each_field(fields):
    density = np.linspace(2, 3, 336)
    found = fields.grade_tonnage([3.5, -9, 99], density=density)
    tonnes = (fields.values > 3.5) * density / 336
    tonnage, metal = tonnes.sum(axis=1), (tonnes * fields.values).sum(axis=1)
    for name, draws in {"tonnage": tonnage, "metal": metal, "grade": metal / tonnage}.items():
        wanted = [draws.mean(), *np.sort(draws)[[4, 194]]]
        assert_allclose(found.loc[3.5, [name, f"{name}_low", f"{name}_high"]], wanted)
    assert_allclose(found.loc[[-9, 99], "tonnage"], [2.5, 0])
    assert np.isnan(found.loc[99, "grade"])


def test_the_expected_tonnage_is_the_sum_of_the_blocks_chances(fields):
    kriged = rc.Kriging(TRUTH).fit(SITES, VALUES + 3).predict(MODEL)
    chance = stats.norm.sf(3.8, kriged.value, kriged.standard_error).mean()
    error = (fields.values > 3.8).mean(axis=1).std() / np.sqrt(199)
    assert fields.grade_tonnage(3.8)["tonnage"].iloc[0] == pytest.approx(
        chance, abs=4 * error + 0.003
    )


def test_a_vtk_file_has_a_cell_for_each_block(tmp_path):
    found = rc.Kriging(TRUTH).fit(SITES, VALUES).predict(BOXES)
    found.to_file(tmp_path / "boxes.vtu")
    mesh = meshio.read(tmp_path / "boxes.vtu")
    corners = mesh.points[mesh.cells[0].data]
    assert_allclose(np.hstack([corners.min(axis=1), corners.max(axis=1)]), BOUNDS, atol=1e-12)
    assert_array_equal(mesh.cell_data["high"][0].ravel(), found.interval.high)


@pytest.mark.parametrize(("at", "axis", "level"), [(None, 2, 7 / 12), ({"x": 0.3}, 0, 5 / 16)])
def test_a_slice_shows_one_plane(at, axis, level):
    found = rc.Kriging(TRUTH).fit(SITES, VALUES).predict(MODEL)
    ax = found.plot(at=at, sites=False)
    shown = [*ax.images, *ax.collections][0].get_array()
    assert_allclose(
        np.sort(shown, None), np.sort(found.value[np.isclose(MODEL.points[:, axis], level)])
    )
    assert f"= {level:g}" in ax.get_title()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda _: rc.Block.box(0, 0, 1, 1, 1, 0), "no volume"),
        (lambda _: rc.Grid([0, 1], [0, 1]).blocks(), "three axes"),
        (lambda _: rc.Grid([0, 1], [0, 1], [0, 1, 3]).blocks(), "give the blocks' size"),
        (lambda _: rc.Kriging(TRUTH).fit(SITES[:, :2], VALUES).predict(BOXES), "a box has three"),
        (lambda fit: fit.predict([*BOXES, rc.Block.rectangle(0, 0, 1, 1)]), "a block has two"),
        (lambda fit: fit.simulate(SITES, n_resamples=39).grade_tonnage(1), "fields of boxes"),
        (lambda fit: fit.simulate(BOXES, n_resamples=99).grade_tonnage(1, density=-1), "density"),
        (lambda fit: fit.simulate(BOXES, n_resamples=99).area_above(1), "use grade_tonnage"),
        (lambda fit: fit.predict(MODEL).plot(at=7), "outside the targets"),
        (lambda _: rc.AutoKriging().fit(SITES[:30], VALUES[:30]).predict(BOXES), "AutoKriging"),
    ],
)
def test_errors_name_their_cause(call, cause):
    with pytest.raises(rc.InputError, match=cause):
        call(rc.Kriging(TRUTH).fit(SITES, VALUES))
