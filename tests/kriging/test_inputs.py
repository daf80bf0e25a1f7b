"""What users pass: tables, missing entries, odd arrays and mistakes."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc

GIVEN = rc.Exponential(partial_sill=0.2, scale=300, nugget=0.05)
FORMULA = rc.Kriging(GIVEN, trend="sqrt(dist) + C(soil)")
XY = ["x", "y"]


@pytest.fixture
def meuse():
    return rc.datasets.meuse().eval("z = log(zinc)")


@pytest.fixture
def cells():
    return rc.datasets.meuse_grid()[::150].copy()


def fitted(data, model=FORMULA):
    return model.fit(data[XY], data["z"], covariates=data)


def test_a_formula_is_generalised_least_squares_on_its_columns(meuse):
    design = np.column_stack(
        [meuse["x"] * 0 + 1, np.sqrt(meuse["dist"]), meuse["soil"] == 2, meuse["soil"] == 3]
    )
    points = meuse[XY].to_numpy()
    matrix = 0.25 - GIVEN.semivariance(np.linalg.norm(points[:, None] - points, axis=2))
    weighted = np.linalg.solve(matrix, design)
    coefficients = fitted(meuse).coefficients
    assert list(coefficients.index) == ["Intercept", "sqrt(dist)", "C(soil)[T.2]", "C(soil)[T.3]"]
    assert_allclose(coefficients, np.linalg.solve(weighted.T @ design, weighted.T @ meuse["z"]))


@pytest.mark.parametrize(
    "formula", ["x + y + I(x**2) + x:y + I(y**2)", "poly(x, 2) + poly(y, 2) + scale(x):scale(y)"]
)
def test_a_formulas_basis_is_built_once_and_reused(meuse, cells, formula):
    expected = rc.Kriging(GIVEN, trend="quadratic").fit(meuse[XY], meuse["z"]).predict(cells[:4])
    result = rc.Kriging(GIVEN, trend=formula).fit(meuse[XY], meuse["z"]).predict(cells[:4])
    assert_allclose(result.to_frame(), expected.to_frame(), rtol=1e-7)


def test_integer_covariates_do_not_overflow_and_dotted_names_work(meuse):
    as_floats = meuse.astype({"dist.m": float, "x": float})
    model = rc.Kriging(GIVEN, trend="I(`dist.m`**7) + dist.m")
    near = meuse["dist.m"] < 1000
    assert_allclose(
        fitted(meuse[near], model).coefficients, fitted(as_floats[near], model).coefficients
    )


def test_pandas_is_matched_by_name_and_index(meuse, cells):
    expected = fitted(meuse).predict(cells).to_frame()
    shuffled, mixed = meuse.sample(frac=1, random_state=0), cells.sample(frac=1, random_state=1)
    fit = FORMULA.fit(shuffled[XY], meuse["z"], covariates=meuse[::-1])
    result = fit.predict(mixed[["y", "x"]], covariates=cells).to_frame()
    assert result.index.equals(mixed.index)
    assert_allclose(result.loc[cells.index], expected)
    with pytest.raises(rc.InputError, match="index of values does not match"):
        FORMULA.fit(meuse[XY][5:], meuse["z"][:-5], covariates=meuse[5:])


def test_series_in_a_dict_and_thresholds_are_matched_by_index_too(meuse, cells):
    def mixed(table):
        return {"dist": table["dist"].sort_values(), "soil": table["soil"].to_numpy()}

    expected = fitted(meuse).predict(cells)
    fit = FORMULA.fit(meuse[XY], meuse["z"], covariates=mixed(meuse))
    result = fit.predict(cells[XY], covariates=mixed(cells))
    assert_allclose(result.value, expected.value)
    limit = 5 + cells["dist"]
    assert_allclose(result.exceedance(limit.sort_values()), expected.exceedance(limit.to_numpy()))


@pytest.mark.parametrize("formula", ["pH.w + kind", "`pH.w` + C(kind)", "(pH.w + kind)**1"])
def test_dotted_names_and_pandas_own_types(meuse, formula):
    table = meuse.assign(**{"pH.w": meuse["dist"] ** 0.5, "kind": "s" + meuse["soil"].astype(str)})
    fit = fitted(table.convert_dtypes(), rc.Kriging(GIVEN, trend=formula))
    assert_allclose(fit.coefficients, fitted(meuse).coefficients)


@pytest.mark.parametrize("formula", ["exp10(dist)", "`a b`", "I(`a b`)", "Q( 'a b' )"])
def test_powers_of_ten_and_quoted_names(meuse, formula):
    table = meuse.assign(**{"a b": 10 ** meuse["dist"], "ten": 10 ** meuse["dist"]})
    found, expected = (fitted(table, rc.Kriging(GIVEN, trend=each)) for each in (formula, "ten"))
    assert_allclose(found.coefficients, expected.coefficients)


@pytest.mark.parametrize(
    ("formula", "at_sites", "at_targets"),
    [
        ("wet", pd.CategoricalDtype([0, 1]), int),
        ("Q('wet')", pd.CategoricalDtype([0, 1]), float),
        ("C(wet)", bool, int),
        ("C(wet)", int, bool),
        ("C(wet)", int, pd.CategoricalDtype([7, 1, 0])),
    ],
)
def test_a_category_may_have_another_type_at_the_targets(
    meuse, cells, formula, at_sites, at_targets
):
    meuse["wet"], cells["wet"] = ((each["dist"] < 0.3).astype(int) for each in (meuse, cells))
    fit = fitted(meuse.astype({"wet": at_sites}), rc.Kriging(GIVEN, trend=formula))
    expected = fitted(meuse, rc.Kriging(GIVEN, trend="wet")).predict(cells)
    assert_allclose(fit.predict(cells.astype({"wet": at_targets})).value, expected.value)


def test_a_flag_may_be_missing_at_a_target(meuse, cells):
    fit = fitted(meuse.assign(wet=meuse["dist"] < 0.3), rc.Kriging(GIVEN, trend="wet"))
    result = fit.predict(cells[:3].assign(wet=[True, None, False]))
    assert np.isnan(result.value).tolist() == [False, True, False]


def test_a_grid_with_named_axes_is_matched_by_name(meuse):
    fit = rc.Kriging(GIVEN).fit(meuse[XY], meuse["z"])
    result = fit.predict(rc.Grid.covering(meuse[["y", "x"]], cells=12)).to_frame()
    assert result["x"].max() == meuse["x"].max()
    assert_allclose(result["value"], fit.predict(result).value)


def test_targets_may_lack_a_category_but_not_add_one(meuse, cells):
    fit = fitted(meuse)
    second = cells["soil"] == 2
    assert_allclose(fit.predict(cells[second]).value, fit.predict(cells).value[second])
    with pytest.raises(rc.InputError, match="'soil' has the category 7"):
        fit.predict(cells.assign(soil=7))
    words = fitted(
        meuse.assign(soil=meuse["soil"].map({1: "a", 2: "b", 3: "c"})),
        rc.Kriging(GIVEN, trend="soil"),
    )
    with pytest.raises(rc.InputError, match="category 'peat'"):
        words.predict(cells.assign(soil="peat"))


@pytest.mark.parametrize("column", ["x", "z", "dist", "soil"])
def test_incomplete_rows_are_dropped_with_a_count(meuse, cells, column):
    holed = meuse.astype({column: "Float64"})
    holed.loc[[4, 9], column] = pd.NA
    with pytest.warns(rc.ResampcoreWarning, match=r"dropped 2 of 155 rows .*row 4, 9"):
        fit = fitted(holed)
    assert (fit.n_dropped, fit.n_sites) == (2, 153)
    assert_allclose(fit.predict(cells).value, fitted(meuse.drop([4, 9])).predict(cells).value)


@pytest.mark.parametrize("column", ["y", "dist", "soil"])
def test_an_incomplete_target_alone_is_nan(meuse, cells, column):
    fit = fitted(meuse, rc.Kriging(rc.Exponential(scale=300), trend=FORMULA.trend))
    holed = cells.astype({column: float})
    holed.loc[150, column] = np.nan
    result = fit.predict(holed, rng=0)
    assert result.to_frame().loc[150, "value":].isna().all()
    assert_array_equal(np.isnan(result.exceedance(6)), cells.index == 150)
    assert_allclose(result.to_frame().drop(150), fit.predict(cells, rng=0).to_frame().drop(150))


def test_no_targets_give_an_empty_result(fit):
    result = fit.predict(np.empty((0, 2)), rng=0)
    assert result.to_frame().shape == (0, 10)
    assert result.exceedance(0).shape == (0,)
    assert "0 targets" in repr(result)


def read_only(array):
    return np.frombuffer(array.tobytes()).reshape(array.shape)


@pytest.mark.parametrize(
    "convert",
    [
        lambda a: a.astype(np.float32),
        lambda a: a.astype(np.int32),
        lambda a: a.astype(">f8"),
        lambda a: np.repeat(a, 2, axis=0)[::2],
        np.asfortranarray,
        np.ma.masked_array,
        np.ndarray.tolist,
        read_only,
    ],
)
def test_any_kind_of_array_gives_the_same_result(meuse, cells, convert):
    arrays = [frame.to_numpy(float) for frame in (meuse[XY], meuse["zinc"], cells[XY])]
    converted = [convert(array.copy()) for array in arrays]
    expected, result = (
        rc.Kriging(rc.Exponential(scale=300))
        .fit(sites, values)
        .predict(targets, method="plugin")
        .to_frame()
        for sites, values, targets in (arrays, converted)
    )
    assert result.equals(expected)
    assert all(map(np.array_equal, arrays, converted))


def test_masked_entries_are_missing_and_the_fit_keeps_its_own_copy(survey):
    sites, values = survey[0].copy(), np.ma.masked_array(survey[1].copy(), np.arange(60) == 7)
    with pytest.warns(rc.ResampcoreWarning, match="dropped 1 of 60"):
        fit = rc.Kriging().fit(sites, values)
    assert values.data[7] == survey[1][7]
    before = fit.predict([0.5, 0.5], rng=0).to_frame()
    sites[:] = values[:] = 0
    assert pickle.loads(pickle.dumps(fit)).predict([0.5, 0.5], rng=0).to_frame().equals(before)


@pytest.mark.parametrize(
    "targets",
    [
        list(np.ma.masked_equal([[0, 1], [-9999, 1]], -9999)),
        pd.DataFrame({0: pd.Categorical([0, None]), 1: [1, 1]}),
    ],
)
def test_masked_rows_and_missing_categories_are_missing(fit, targets):
    assert np.isnan(fit.predict(targets, method="plugin").value).tolist() == [False, True]


def test_results_are_immutable_and_picklable(meuse, cells):
    fit = pickle.loads(pickle.dumps(fitted(meuse, rc.Kriging(trend=FORMULA.trend))))
    result = fit.predict(cells, rng=0, n_resamples=99)
    assert_array_equal(pickle.loads(pickle.dumps(result)).exceedance(6), result.exceedance(6))
    with pytest.raises(ValueError, match="read-only"):
        result.interval.low[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.covariance = GIVEN


SITES = np.random.default_rng(0).random((20, 2))
VALUES = np.sin(5 * SITES[:, 0]) + SITES[:, 1] ** 3
COVARIATES = {"a": SITES[:, 0], "b": 2 * SITES[:, 0] + 1, "c": np.ones(20), "d": -SITES[:, 1]}


@pytest.mark.parametrize(
    ("model", "arguments", "cause"),
    [
        ({}, {"values": np.append(VALUES[1:], np.inf)}, "values holds infinity at position 19"),
        ({}, {"coords": SITES * 1e200}, "beyond the limit"),
        ({}, {"values": VALUES * 1e-200}, "smaller unit"),
        ({}, {"values": VALUES[1:]}, "values has 19 rows, but coords has 20"),
        ({}, {"values": SITES}, "one-dimensional"),
        ({}, {"values": ["a"] * 20}, "real numbers"),
        ({}, {"values": VALUES + 1j}, "real numbers"),
        ({}, {"values": None}, "array of numbers"),
        ({}, {"values": np.full(20, np.nan)}, "every row"),
        ({}, {"values": np.full(20, 0.1)}, "constant"),
        ({}, {"coords": SITES.T}, "one row a point"),
        ({}, {"coords": [[0, 1], [2]]}, "regular array"),
        ({}, {"coords": pd.Series(pd.date_range("2020", periods=20))}, "dates"),
        ({}, {"coords": np.ones((20, 2))}, "at one place"),
        ({}, {"coords": [], "values": []}, "no data"),
        ({}, {"coords": SITES[:4], "values": VALUES[:4]}, "at least 5, but there are 4"),
        (
            {"neighbors": None},
            {"coords": np.arange(10**6), "values": np.arange(10**6)},
            "limit of 5,000",
        ),
        ({}, {"error_variance": -1}, "negative"),
        ({}, {"error_variance": [1, 2]}, "error_variance has 2 rows"),
        ({}, {"covariates": COVARIATES}, "does not use them"),
        ({"trend": "linear"}, {"values": SITES @ [1, 2]}, "fits the values exactly"),
        ({"trend": "linear"}, {"coords": SITES[:, [0, 0]]}, "collinear.*'y'"),
        ({"trend": "a + b"}, {"covariates": COVARIATES}, "collinear.*'b'"),
        ({"trend": "c"}, {"covariates": COVARIATES}, "collinear.*'c'"),
        ({"trend": "log(d)"}, {"covariates": COVARIATES}, r"'log\(d\)' is nan where d = "),
        ({"trend": "a"}, {"covariates": {"a": np.full(20, np.inf)}}, "infinity"),
        ({"trend": "a"}, {"covariates": SITES}, "need names"),
        ({"trend": "I(a - a.mean())"}, {"covariates": COVARIATES}, "depend on the other sites"),
        ({"trend": "I(a / a.std())"}, {"covariates": COVARIATES}, "depend on the other sites"),
        ({"trend": "x + y^2"}, {}, r"write I\(y\*\*2\)"),
        ({"trend": "log((x + 1)**2) + y**2 + sqrt(x)"}, {}, r"write I\(y\*\*2\)"),
        ({"trend": "lineer"}, {}, "Did you mean 'linear'"),
        ({"trend": "a +* b"}, {}, "cannot be evaluated"),
        ({"trend": "z ~ a"}, {}, "right-hand side"),
        ({"trend": None}, {}, "trend"),
        ({"estimator": "REML"}, {}, "Did you mean 'reml'"),
        ({"estimator": "wls", "edges": [5, 6, 7]}, {}, "no pair of sites"),
        ({"estimator": "wls", "edges": [0, 9]}, {}, "only 1 bin"),
        ({"estimator": "wls", "edges": [2, 1]}, {}, "increasing"),
        ({"edges": [0, 1]}, {}, "wls"),
        ({"covariance": rc.Gaussian}, {}, "such as"),
        ({"measurement_error": 0.1}, {}, "True or False"),
    ],
)
def test_bad_data_name_their_cause(model, arguments, cause):
    with pytest.raises(rc.InputError, match=cause):
        rc.Kriging(**model).fit(**{"coords": SITES, "values": VALUES} | arguments)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"targets": np.ones((4, 3))}, "2 coordinate"),
        ({"targets": rc.Grid([1, 2])}, "1 axes"),
        ({"targets": [[0, np.inf]]}, "infinity"),
        ({"covariates": COVARIATES}, "does not use any"),
        ({"confidence_level": 95}, "between 0 and 1"),
        ({"confidence_level": np.nan}, "finite"),
        ({"alternative": "two_sided"}, "Did you mean 'two-sided'"),
        ({"method": "bca"}, "method must be"),
        ({"bootstrap": 1}, "bootstrap must be"),
        ({"refit": True}, "refit must be"),
        ({"n_resamples": 0}, "at least 1"),
        ({"n_resamples": 10**12}, "limit"),
        ({"rng": -1}, "rng"),
        ({"rng": 0.5}, "rng"),
        ({"workers": 0}, "workers"),
        ({"progress": "yes"}, "progress"),
    ],
)
def test_bad_options_name_their_cause(fit, arguments, cause):
    with pytest.raises(rc.InputError, match=cause):
        fit.predict(**{"targets": SITES} | arguments)


def test_missing_columns_at_the_targets_are_named(meuse, cells):
    with pytest.raises(rc.InputError, match="needs 'dist' at the targets"):
        fitted(meuse).predict(cells.drop(columns="dist"))
    with pytest.raises(rc.InputError, match="no column 'y'"):
        fitted(meuse).predict(cells.rename(columns={"y": "north"}))


def test_coordinates_among_the_covariates_stay_coordinates():
    meuse, point = rc.datasets.meuse(), [[180000, 331000]]
    model = rc.Kriging(rc.Exponential(partial_sill=1, scale=300, nugget=0.1), trend="x + dist")
    whole, needed = (
        model.fit(meuse[["x", "y"]], meuse["zinc"], covariates=table).predict(
            point, covariates={"dist": [0.2]}
        )
        for table in (meuse, meuse[["dist"]])
    )
    assert whole.value == needed.value
