"""Forks, signals, threads and a lack of memory."""

import multiprocessing
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import resampcore as rc

pytestmark = pytest.mark.filterwarnings("ignore::resampcore.ResampcoreWarning")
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
        warnings.simplefilter("ignore")

        def status(name):
            return 1024 * int(re.search(name + r":\\s*(\\d+)", open("/proc/self/status").read())[1])
    """
    command = [sys.executable, "-c", textwrap.dedent(head) + textwrap.dedent(script)]
    return subprocess.check_output(command, text=True, timeout=100)


def test_python_threads_may_call_at_once():
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(one_of_each_job, range(4))), [one_of_each_job()] * 4)


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_after_parallel_work_gives_the_same_answer():
    expected = one_of_each_job()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert_array_equal(pool.apply_async(one_of_each_job).get(60), expected)
    assert_array_equal(one_of_each_job(), expected)


@posix_only
def test_ctrl_c_interrupts_each_long_loop_and_leaves_the_library_usable():
    script = Path(__file__).with_name("long_calls.py")
    lines = subprocess.check_output([sys.executable, script], text=True, timeout=120).splitlines()
    assert (len(lines), lines[-1]) == (20, "3.0")


@linux_only
def test_ctrl_c_in_a_search_for_neighbours_leaves_no_thread_behind():
    script = """
        import signal, threading
        from resampcore._sites.nearest import Nearest
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        points = np.random.default_rng(0).random((500_000, 2))
        tree = Nearest(points)
        try:
            signal.setitimer(signal.ITIMER_REAL, 0.1)
            tree.to(points, 100, 2)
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
