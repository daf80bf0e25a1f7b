"""Forks, signals, threads and a lack of memory."""

import ctypes
import json
import multiprocessing
import subprocess
import sys
import textwrap
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import LowLevelCallable

import resampcore as rc
from resampcore import _core
from resampcore._runtime import _blas

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs fork and signals")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's /proc")

RNG = np.random.default_rng(0)
SITES = RNG.random((60, 2))
VALUES = np.exp(np.sin(6 * SITES[:, 0]) + 0.2 * RNG.standard_normal(60))


def one_of_each_job(_=None):
    options = {"n_resamples": 99, "rng": 1, "workers": 2}
    fit = rc.Kriging(transform=rc.Transform(np.log, np.exp)).fit(SITES, VALUES, workers=2)
    intervals = [
        fit.predict(SITES + 0.01, **options).interval,
        fit.predict([rc.Block.rectangle(0, 0, 0.2, 0.2)] * 2, **options).interval,
        rc.bootstrap(VALUES, "median", **options).confidence_interval,
        rc.bootstrap(VALUES, np.std, coords=SITES, **options).confidence_interval,
        rc.variogram(SITES, VALUES, bins=3).bands(**options).interval,
    ]
    return np.concatenate([np.ravel(each) for each in intervals])


def output_of(script):
    head = """
        import re, resource, warnings, numpy as np, resampcore as rc

        def status(name):
            return 1024 * int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
    """
    command = [sys.executable, "-c", textwrap.dedent(head) + textwrap.dedent(script)]
    return subprocess.check_output(command, text=True, timeout=100)


@pytest.mark.filterwarnings("ignore:the band at lag")
def test_python_threads_may_call_at_once():
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(one_of_each_job, range(4))), [one_of_each_job()] * 4)


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.filterwarnings("ignore:the band at lag")
def test_a_child_forked_after_parallel_work_gives_the_same_answer():
    expected = one_of_each_job()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(one_of_each_job).get(60), expected)
    assert_array_equal(one_of_each_job(), expected)


@posix_only
def test_ctrl_c_interrupts_each_long_loop_and_leaves_the_library_usable():
    script = Path(__file__).with_name("long_calls.py")
    found = json.loads(subprocess.check_output([sys.executable, script], text=True, timeout=120))
    assert (len(found["shares"]), found["mean"]) == (21, 3)
    for name, shares in found["shares"].items():
        # Some count their preparation as a tenth. None may report again after the interrupt.
        assert len(shares) <= 1, name
        assert max(shares, default=0) < 0.25, name


class CtrlC:
    """Presses the key at the tenth step of some work, and counts the steps that follow."""

    # The core listens every 0.1 s, in which each worker can take two of the slowed steps.
    MOST_STEPS_AFTER = 30

    def __init__(self):
        self.steps_after = -10

    def step(self):
        self.steps_after += 1
        if self.steps_after > 0:
            time.sleep(0.05)

    def progress(self, share):
        if self.steps_after >= 0:
            raise KeyboardInterrupt


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("options", [{}, {"coords": SITES}], ids=["blocks", "tiles"])
def test_no_worker_goes_on_with_its_replicates_after_ctrl_c(options, workers):
    key = CtrlC()

    @ctypes.CFUNCTYPE(ctypes.c_double, ctypes.POINTER(ctypes.c_double), ctypes.c_size_t)
    def statistic(values, count):
        key.step()
        return values[0]

    with pytest.raises(KeyboardInterrupt):
        rc.bootstrap(
            VALUES, statistic, n_resamples=999, workers=workers, progress=key.progress, **options
        )
    assert 0 <= key.steps_after <= key.MOST_STEPS_AFTER


@pytest.mark.parametrize("job", ["fit", "refits", "map"])
def test_kriging_does_not_go_on_with_its_matrix_products_after_ctrl_c(job):
    key, scipys = CtrlC(), LowLevelCallable(_blas.scipy_dgemm())
    address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 13)
    dgemm = signature(address_of(scipys.function, scipys.signature.encode()))

    @signature
    def counted(*arguments):
        key.step()
        dgemm(*arguments)

    rng = np.random.default_rng(0)
    sites, targets = rng.random((400, 2)), rng.random((50_000, 2))
    values = np.sin(6 * sites[:, 0]) + 0.3 * rng.standard_normal(400)
    fit = rc.Kriging().fit(sites[:200], values[:200])
    call = {  # each takes hundreds of products
        "fit": partial(rc.Kriging(rc.Matern()).fit, sites, values),
        "refits": partial(fit.predict, targets[:1], refit="exact"),
        "map": partial(fit.predict, targets),
    }[job]
    _core.use_dgemm(tuple.__getitem__(LowLevelCallable(counted), 0))
    try:
        with pytest.raises(KeyboardInterrupt):
            call(workers=2, progress=key.progress)
    finally:
        _core.use_dgemm(scipys.function)
    assert 0 <= key.steps_after <= key.MOST_STEPS_AFTER


@linux_only
def test_ctrl_c_in_a_search_for_neighbours_leaves_no_thread_behind():
    script = """
        import signal, threading
        from resampcore import _core
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        points = np.random.default_rng(0).random((500_000, 2))
        try:
            signal.setitimer(signal.ITIMER_REAL, 0.1)
            _core.nearest_rows(points, points, 100, 2)
        except KeyboardInterrupt:
            print(threading.active_count())
    """
    assert output_of(script) == "1\n"


@linux_only
def test_a_lack_of_memory_is_a_memory_error():
    script = """
        rng = np.random.default_rng(0)
        sites, values = rng.random((5000, 2)), rng.random(5000)
        fit = rc.Kriging().fit(sites[:200], values[:200], workers=2)
        fit.predict(sites, workers=2)  # so that threads and BLAS have their own memory
        image = rng.random((2000, 2000))
        resource.setrlimit(resource.RLIMIT_AS, (status("VmSize") + 120_000_000, -1))
        for call in [
            lambda: rc.Kriging(neighbors=None).fit(sites, values, workers=2),
            lambda: fit.predict(sites, n_resamples=200_000, workers=2),
            lambda: rc.bootstrap(image, "mean", scheme=rc.MovingTiles(9), workers=2),
        ]:
            try:
                call()
            except MemoryError:
                print("refused")
        print(len(fit.predict(sites[:7], workers=2)))
    """
    assert output_of(script).split() == ["refused"] * 3 + ["7"]


@linux_only
def test_ten_thousand_calls_leave_no_memory_behind():
    script = """
        rng = np.random.default_rng(0)
        sites, values = rng.random((12, 2)), 1 + rng.random(12)
        known = rc.Exponential(partial_sill=1, scale=0.3)
        fit = rc.Kriging(known, transform=rc.Transform(np.log, np.exp)).fit(sites, values)
        # What so few replicates bring with them.
        for start in ("9 replicates are too few", "at 1 target", "the replicates are off"):
            warnings.filterwarnings("ignore", start)
        few, image = {"n_resamples": 9, "workers": 2}, values.reshape(3, 4)

        def refused():
            try:
                rc.bootstrap(values, "mean", scheme=rc.MovingBlocks(13))
            except rc.InputError:
                pass

        calls = [
            lambda: fit.predict(sites[:2] + 0.1, method="plugin").exceedance(1),
            lambda: fit.predict(sites[:1] + 0.1, method="basic", refit="none", **few),
            lambda: rc.bootstrap(values, "std", **few),
            lambda: rc.bootstrap(values, np.std, method="bca", **few),
            lambda: rc.bootstrap(image, "mean", scheme=rc.TorusTiles(1), method="basic", **few),
            lambda: rc.variogram(sites, values, bins=3),
            lambda: rc.block_length(values),
            refused,
        ]
        for count in (1000, 10_000):
            before = status("VmRSS")
            for number in range(count):
                calls[number % len(calls)]()
        print(status("VmRSS") - before)
    """
    assert int(output_of(script)) < 500_000  # 50 bytes a call
