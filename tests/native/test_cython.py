import importlib.util
import itertools
import os
import shutil
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import LowLevelCallable
from scipy.optimize import brentq
from scipy.signal import lfilter

import resampcore as rc

HERE = Path(__file__).parent
SERIES = lfilter([1], [1, -0.6], np.random.default_rng(0).standard_normal(60))


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cython")
    shutil.copy(HERE / "user_module.pyx", folder)
    shutil.copy(HERE.parents[1] / "examples" / "cython" / "own_statistics.pyx", folder)
    page = (HERE.parents[1] / "docs" / "compiled-statistics.md").read_text("utf-8")
    (folder / "manual.pxi").write_text(page.split("```cython")[1].split("```")[0])
    command = [sys.executable, "-m", "Cython.Build.Cythonize", "-i", "user_module.pyx"]
    subprocess.run(command, cwd=folder, env=os.environ | {"CFLAGS": "-O0 -g0"}, check=True)
    [built] = [*folder.glob("user_module*.so"), *folder.glob("user_module*.pyd")]
    spec = importlib.util.spec_from_file_location("user_module", built)
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return module


def huber(x):
    return brentq(lambda level: (x - level).clip(-1, 1).sum(), -9, 9)


def test_the_robust_level_is_the_root_of_its_equation(own):
    found, wanted = (rc.bootstrap(SERIES, f, n_resamples=99, rng=1) for f in (own.huber, huber))
    assert_allclose(found.bootstrap_distribution, wanted.bootstrap_distribution, atol=1e-5)


@pytest.mark.filterwarnings("ignore:one or two rows make up")
def test_statistics_give_the_results_of_their_python_twins(own):
    for data, compiled, twin in [
        (SERIES, own.mean_deviation, lambda x: np.abs(x - x.mean()).mean()),
        (SERIES, own.mean_difference, lambda x: np.abs(x[:, None] - x).sum() / (60 * 59)),
        ((SERIES, 5 + SERIES[::-1]), own.scaled_ratio, lambda x, y: 3 * x.sum() / y.sum()),
        (1000 + SERIES, own.share_above, lambda x: np.mean(x > 1000)),
        (SERIES, own.own_block_length, lambda x: rc.block_length(x).circular),
        (SERIES, LowLevelCallable.from_cython(own, "first_value"), lambda x: x[0]),
    ]:
        wanted = rc.bootstrap(data, twin, n_resamples=299, rng=1)
        one, two = (rc.bootstrap(data, compiled, n_resamples=299, rng=1, workers=w) for w in (1, 2))
        assert_array_equal(one.bootstrap_distribution, two.bootstrap_distribution)
        assert_allclose(two.bootstrap_distribution, wanted.bootstrap_distribution, 1e-9, 1e-12)
        assert_allclose(two.confidence_interval, wanted.confidence_interval, 1e-7)


@pytest.mark.filterwarnings(
    "ignore:9 replicates are too few",
    "ignore:one or two rows make up",
    "ignore:the replicates are off",
)
def test_the_selector_and_the_resamplers_are_pythons(own):
    assert own.block_length(SERIES) == own.from_python(SERIES) == rc.block_length(SERIES)
    assert_array_equal(own.taper_weights(5, 23), rc.TaperedBlocks(5).weights(23))
    cells = np.arange(12.0 * 15).reshape(12, 15)
    for name, number in own.SCHEMES.items():
        if name.endswith("Blocks"):
            wanted = getattr(rc, name)(4).indices(30, n_resamples=9, rng=2**50)
            assert_array_equal(own.draw_blocks(number, 4, 30, 2**50, 3, 6), wanted[3:])
        else:
            options = {"scheme": getattr(rc, name)((3, 4)), "method": "percentile", "rng": 5}
            wanted = rc.bootstrap(cells, np.ravel, n_resamples=9, **options).bootstrap_distribution
            assert_array_equal(own.draw_tiles(number, (12, 15), (3, 4), 5, 3, 6), wanted[3:])


def test_a_replicate_past_four_billion_has_numpys_stream(own):
    replicate = 2**32 + 5
    stream = np.random.Generator(np.random.Philox(7).jumped(replicate))
    found = own.draw_blocks(own.SCHEMES["CircularBlocks"], 1, 40, 7, replicate, 1)
    assert_array_equal(found[0], stream.integers(40, size=40))


def test_errors_are_pythons(own):
    blocks, tiles = own.SCHEMES["MovingBlocks"], own.SCHEMES["MovingTiles"]
    for call, cause in [
        (lambda: own.block_length(np.array([1.0, np.nan, 2.0])), "must be finite"),
        (lambda: own.draw_blocks(blocks, 31, 30, 0, 0, 1), "longer than the series"),
        (lambda: own.draw_blocks(tiles, 3, 30, 0, 0, 1), "one of blocks"),
        (lambda: own.draw_blocks(blocks, 3, 30, 0, -1, 1), "first must be at least 0"),
        (lambda: own.draw_tiles(blocks, (9, 9), (3, 3), 0, 0, 1), "one of tiles"),
        (lambda: own.draw_tiles(tiles, (9, 9), (3, 0), 0, 0, 1), "must be positive"),
    ]:
        with pytest.raises(rc.InputError, match=cause):
            call()
    # One replicate in 400 fails, on whichever thread.
    for name, seed in itertools.product(("raising", "failing"), range(10)):
        options = {"scheme": rc.CircularBlocks(1), "n_resamples": 999, "method": "percentile"}
        meets = (options["scheme"].indices(400, n_resamples=999, rng=seed)[:, 0] == 7).any()
        with pytest.raises(ZeroDivisionError, match="from Cython") if meets else nullcontext():
            statistic = LowLevelCallable.from_cython(own, name)
            rc.bootstrap(np.arange(400), statistic, rng=seed, workers=2, **options)
