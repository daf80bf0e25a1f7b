import pickle

import numpy as np
import pytest
import series_oracle as oracle
from numpy.testing import assert_allclose, assert_array_equal

import resampcore as rc

each_scheme = pytest.mark.parametrize("scheme", oracle.SCHEMES)


@each_scheme
def test_the_variance_of_the_mean_is_the_closed_form(scheme):
    x, count = oracle.autoregression(0.6, 240), 200_000
    result = rc.bootstrap(x, "mean", scheme=scheme(12), n_resamples=count, method="normal", rng=0)
    expected = oracle.variance_of_mean(scheme(12), x)
    assert result.standard_error**2 == pytest.approx(expected, rel=4 * np.sqrt(2 / count))


@pytest.mark.parametrize(("scheme", "starts"), [(rc.CircularBlocks, 23), (rc.MovingBlocks, 19)])
def test_a_replicate_is_numpys_philox_stream(scheme, starts):
    for b, row in enumerate(scheme(5).indices(23, n_resamples=4, rng=7)):
        firsts = np.random.Generator(np.random.Philox(7).jumped(b)).integers(starts, size=5)
        assert_array_equal(row, ((firsts[:, None] + np.arange(5)) % 23).ravel()[:23])


@each_scheme
def test_a_length_that_does_not_divide_still_fills_the_series(scheme):
    indices = scheme(7).indices(30, n_resamples=500, rng=0)
    assert indices.shape == (500, 30)
    assert (indices.min(), indices.max()) == (0, 27 if scheme is rc.NonOverlappingBlocks else 29)


@pytest.mark.parametrize("scheme", [rc.CircularBlocks, rc.StationaryBlocks])
def test_wrapping_blocks_draw_every_row_equally_often(scheme):
    indices = scheme(7).indices(30, n_resamples=20_000, rng=0)
    counts = (indices[:, :, None] == np.arange(30)).sum(axis=1)
    assert (np.abs(counts.mean(axis=0) - 1) < 4 * counts.std(axis=0) / np.sqrt(20_000)).all()


def test_stationary_blocks_end_with_the_same_chance_at_every_step():
    indices = rc.StationaryBlocks(2.5).indices(1000, n_resamples=200, rng=0)
    breaks = np.diff(indices) % 1000 != 1
    assert breaks.mean() == pytest.approx(0.4 * 0.999, abs=4 * np.sqrt(0.24 / breaks.size))
    assert breaks[:, 1:][breaks[:, :-1]].mean() == pytest.approx(0.4, abs=0.008)


def test_non_overlapping_blocks_start_on_their_grid():
    assert set(rc.NonOverlappingBlocks(5).indices(20, n_resamples=99, rng=0)[:, ::5].flat) == {
        *range(0, 20, 5)
    }


def test_the_taper_is_a_trapezoid():
    expected = np.tile(oracle.taper(10), 3)
    assert_allclose(rc.TaperedBlocks(10).weights(30), expected / expected.mean())


@pytest.mark.parametrize("scheme", [rc.MovingBlocks, rc.CircularBlocks, rc.NonOverlappingBlocks])
def test_no_block_spans_two_replicated_series(scheme):
    owners = np.repeat([0, 1, 2], [8, 20, 12])[
        scheme(4).indices([8, 20, 12], n_resamples=999, rng=0)
    ]
    blocks = owners.reshape(-1, 4)
    assert (blocks == blocks[:, :1]).all()
    assert set(owners[:, 0]) == {0, 1, 2}


@each_scheme
def test_more_replicates_or_workers_change_none_of_the_first(scheme):
    few = scheme(6).indices(500, n_resamples=10, rng=3, workers=1)
    assert_array_equal(scheme(6).indices(500, n_resamples=900, rng=3, workers=3)[:10], few)
    assert pickle.loads(pickle.dumps(scheme(6))) == scheme(6.0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rc.MovingBlocks(0), "at least 1"),
        (lambda: rc.MovingBlocks(2.5), "whole number"),
        (lambda: rc.StationaryBlocks(np.nan), "finite number"),
        (lambda: rc.CircularBlocks("auto"), "finite number"),
        (lambda: rc.CircularBlocks().indices(10), "needs a length"),
        (lambda: rc.CircularBlocks(11).indices(10), "longer than the series, which has 10"),
        (lambda: rc.MovingBlocks(6).indices([10, 5]), "longer than the shortest series"),
        (lambda: rc.CircularBlocks(2).indices(0), "n must be"),
        (lambda: rc.CircularBlocks(2).indices(10**6, n_resamples=10**6), "limit of 250,000,000"),
    ],
)
def test_bad_schemes_are_named(call, message):
    with pytest.raises(rc.InputError, match=message):
        call()
