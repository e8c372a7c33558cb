"""What happens around a solve: threads, Ctrl-C, progress and the result."""

import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest

import pdflow


@pytest.fixture
def image(random):
    return random.random((64, 64))


def test_ctrl_c_ends_a_solve_that_lets_other_threads_run(image):
    """The timer's thread can fire only because the GIL is released."""
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        pdflow.denoise(image, rho=1, method="pdhg", tol=1e-15, max_iterations=10**15)
    signal.signal(signal.SIGINT, previous)
    assert pdflow.denoise(image, rho=20).solved


def test_solves_on_several_threads_agree(image):
    def solve(_):
        return pdflow.denoise(image, rho=5, threads=1).x.tobytes()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(solve, range(8))) == {solve(0)}


def test_the_callback_sees_progress_and_may_stop_the_solve(image):
    seen = []

    def watch(progress):
        seen.append(progress.warmup_iterations)
        return len(seen) == 3

    with pytest.warns(pdflow.NotSolvedWarning, match="callback"):
        result = pdflow.denoise(image, rho=1, tol=1e-12, callback=watch)
    assert result.status == "interrupted" and seen == sorted(seen) and len(seen) == 3


def test_a_limit_warns_and_keeps_the_best_iterate(image):
    with pytest.warns(pdflow.NotSolvedWarning, match="iteration limit"):
        result = pdflow.denoise(image, rho=1, max_iterations=2)
    assert result.status == "iteration_limit" and result.x.std() < image.std()


def test_a_result_prints_and_plots_its_history(image):
    result = pdflow.denoise(image, tol=1e-6)
    assert repr(result).startswith("status        solved\nobjective")
    assert f"rho           {result.rho:g}, for an estimated noise" in str(result)
    residuals = result.history["kkt_residual"]
    assert residuals[0] > 100 * residuals[-1] == 100 * result.kkt_residual
    assert np.all(np.diff(result.history["seconds"]) >= 0)
    matplotlib.use("agg")
    axes = result.plot()
    assert axes.get_yscale() == "log"
    assert np.array_equal(axes.lines[0].get_ydata(), residuals)


def test_info_describes_the_build():
    info = pdflow.info()
    assert info["version"] == pdflow.__version__ and info["threads"] >= 1
    assert "missing" not in info["blas"]
