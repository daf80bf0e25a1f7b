"""Statistics that are C functions. These are Python's, behind ctypes."""

import ctypes
import sys
from ctypes import CFUNCTYPE, POINTER, c_double, c_float, c_int, c_size_t, c_ssize_t, c_void_p

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import LowLevelCallable

import resampcore as rc
from resampcore.resampling._intervals import METHODS

DOUBLES = POINTER(c_double)
RNG = np.random.default_rng(0)
SERIES, IMAGE, SITES = RNG.normal(size=60), RNG.normal(size=(12, 14)), RNG.random((60, 2))
IMAGE[:2, :3] = np.nan


@CFUNCTYPE(c_double, DOUBLES, c_ssize_t)
def spread(values, count):
    own = np.ctypeslib.as_array(values, [count])
    found = np.nanstd(own)
    own[:] = 0  # the copy is its own
    return found


@CFUNCTYPE(c_double, DOUBLES, c_size_t, c_size_t, c_void_p)
def spread_of_column(values, rows, columns, column):
    table = np.ctypeslib.as_array(values, [rows, columns])
    return np.nanstd(table[:, ctypes.cast(column, POINTER(c_int))[0]])


COLUMN = c_int(1)
SECOND = LowLevelCallable(spread_of_column, ctypes.cast(ctypes.pointer(COLUMN), c_void_p))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("data", "compiled", "twin", "options"),
    [
        (SERIES, LowLevelCallable(spread), np.std, {}),
        (SERIES, spread, np.std, {"scheme": rc.TaperedBlocks(4)}),
        (SERIES.reshape(3, 20), spread, np.std, {"replicated": True}),
        (SITES, SECOND, lambda table: table[:, 1].std(), {}),
        (IMAGE, spread, np.nanstd, {"scheme": rc.TorusTiles(4)}),
        (IMAGE, SECOND, lambda image: np.nanstd(image[:, 1]), {"scheme": rc.MovingTiles(4)}),
        ((SERIES, SERIES**2), SECOND, lambda x, y: y.std(), {"coords": SITES}),
    ],
    ids=["series", "bare", "runs", "table", "cells", "image", "sites"],
)
@pytest.mark.filterwarnings(
    "ignore:one or two rows make up", "ignore:the function takes no `weights`"
)
def test_it_gives_the_result_of_its_python_twin(data, compiled, twin, options, method):
    options = options | {"method": method, "n_resamples": 59, "rng": 0, "workers": 2}
    found, wanted = (rc.bootstrap(data, each, **options) for each in (compiled, twin))
    assert_allclose(found.to_frame(), wanted.to_frame(), 1e-7, 1e-12)
    assert found.notes == wanted.notes


def test_an_exception_in_it_reaches_the_caller():
    @CFUNCTYPE(c_double, DOUBLES, c_ssize_t)
    def partial(values, count):
        return 1 / (values[0] - float(SERIES[9]))

    hook = sys.unraisablehook
    with pytest.raises(ZeroDivisionError):
        rc.bootstrap(SERIES, partial, rng=0, workers=2)
    assert sys.unraisablehook is hook


@pytest.mark.filterwarnings("ignore:one or two rows make up")
def test_numba_functions_are_taken():
    numba = pytest.importorskip("numba")

    @numba.cfunc("float64(CPointer(float64), intp)")
    def largest(values, count):
        return numba.carray(values, count).max()

    @numba.cfunc("float64(CPointer(float64), intp)")
    def partial(values, count):
        return 1 / (values[0] - SERIES[9])

    with pytest.raises(ZeroDivisionError):
        rc.bootstrap(SERIES, partial, rng=0, workers=2)
    wanted = rc.bootstrap(SERIES, np.max, rng=0).bootstrap_distribution
    for statistic in (largest, LowLevelCallable(largest.ctypes)):
        assert_allclose(rc.bootstrap(SERIES, statistic, rng=0).bootstrap_distribution, wanted)


@pytest.mark.parametrize(
    "types",
    [
        (c_double, c_double),
        (c_double, c_int, DOUBLES),
        (c_double, DOUBLES, c_int),
        (c_double, POINTER(c_float), c_ssize_t),
        (c_int, DOUBLES, c_ssize_t, DOUBLES, c_void_p),
        (c_double, DOUBLES, c_ssize_t, c_ssize_t, c_ssize_t),
    ],
)
def test_a_wrong_signature_is_shown_beside_the_right_ones(types):
    statistic = LowLevelCallable(CFUNCTYPE(*types)(print))
    with pytest.raises(rc.InputError, match=r"must be 'double \(double \*, intptr_t\)'") as caught:
        rc.bootstrap(SERIES, statistic)
    assert statistic.signature in str(caught.value)


@pytest.mark.parametrize(
    ("data", "statistic", "cause"),
    [
        (SITES, spread, "2 columns, but the signature"),
        (SERIES, LowLevelCallable(spread, c_void_p(8)), "has user data, but"),
        (SERIES, ctypes.pythonapi["Py_IsInitialized"], "needs its argtypes"),
    ],
    ids=range(3),
)
def test_a_statistic_that_does_not_fit_is_refused(data, statistic, cause):
    with pytest.raises(rc.InputError, match=cause):
        rc.bootstrap(data, statistic)
