import re
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import oracle
import pytest
from numpy.testing import assert_array_equal
from threadpoolctl import threadpool_info

import resampcore as rc
from resampcore import _core
from resampcore._runtime import _blas, _engine

TARGETS = np.random.default_rng(1).random((700, 2))


def table(fit, **options):
    return fit.predict(TARGETS, **{"rng": 7, "n_resamples": 199} | options).to_frame().to_numpy()


def test_show_config_names_the_blas_the_instruction_set_and_the_threads(capsys):
    rc.show_config()
    shown = dict(re.split("  +", line) for line in capsys.readouterr().out.splitlines())
    assert shown["blas"].startswith("Eigen" if ON_ACCELERATE else "SciPy's")
    assert shown["instruction set"] == _core.instruction_sets()[-1]
    assert int(shown["threads"]) == (_engine.available_cores() if _core.Config().openmp else 1)


ON_ACCELERATE = "accelerate" in _blas.description().lower()


def test_scipy_lends_its_matrix_product_unless_its_threads_cannot_be_held(monkeypatch):
    assert (_blas.scipy_dgemm() is None) == ON_ACCELERATE
    apple = {"Build Dependencies": {"blas": {"name": "Accelerate", "version": "unknown"}}}
    monkeypatch.setattr("scipy.show_config", lambda mode: apple)
    assert _blas.scipy_dgemm() is None


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (rc.Kriging(), {}),
        (rc.Kriging(), {"refit": "exact"}),
        (rc.Kriging(rc.Spherical(), trend="linear"), {"bootstrap": "conditional"}),
        (rc.Kriging(rc.Matern(smoothness=1), estimator="wls"), {}),
    ],
)
def test_one_seed_gives_the_same_bits_with_any_workers(model, options):
    data = oracle.field(rc.Exponential(partial_sill=0.8, scale=0.2, nugget=0.2), 130, seed=2)
    one, two, five = (table(model.fit(*data, workers=w), workers=w, **options) for w in (1, 2, 5))
    assert_array_equal(one, two)
    assert_array_equal(one, five)


def test_a_result_records_a_seed_that_repeats_it(fit):
    for rng in (None, np.random.default_rng(3)):
        first = fit.predict(TARGETS[:5], rng=rng)
        assert fit.predict(TARGETS[:5], rng=first.seed).to_frame().equals(first.to_frame())
        assert (fit.predict(TARGETS[:5], rng=rng).interval.low != first.interval.low).all()


def test_python_threads_may_share_a_fit_and_blas_gets_its_threads_back(fit):
    before = [pool["num_threads"] for pool in threadpool_info()]
    with ThreadPoolExecutor(3) as pool:
        tables = list(pool.map(table, [fit] * 6))
    assert_array_equal(tables, [table(fit)] * 6)
    assert [pool["num_threads"] for pool in threadpool_info()] == before


def test_blas_stays_serial_until_the_last_overlapping_call_ends():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    before, first = threads(), _blas.one_blas_thread()
    with ThreadPoolExecutor(1) as other:
        other.submit(first.__enter__).result()
        with _blas.one_blas_thread():
            other.submit(first.__exit__, None, None, None).result()
            assert threads() == {1}
        assert threads() == before


def test_progress_rises_to_one(fit):
    shares = []
    fit.predict(rc.Grid.covering(TARGETS, cells=20_000), rng=0, progress=shares.append)
    assert shares == sorted(shares)
    assert 0 <= shares[0] < shares[-1] == 1


def test_an_exception_from_progress_stops_the_work_and_reaches_the_caller(fit):
    def give_up(share):
        raise ZeroDivisionError(share)

    with pytest.raises(ZeroDivisionError) as caught:
        fit.predict(rc.Grid.covering(TARGETS, cells=1_000_000), progress=give_up, workers=2)
    assert caught.value.args[0] < 0.5


def test_a_bar_goes_to_standard_error_only_when_asked(fit, capsys):
    fit.predict(TARGETS)
    assert capsys.readouterr() == ("", "")
    fit.predict(TARGETS, progress=True)
    out, err = capsys.readouterr()
    assert out == ""
    assert "100%" in err


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's /proc")
def test_ten_million_cells_take_little_more_memory_than_their_results():
    script = """
        import re, numpy as np, resampcore as rc
        sites = np.random.default_rng(0).random((16, 2))
        model = rc.Kriging(rc.Exponential(partial_sill=1, scale=0.2, nugget=0), trend="quadratic")
        grid = rc.Grid.covering(sites, cells=10_000_000)
        result = model.fit(sites, sites[:, 0]).predict(grid, method="plugin")
        assert np.allclose(result.value.reshape(grid.shape)[-1], grid.axes[0])
        print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
    """
    kilobytes = int(subprocess.check_output([sys.executable, "-c", textwrap.dedent(script)]))
    assert kilobytes < 800_000  # its distances alone would be 1,280,000
