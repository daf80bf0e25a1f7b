"""Cross-validation, against fits that really leave the folds out."""

import numpy as np
import oracle
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import resampcore as rc

GIVEN = rc.Exponential(partial_sill=0.8, scale=0.1, nugget=0.2)


def by_brute_force(model, sites, values, folds, degree, errors):
    mean, deviation = np.empty((2, len(values)))
    for fold in np.unique(folds):
        out = folds == fold
        kriged = oracle.krige(model, sites[~out], values[~out], sites[out], degree, errors[~out])
        mean[out], deviation[out] = kriged.value, np.sqrt(kriged.variance + errors[out])
    return mean, deviation


@pytest.mark.parametrize(
    "split",
    [{}, {"folds": 4, "rng": 0}, {"block_size": 0.4}, {"folds": 3, "block_size": 0.25, "rng": 1}],
)
@pytest.mark.parametrize("model", [{}, {"measurement_error": True}, {"neighbors": 59}])
@pytest.mark.parametrize("method", ["plugin", "calibrated"])
def test_equals_leaving_the_folds_out(split, model, method, survey):
    sites, values = survey
    errors = np.linspace(0, 0.1, 60)
    fit = rc.Kriging(GIVEN, trend="linear", **model).fit(sites, values, error_variance=errors)
    result = fit.cross_validate(method=method, **split)
    mean, deviation = by_brute_force(GIVEN, sites, values, result.fold, 1, errors)
    z = (values - mean) / deviation
    assert_allclose([result.value, result.standardized_residual], [mean, z], atol=1e-9)
    assert_allclose(result.interval, norm.interval(0.95, mean, deviation), atol=1e-9)
    end = norm.ppf(0.975)
    assert result.rmse == pytest.approx(np.sqrt(np.mean((values - mean) ** 2)))
    assert result.coverage == np.mean(np.abs(z) <= end)
    assert result.interval_score == pytest.approx(
        np.mean(deviation * (2 * end + 40 * np.maximum(np.abs(z) - end, 0)))
    )
    crps = deviation * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5)
    assert result.crps == pytest.approx(crps.mean())


def test_a_lognormal_crps_has_its_closed_form(survey):
    sites, logs = survey
    result = rc.Kriging(GIVEN, transform="log").fit(sites, np.exp(logs)).cross_validate()
    mean, deviation = by_brute_force(GIVEN, sites, logs, np.arange(60), 0, np.zeros(60))
    z, level = (logs - mean) / deviation, np.exp(mean + deviation**2 / 2)
    crps = np.exp(logs) * (2 * norm.cdf(z) - 1) - 2 * level * (
        norm.cdf(z - deviation) + norm.cdf(deviation / 2**0.5) - 1
    )
    assert_allclose(result.value, level)
    assert result.crps == pytest.approx(crps.mean())


def test_calibrated_folds_are_fitted_and_predicted_as_a_user_would(survey):
    sites, values = survey
    model = rc.Kriging(transform="yeojohnson", bounds=(-3, None))
    result = model.fit(sites, values).cross_validate(3, method="calibrated", n_resamples=99, rng=4)
    out = result.fold == 1
    expected = model.fit(sites[~out], values[~out]).predict(sites[out], n_resamples=99, rng=4)
    assert_allclose(np.array(result.interval)[:, out], expected.interval)
    assert result.seed == 4


def test_large_folds_on_the_neighbour_path():
    sites, values = oracle.field(GIVEN, 600, seed=0)
    fit = rc.Kriging(GIVEN, neighbors=15).fit(sites, values)
    west = sites[:, 0] < 0.5
    expected = rc.Kriging(GIVEN, neighbors=15).fit(sites[~west], values[~west]).predict(sites[west])
    assert_allclose(np.array(fit.cross_validate(west).interval)[:, west], expected.interval)


def test_folds(fit, survey):
    assert np.bincount(fit.cross_validate(7, rng=0).fold).tolist() == [9] * 4 + [8] * 3
    cells = (survey[0] - survey[0].min(axis=0)) // 0.3 @ [1, 10]
    blocked = fit.cross_validate(3, block_size=0.3).to_frame()
    assert (blocked.groupby(cells)["fold"].nunique() == 1).all()
    random = fit.cross_validate(5)
    assert_array_equal(fit.cross_validate(5, rng=random.seed).value, random.value)
    assert fit.cross_validate().seed is None


def test_rows_keep_their_labels_and_a_lone_category_is_reported():
    meuse = rc.datasets.meuse().sample(frac=1, random_state=0)
    with pytest.warns(rc.ResampcoreWarning, match="dropped 1"):
        fit = rc.Kriging(rc.Exponential(scale=400), trend="landuse").fit(
            meuse[["x", "y"]], np.log(meuse["zinc"]), covariates=meuse
        )
    with pytest.warns(rc.ResampcoreWarning, match="left out of the scores"):
        table = fit.cross_validate().to_frame()
    kept = meuse.dropna(subset="landuse")
    pd.testing.assert_index_equal(table.index, kept.index)
    assert_array_equal(table["value"].isna(), kept.groupby("landuse")["x"].transform("size") == 1)
    with pytest.warns(rc.ResampcoreWarning, match="left out of the scores"):
        by_label = fit.cross_validate((meuse["y"] // 100).sort_index())
    assert_array_equal(by_label.fold, pd.factorize(kept["y"] // 100)[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"folds": 1}, "at least 2"),
        ({"folds": 61}, "more than the 60"),
        ({"folds": "loo"}, "a label for each"),
        ({"folds": [0, 1]}, "a label for each"),
        ({"folds": [None] + [0, 1] * 29 + [1]}, "no label for row 0"),
        ({"folds": np.arange(60), "block_size": 1}, "not both"),
        ({"block_size": 5}, "one fold"),
        ({"block_size": 0}, "positive"),
        ({"method": "loo"}, "method must be"),
        ({"folds": np.arange(60) < 57, "method": "calibrated"}, "without the fold.*too few sites"),
    ],
)
def test_bad_options_name_their_cause(options, message, fit):
    with pytest.raises(rc.InputError, match=message):
        fit.cross_validate(**options)
