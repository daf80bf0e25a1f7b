import os

# Before OpenMP starts: its idle threads would spin on the cores of the tests beside them.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")
os.environ["MPLBACKEND"] = "agg"

import oracle
import pytest
from threadpoolctl import threadpool_limits

import resampcore as rc
from resampcore import _core
from resampcore._runtime import _blas


@pytest.fixture(scope="session", autouse=True)
def one_blas_thread():
    """The tests run side by side, and idle BLAS threads would spin on each other's cores."""
    with threadpool_limits(1, user_api="blas"):
        yield


@pytest.fixture(scope="session")
def survey():
    """Sixty sites and their values, on which every estimate lies inside its range."""
    return oracle.field(rc.Exponential(partial_sill=0.8, scale=0.1, nugget=0.2), 60, seed=0)


@pytest.fixture(scope="session")
def fit(survey):
    return rc.Kriging().fit(*survey)


@pytest.fixture(params=[*_core.instruction_sets(), "eigen"])
def backend(request):
    """Each build of the kernels that this processor runs, and Eigen in place of SciPy's BLAS."""
    if request.param == "eigen":
        _core.use_dgemm(None)
    else:
        _core.use_instruction_set(request.param)
    yield
    _core.use_dgemm(_blas.scipy_dgemm())
    _core.use_instruction_set(_core.instruction_sets()[-1])
