import numpy as np
import pandas as pd
import pytest
import series_oracle as oracle
from numpy.testing import assert_allclose

import resampcore as rc


@pytest.mark.parametrize(
    ("name", "of_arch"),
    [
        ("nile", (12.3335, 14.1183)),
        ("lynx", (2.8041, 3.2099)),
        ("sunspot_year", (19.0032, 21.7532)),
    ],
)
def test_the_lengths_are_those_of_arch(name, of_arch, backend):
    assert_allclose(rc.block_length(getattr(rc.datasets, name)()["value"]), of_arch, atol=5e-5)


@pytest.mark.parametrize("phi", [-0.6, 0, 0.5, 0.9, 0.999])
@pytest.mark.parametrize("n", [7, 60, 5000, 70_000])
def test_one_series_follows_the_formula(phi, n):
    x = oracle.autoregression(phi, n)
    assert rc.block_length(x).stationary == pytest.approx(oracle.politis_white([x]))


def test_replicated_series_are_pooled_about_their_own_means():
    runs = [10 * k + oracle.autoregression(0.8, n, k) for k, n in enumerate([300, 9, 2500, 120])]
    assert rc.block_length(runs, replicated=True).stationary == pytest.approx(
        oracle.politis_white(runs)
    )


def test_each_column_gets_its_own():
    table = pd.DataFrame({phi: oracle.autoregression(phi, 400) for phi in (0.2, 0.9)})
    lengths = rc.block_length(table).circular
    assert lengths.to_dict() == {name: rc.block_length(table[name]).circular for name in table}
    assert_allclose(rc.block_length(table.to_numpy()).circular, lengths)


@pytest.mark.parametrize(("factor", "level"), [(1e-6, 0), (1e6, 0), (1, 1e9)])
def test_units_do_not_matter(factor, level):
    x = oracle.autoregression(0.7, 300)
    assert_allclose(rc.block_length(level + factor * x), rc.block_length(x), rtol=1e-5)


@pytest.mark.parametrize("x", [[0.1] * 50, [1, 2], [3, 1, 2]])
def test_a_constant_or_very_short_series_has_length_one(x):
    assert rc.block_length(x) == (1, 1)


def test_gaps_are_closed_with_a_warning():
    x = oracle.autoregression(0.7, 300)
    with pytest.warns(rc.ResampcoreWarning, match="dropped 2 of 302 rows"):
        assert rc.block_length(np.insert(x, [5, 99], np.nan)) == rc.block_length(x)
    with pytest.raises(rc.InputError, match="at least 2 complete rows, but has 1"):
        rc.block_length([np.nan, 1])


def test_a_scheme_without_a_length_shows_the_one_it_used():
    nile = rc.datasets.nile()["value"]
    used = [
        rc.bootstrap(nile, "mean", scheme=scheme(), method="normal", rng=0).scheme.length
        for scheme in oracle.SCHEMES
    ]
    assert used == pytest.approx([13, 15, 15, 12.3335, 19], abs=1e-4)


def test_a_trend_does_not_lengthen_the_blocks_of_its_slope():
    x = oracle.autoregression(0.3, 400)
    flat, steep = (rc.bootstrap(x + b * np.arange(400), "slope", rng=0) for b in (0, 5))
    assert steep.scheme == flat.scheme
    assert_allclose(steep.confidence_interval, np.add(flat.confidence_interval, 5))
