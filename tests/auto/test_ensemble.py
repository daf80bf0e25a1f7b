"""The ensemble's numbers, against its NumPy twin and against refits without each site."""

import ensemble_oracle as twin
import numpy as np
import oracle
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import ndtr

import resampcore as rc

MEUSE = rc.datasets.meuse()[::2]
SITES, ZINC = MEUSE[["x", "y"]].to_numpy(float), MEUSE["zinc"].to_numpy(float)
TARGETS = np.vstack([SITES[:12] + 43, [[175_000, 340_000]]])
UNBOUNDED = rc.AutoKriging(bounds=(None, None))


def tables_of(prediction):
    return np.column_stack([prediction.quantile(p) for p in ndtr(twin.PROBITS)])


@pytest.fixture(scope="module")
def zinc():
    return rc.AutoKriging().fit(SITES, ZINC)


@pytest.mark.parametrize(
    ("axes", "values", "bounds"),
    [
        (2, ZINC, (0, np.inf)),
        (2, -ZINC, (-np.inf, -100)),
        (2, np.maximum(ZINC, 300).round(-2), (0, np.inf)),
        (1, np.log(ZINC), (-np.inf, np.inf)),
    ],
    ids=["skewed", "mirrored", "tied", "on a line"],
)
def test_it_gives_the_numbers_of_its_twin(axes, values, bounds):
    sites, targets = SITES[:, :axes], TARGETS[:, :axes]
    fit, expected = (
        rc.AutoKriging(bounds=bounds).fit(sites, values),
        twin.Ensemble(sites, values, bounds),
    )
    close = {"rtol": 1e-7, "atol": 1e-7 * values.std()}
    assert_allclose(fit.members.weight, np.sort(expected.weights)[::-1], atol=1e-8)
    found, tables = fit.predict(targets), expected.tables(targets)
    assert_allclose(tables_of(found), tables, **close)
    assert_allclose(found.value, tables @ twin.MASSES, **close)
    check = fit.cross_validate(confidence_level=0.8)
    assert_allclose(
        np.transpose(check.interval), twin.quantiles(expected.left_out, [0.1, 0.9]), **close
    )
    assert_allclose([check.crps, fit.scores["crps"]], twin.crps(expected.left_out, values).mean())
    assert_allclose(fit.scores[["rmse", "coverage_80"]], [check.rmse, check.coverage])


def test_with_a_covariate_it_gives_its_twins_numbers(backend):
    root, new = np.sqrt(MEUSE["dist"].to_numpy()), np.linspace(0, 1, len(TARGETS))
    fit = rc.AutoKriging(trend="sqrt(dist)").fit(SITES, ZINC, covariates=MEUSE)
    expected = twin.Ensemble(SITES, ZINC, (0, np.inf), root).tables(TARGETS, new)
    assert_allclose(
        tables_of(fit.predict(TARGETS, covariates={"dist": new**2})), expected, 1e-7, 1e-5
    )


def test_the_twins_closed_form_is_a_refit_without_the_site():
    sites, y, ones = SITES[:20], np.log(ZINC[:20]), np.ones((20, 1))
    model = "two scales", (300, 45, 0.5)
    left_out = twin.Candidate(*model, sites, ones, False).left_out(y, True)
    for site in (0, 7):
        others = np.arange(20) != site
        refit = twin.Candidate(*model, sites[others], ones[1:], False)
        for closed, direct in zip(
            left_out, refit.at(y[others], sites[[site]], ones[:1]), strict=True
        ):
            assert_allclose(closed[:, site], direct[:, 0], 1e-7)


@pytest.mark.parametrize(("noisy", "errors"), [(False, 0), (True, 0), (False, 0.3)])
@pytest.mark.parametrize("neighbors", [None, len(SITES) - 1])
def test_the_plugin_columns_are_kriging_under_the_best_covariance(noisy, errors, neighbors):
    sites, values = oracle.field(
        rc.Exponential(partial_sill=1, scale=0.3, nugget=0.3), len(SITES), seed=1
    )
    errors = errors * np.linspace(0.5, 1.5, len(values))
    model = rc.AutoKriging(bounds=(None, None), measurement_error=noisy, neighbors=neighbors)
    state = model.fit(sites, values, error_variance=errors)._state
    # All the weight goes to the member that kriges the values as they are, with a plain trend.
    groups = [
        group | {"members": [each | {"weight": 0} for each in group["members"]]}
        for group in state.estimates["groups"]
    ]
    member = groups[0]["members"][0]
    assert (member["warp"], groups[0]["family"]) == ("none", "two scales")
    member |= {"weight": 1, "residual_sizes": np.ones(len(values))}
    state = type(state)(
        model=model, survey=state.survey, estimates=state.estimates | {"groups": groups}, notes=()
    )
    targets = np.vstack([sites[:3], sites[3:9] + 0.02])
    found = rc.AutoKrigingFit._of(state).predict(targets, confidence_level=ndtr(2) - ndtr(-2))

    relative = state.covariance_of(state.core.plugin_error_model())
    variances = {
        name: size * values.var()
        for name, size in relative._parameters().items()
        if "sill" in name or name == "nugget"
    }
    single = rc.Kriging(relative._with(variances), measurement_error=noisy).fit(
        sites, values, error_variance=errors
    )
    expected = single.predict(targets)
    factor = member["variance_factors"][np.argmax(member["probabilities"])]
    assert_allclose(np.mean(found.plugin_interval, axis=0), expected.value, atol=1e-6)
    assert_allclose(found.plugin_standard_error, expected.standard_error * factor**0.5, atol=1e-6)
    if errors.any():
        assert factor == pytest.approx(1, abs=0.1)  # or else it would scale the known errors


def test_known_errors_discount_a_wrong_value():
    sites, values = oracle.field(
        rc.Matern(smoothness=1.5, partial_sill=1, scale=0.2, nugget=0.01), 60, seed=2
    )
    wrong, errors = values + 3 * (np.arange(60) == 0), 9.0 * (np.arange(60) == 0)
    found = UNBOUNDED.fit(sites, wrong, error_variance=errors).predict(sites[:2])
    assert abs(found.median[0] - values[0]) < 3 * found.standard_error[0] < 1.5
    assert found.median[1] == values[1]


def test_the_data_come_back_exactly(zinc):
    found = zinc.predict(SITES)
    for column in (found.value, found.median, *found.interval, found.quantile(0.999)):
        assert_array_equal(column, ZINC)
    assert not found.standard_error.any()
    assert not found.exceedance(ZINC).any()
    assert_array_equal(found.plugin_coverage, 1)


def test_intervals_quantiles_and_exceedance_are_one_distribution(zinc):
    found, upper = zinc.predict(TARGETS[:12]), zinc.predict(TARGETS[:12], alternative="less")
    assert_allclose(found.quantile(0.975), found.interval.high)
    assert_allclose(found.quantile(0.95), upper.interval.high)
    assert_array_equal(upper.interval.low, 0)
    for probability in (0.2, 0.5, 0.9999):
        assert_allclose(found.exceedance(found.quantile(probability)), 1 - probability)
    spread = found.exceedance(found.plugin_interval.low) - found.exceedance(
        found.plugin_interval.high
    )
    assert_allclose(found.plugin_coverage, spread)


@pytest.mark.parametrize("neighbors", ["auto", 10])
def test_threads_change_no_bit(neighbors):
    block = rc.Block.rectangle(179_500, 331_000, 180_000, 331_400)

    def answers(workers):
        fit = rc.AutoKriging(neighbors=neighbors).fit(SITES, ZINC, workers=workers)
        fields = fit.simulate(TARGETS, n_resamples=20, rng=0, workers=workers).values
        tables = [tables_of(fit.predict(where, workers=workers)) for where in (TARGETS, block)]
        return np.concatenate([each.ravel() for each in (fields, *tables)])

    assert_array_equal(answers(1), answers(3))


@pytest.mark.parametrize("neighbors", ["auto", 10])
@pytest.mark.parametrize(
    ("length", "unit", "zero"), [(1e-7, 1e-20, 0), (1e9, 1e25, 0), (1, -2, 1e5)]
)
def test_units_do_not_matter(length, unit, zero, neighbors):
    model, block = (
        rc.AutoKriging(bounds=(None, None), neighbors=neighbors),
        np.array([179_500, 331_000, 180_000, 331_400]),
    )
    plain, scaled = model.fit(SITES, ZINC), model.fit(length * SITES, unit * ZINC + zero)
    found = (tables_of(scaled.predict(length * TARGETS)) - zero) / unit
    assert_allclose(found[:, :: int(np.sign(unit))], tables_of(plain.predict(TARGETS)), 1e-6, 1e-4)
    if unit > 0:
        found = tables_of(scaled.predict(rc.Block.rectangle(*length * block))) / unit
        assert_allclose(found, tables_of(plain.predict(rc.Block.rectangle(*block))), 1e-4)


def test_a_targets_answer_does_not_depend_on_the_others(zinc):
    grid = rc.Grid.covering(SITES, cells=400).points
    assert_allclose(zinc.predict(grid).value[::7], zinc.predict(grid[::7]).value, 1e-12)


def test_on_gaussian_fields_it_covers():
    covariance, shares = rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2), []
    for seed in range(150):
        points, values = oracle.field(covariance, 60, seed=seed)
        found = UNBOUNDED.fit(points[:20], values[:20], workers=1).predict(points[20:], workers=1)
        tails = np.abs(found.exceedance(values[20:]) - 0.5)
        shares.append([np.mean(tails < level / 2) for level in (0.5, 0.8, 0.95)])
    errors = np.std(shares, axis=0) / np.sqrt(len(shares))
    assert (np.abs(np.mean(shares, axis=0) - [0.5, 0.8, 0.95]) < 3 * errors).all()


def test_from_neighbours_it_scores_as_the_exact_path_does():
    jura = rc.datasets.jura()
    data = jura[["Xloc", "Yloc"]], jura["Ni"]
    exact, near = (rc.AutoKriging(neighbors=count).fit(*data) for count in (None, 30))
    assert (exact.neighbors, near.neighbors) == (None, 30)
    assert_allclose(near.scores, exact.scores, 0.04)
    first, second = (fit.predict(rc.datasets.jura_grid()[::40]) for fit in (exact, near))
    assert np.sqrt(np.mean(((first.value - second.value) / first.standard_error) ** 2)) < 0.15


def test_in_space_it_finds_that_layers_are_thin():
    rng = np.random.default_rng(0)
    sites = rng.random((150, 3)) * [1000, 1000, 20]
    values = np.sin(sites[:, 2] / 2) + np.sin(sites[:, 0] / 300) + 0.1 * rng.standard_normal(150)
    fit = UNBOUNDED.fit(sites, values)
    assert "as far along z" in repr(fit)
    assert fit.scores["rmse"] < 0.3 * values.std()


def test_longitude_and_latitude_give_the_map_of_a_projection():
    def degrees(metres):
        east, north = (metres - SITES.mean(axis=0)).T / 111_195
        return np.column_stack([179.999 + east / np.cos(np.radians(51 + north)), 51 + north])

    flat, round_ = (
        rc.AutoKriging().fit(SITES, ZINC),
        rc.AutoKriging(geographic=True).fit(degrees(SITES), ZINC),
    )
    assert_allclose(
        round_.predict(degrees(TARGETS[:12])).value, flat.predict(TARGETS[:12]).value, 2e-3
    )
    corners = np.array([[179_500, 331_000], [180_000, 331_400]])
    blocks = (rc.Block.rectangle(*each.ravel()) for each in (degrees(corners), corners))
    assert_allclose(
        round_.predict(next(blocks)).interval, flat.predict(next(blocks)).interval, 0.01
    )
    fields = round_.simulate(degrees(SITES[:3]), n_resamples=2, rng=0).values
    assert_array_equal(fields, [ZINC[:3]] * 2)
