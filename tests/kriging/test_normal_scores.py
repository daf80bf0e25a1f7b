import ensemble_oracle
import numpy as np
import pytest
from numpy.testing import assert_allclose

import resampcore as rc

pytestmark = pytest.mark.filterwarnings("ignore:the scale is at its upper bound")

MEUSE = rc.datasets.meuse()[::2]
SITES, ZINC = MEUSE[["x", "y"]].to_numpy(), MEUSE["zinc"].to_numpy(float)


@pytest.mark.parametrize("values", [ZINC, (ZINC - 400).clip(0).round(-2)], ids=["distinct", "tied"])
def test_it_is_kriging_of_the_smoothed_scores(values):
    forward, inverse = ensemble_oracle.normal_scores(values)
    fit = rc.Kriging(transform="normalscores").fit(SITES, values)
    beyond = np.linspace(-3000, 9000, 50)
    assert_allclose(fit.transform.forward(beyond), forward(beyond))
    assert_allclose(fit.transform.inverse(forward(beyond)), beyond)
    direct = rc.Kriging().fit(SITES, forward(values)).predict(SITES[:9] + 50, n_resamples=99, rng=0)
    found = fit.predict(SITES[:9] + 50, n_resamples=99, rng=0)
    assert_allclose(found.interval, inverse(np.array(direct.interval)), 1e-5)


def test_the_scores_of_a_large_normal_sample_are_a_straight_line():
    rng = np.random.default_rng(0)
    model = rc.Kriging(
        rc.Exponential(partial_sill=1, scale=1, nugget=1), transform=rc.NormalScores(), neighbors=1
    )
    fit = model.fit(rng.random(20_000), 10 + 3 * rng.standard_normal(20_000))
    # A quantile at two deviations has the standard error 0.06.
    assert_allclose(fit.transform.inverse([-2, 0, 2]), [4, 10, 16], atol=0.2)
    # The last piece spans four readings' steps of 0.41 and ends at the maximum, whose error is 0.9.
    # Over 1.8 further scores that makes an error of about 1.1.
    assert_allclose(fit.transform.inverse([-5, 5]), [-5, 25], atol=3.3)


def test_a_fitted_one_can_be_given_to_another_fit():
    learnt = rc.Kriging(transform="normalscores").fit(SITES, ZINC).transform
    assert rc.Kriging(transform=learnt).fit(SITES[:50], ZINC[:50]).transform == learnt


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rc.NormalScores().forward(1), "has not seen any data"),
        (lambda: rc.NormalScores(knots=(1, 1), scores=(0, 1)), "must increase"),
        (lambda: rc.NormalScores(knots=(1, 2)), "two scores"),
        (lambda: rc.Kriging(transform="normalscores").fit(SITES, 0 * ZINC), "constant"),
    ],
)
def test_misuse_is_refused(call, message):
    with pytest.raises(rc.InputError, match=message):
        call()
