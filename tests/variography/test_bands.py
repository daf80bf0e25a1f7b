import pickle
import warnings

import numpy as np
import pytest
import variogram_oracle as oracle
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import resampcore as rc
from resampcore.resampling._intervals import METHODS
from resampcore.variography import _lattice

pytestmark = pytest.mark.filterwarnings("ignore:the band at lag")

IMAGE, EDGES = oracle.image(21, 2), np.arange(0.5, 5)
SITES, VALUES = oracle.lattice(21), IMAGE.ravel()
FOUND = rc.variogram(IMAGE, edges=EDGES)
QUICK = {"n_resamples": 99, "rng": 0}


def drawn_cells(scheme):
    """Replicates x cells: where each value of a replicate comes from."""
    numbers = np.arange(IMAGE.size).reshape(IMAGE.shape)
    with warnings.catch_warnings():
        # Each output is a single cell, for which no interval is wanted.
        warnings.filterwarnings("ignore", "one or two rows make up|the replicates are off")
        result = rc.bootstrap(numbers, np.ravel, scheme=scheme, method="percentile", **QUICK)
    return result.bootstrap_distribution.astype(int)


@pytest.mark.filterwarnings("ignore:the replicates are off the estimate")
@pytest.mark.parametrize("by_fft", [False, True])
@pytest.mark.parametrize("scheme", [rc.MovingTiles(6), rc.TorusTiles((5, 7))])
def test_a_replicate_weighs_each_pair_by_how_often_its_ends_are_drawn(scheme, by_fft, monkeypatch):
    monkeypatch.setattr(_lattice, "is_quicker", lambda *_: by_fft)
    cells = drawn_cells(scheme)[3]
    times = np.bincount(cells, minlength=IMAGE.size)
    expected = [
        np.average((VALUES[i] - VALUES[j]) ** 2 / 2, weights=times[i] + times[j])
        for i, j, _ in oracle.binned_pairs(SITES, EDGES)
    ]
    assert_allclose(FOUND.bands(scheme, **QUICK).bootstrap_distribution[3], expected)
    glued = FOUND.bands(scheme, bootstrap="glued", **QUICK)
    assert_allclose(
        glued.bootstrap_distribution[3], oracle.variogram(SITES, VALUES[cells], EDGES)[:, 2]
    )
    assert_allclose(
        glued.interval,
        np.quantile(glued.bootstrap_distribution, [0.025, 0.975], 0, method="weibull"),
        rtol=1e-3,
    )


def test_the_medians_replicates_follow_the_weighted_median():
    scheme = rc.TorusTiles(7)
    bands = rc.variogram(IMAGE, edges=EDGES, estimator="median").bands(scheme, **QUICK)
    i, j, _ = oracle.binned_pairs(SITES, EDGES)[2]
    times = [np.bincount(cells, minlength=IMAGE.size) for cells in drawn_cells(scheme)]
    exact = [
        oracle.ESTIMATORS["median"](np.repeat(VALUES[i] - VALUES[j], t[i] + t[j])) for t in times
    ]
    assert np.std(np.log(bands.bootstrap_distribution[:, 2] / exact)) < 0.2 * np.log(exact).std()


@pytest.mark.parametrize("scale", [2.1, 6.4])
def test_the_default_covers_where_glued_tiles_do_not(scale):
    trials, covered = 100, []
    for seed in range(trials):
        found = rc.variogram(oracle.image(35, scale, seed), edges=[0.5, 1.2, 5.5, 6.5])
        low, high = found.bands(n_resamples=99, rng=seed).interval
        truth = 1 - np.exp(-found.lag / scale)
        covered.append(((low <= truth) & (truth <= high))[[0, 2]])
    assert (np.mean(covered, axis=0) > 0.95 - 3 * np.sqrt(0.0475 / trials)).all()
    assert found.bands(rc.MovingTiles(7), bootstrap="glued", **QUICK).interval.low[0] > truth[0]


def test_on_white_noise_every_bootstrap_finds_the_exact_error():
    model, errors = rc.Exponential(partial_sill=0, scale=1), []
    for noise in np.random.default_rng(0).standard_normal((9, 30, 30)):
        found = rc.variogram(noise, edges=[0.5, 1.2])
        results = found.bands(rng=0), found.bands(covariance=model, rng=0), found.envelope(rng=0)
        errors.append([result.standard_error[0] for result in results])
    # The squares add the variance 2 / n, unless they are shuffled, and the products 1 / pairs.
    assert_allclose(np.mean(errors, axis=0), np.sqrt(np.array([2.5, 2.5, 0.5]) / 900), rtol=0.15)


def test_the_envelope_holds_noise_and_not_a_correlated_field():
    def leaves(image):
        found = rc.variogram(image, edges=EDGES)
        low, high = found.envelope(simultaneous=True, confidence_level=0.8, **QUICK).interval
        return ((found.semivariance < low) | (found.semivariance > high)).any()

    noises = np.random.default_rng(0).standard_normal((300, 10, 10))
    assert np.mean([*map(leaves, noises)]) == pytest.approx(0.2, abs=3 * np.sqrt(0.16 / 300))
    assert leaves(IMAGE)


@pytest.mark.parametrize("bootstrap", ["pairs", "glued", "model"])
def test_simultaneous_bands_are_wider_and_workers_change_no_bit(bootstrap):
    one, three = (FOUND.bands(bootstrap=bootstrap, workers=k, **QUICK) for k in (1, 3))
    assert_array_equal(pickle.loads(pickle.dumps(one)).to_frame(), three.to_frame())
    joint = FOUND.bands(bootstrap=bootstrap, simultaneous=True, **QUICK)
    assert np.ptp(joint.interval, axis=0).sum() > np.ptp(one.interval, axis=0).sum()


@pytest.mark.parametrize("method", METHODS)
def test_units_do_not_matter(method):
    sites = SITES + np.random.default_rng(0).random(SITES.shape)
    plain = rc.variogram(sites, VALUES, EDGES).bands(method=method, **QUICK)
    scaled = rc.variogram(1e4 * sites + 5e6, 1e-5 * VALUES, 1e4 * EDGES).bands(
        method=method, **QUICK
    )
    assert_allclose(np.multiply(scaled.interval, 1e10), plain.interval, rtol=1e-5)
    assert_allclose(np.divide(scaled.scheme.size, 1e4), plain.scheme.size)


@pytest.mark.parametrize("bootstrap", ["pairs", "model"])
def test_parameter_intervals_hold_the_fit_and_shrink_with_the_level(bootstrap):
    model = rc.Exponential(nugget=0)
    wide, narrow = (
        FOUND.bands(bootstrap=bootstrap, confidence_level=level, rng=0).parameter_intervals(model)
        for level in (0.99, 0.5)
    )
    assert_allclose(
        wide["estimate"], [FOUND.fit(model).partial_sill, FOUND.fit(model).scale], rtol=1e-4
    )
    assert ((wide["low"] < narrow["low"]) & (narrow["high"] < wide["high"])).all()
    assert ((wide["low"] < [1, 2]) & (wide["high"] > [1, 2])).all()


def test_a_bin_of_a_few_pairs_gets_a_warning():
    sites = np.vstack([SITES, SITES[[5, 200]] + 0.1])
    with pytest.warns(rc.ResampcoreWarning, match="lag 0.141 rests on a few pairs"):
        bands = rc.variogram(sites, np.r_[VALUES, 0, 1], [0, 0.5, 2]).bands(**QUICK)
    assert np.isfinite(bands.to_frame()).all(axis=None)


@pytest.mark.filterwarnings("ignore:most rows crowd into a few spots")
def test_a_bin_between_two_clusters_gets_the_band_of_one_difference():
    rng = np.random.default_rng(0)
    sites = np.repeat([[0, 0], [100, 0], [0, 300], [700, 0], [700, 500]], 40, 0) + rng.random(
        (200, 2)
    )
    found = rc.variogram(sites, np.repeat(rng.standard_normal(5), 40), [90, 110])
    with pytest.warns(rc.ResampcoreWarning, match="few pairs or clusters"):
        ends = np.ravel(found.bands(**QUICK).interval) / found.semivariance
    assert_allclose(ends, 1 / stats.chi2.ppf([0.975, 0.025], 1), rtol=0.05)


def test_the_parameters_are_by_default_those_of_the_bands_model():
    bands = FOUND.bands(covariance=rc.Spherical(), **QUICK)
    assert bands.parameter_intervals()["estimate"]["scale"] == pytest.approx(
        bands.covariance.scale, rel=1e-3
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheme": rc.MovingTiles(22)}, "larger than the region"),
        ({"scheme": rc.MovingTiles(12)}, "too few tiles"),
        ({"scheme": rc.MovingBlocks()}, "MovingTiles"),
        ({"scheme": rc.MovingTiles(), "bootstrap": "model"}, "no scheme"),
        (
            {"scheme": rc.MovingTiles(smoothing=rc.SeamSmoothing()), "bootstrap": "pairs"},
            "no seams",
        ),
        ({"n_resamples": 10**9}, "limit"),
    ],
)
def test_errors(options, message):
    with pytest.raises(rc.InputError, match=message):
        FOUND.bands(**options)


def test_parameter_intervals_refuse_a_covariance_with_nothing_to_estimate():
    given = rc.Spherical(partial_sill=1, scale=3, nugget=0)
    with pytest.raises(rc.InputError, match="nothing to estimate"):
        FOUND.bands(rng=0).parameter_intervals(given)


def test_the_name_of_a_family_is_no_covariance_to_plot():
    with pytest.raises(rc.InputError, match="must be a model"):
        FOUND.plot(fit="spherical")
