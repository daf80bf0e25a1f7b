"""The choice among models."""

import numpy as np
import oracle
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import resampcore as rc

TRUTH = rc.Exponential(partial_sill=0.9, scale=0.2, nugget=0.1)
pytestmark = pytest.mark.filterwarnings("ignore:the scale is at its upper bound")


def test_the_table_holds_each_candidates_own_fit_and_the_rule_picks_the_best():
    sites, logs = oracle.field(TRUTH, 80, seed=0)
    found = rc.select(sites, np.exp(logs), bounds=(0, None))
    table = found.table
    assert len(table) == 12
    assert found.best.transform == rc.Log()
    assert found.best.model.bounds == (0, None)
    own = rc.Kriging(rc.Spherical(), transform="sqrt", bounds=(0, None)).fit(sites, np.exp(logs))
    row = table.set_index(["transform", "covariance"]).loc["Sqrt()", "Spherical()"]
    assert row["log_likelihood"] == pytest.approx(own.log_likelihood)
    assert row["interval_score"] == pytest.approx(own.cross_validate().interval_score)
    finalists = table.loc[table.groupby("transform")["penalized_deviance"].idxmin()]
    assert finalists["interval_score"].idxmin() == 0
    assert table.loc[0, "log_likelihood"] == found.best.log_likelihood

    scaled = rc.select(1e4 * sites, 1e-3 * np.exp(logs), bounds=(0, None))
    assert scaled.best.model == found.best.model
    assert_allclose(scaled.table["interval_score"], 1e-3 * table["interval_score"], rtol=1e-3)


@pytest.mark.parametrize("ratio", [1, 0.1])
def test_only_a_clear_anisotropy_is_chosen(ratio):
    sites, values = oracle.field(TRUTH, 150, seed=0)
    best = rc.select(sites / [ratio, 1], values, transforms=[None]).best
    assert (best.covariance.anisotropy is None) == (ratio == 1)


@pytest.mark.parametrize(
    ("make", "options", "expected"),
    [
        (np.asarray, {}, {"none", "YeoJohnson()"}),
        (lambda z: np.maximum(z, 0), {}, {"none", "Sqrt()"}),
        (
            np.tanh,
            {"bounds": (-1, 1)},
            {"none", "Sqrt(shift=1)", "Log(shift=1)", "Logit(bounds=(-1.0, 1.0))"},
        ),
        (np.exp, {"error_variance": 0.01}, {"none"}),
    ],
)
def test_the_transforms_suit_the_data(make, options, expected, survey):
    table = rc.select(survey[0], make(survey[1]), covariances=[rc.Exponential()], **options).table
    assert set(table["transform"]) == expected
    assert (table["failed"] == "").all()


def test_covariates_make_the_trend_and_dropped_rows_warn_once():
    meuse = rc.datasets.meuse().rename(columns={"om": "organic matter"})
    with pytest.warns(rc.ResampcoreWarning, match="dropped 2") as caught:
        best = rc.select(
            meuse[["x", "y"]],
            meuse["zinc"],
            covariates=meuse[["dist", "organic matter"]],
            covariances=[rc.Exponential()],
        ).best
    assert len(caught) == 1
    assert list(best.coefficients.index) == ["Intercept", "dist", "organic matter"]
    assert (best.n_dropped, "dropped 2" in best.notes[0]) == (2, True)
    assert best.predict(meuse[:3], method="plugin").value.tolist() == meuse["zinc"][:3].tolist()


def test_failures_are_shown_and_fatal_only_if_all_fail(survey):
    found = rc.select(*survey, covariances=[rc.Exponential()], transforms=["log", None])
    assert found.best.transform is None
    assert "zero or negative" in found.table.loc[1, "failed"]
    assert pd.isna(found.table.loc[1, "crps"])
    assert "failed" in repr(found)
    with pytest.raises(rc.InputError, match="constant"):
        rc.select(survey[0], np.ones(60))
    with pytest.raises(rc.InputError, match="list of candidates"):
        rc.select(*survey, transforms="log")
