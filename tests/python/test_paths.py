"""Paths and the intercept, in Python and on the command line, against NumPy's own certificate."""

import json
import os
import signal
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
import scipy.io
from scipy import sparse

import pdflow


@pytest.fixture
def problem(random):
    A = sparse.random(40, 90, 0.3, random_state=random).toarray()
    return A, A[:, :4] @ [3, -2, 2, 1] + 5 + 0.1 * random.standard_normal(40)


def relative_gap(A, b, lasso, x, intercept=None):
    """The residual, centred if there is an intercept and then scaled, is a feasible dual point."""
    residual = b - A @ x - (intercept or 0)
    primal = lasso * np.abs(x).sum() + residual @ residual / 2
    y = residual - (0 if intercept is None else residual.mean())
    y *= min(1, lasso / np.abs(A.T @ y).max())
    return 1 - (b @ y - y @ y / 2) / primal


@pytest.mark.parametrize("storage", [np.array, np.asfortranarray, sparse.csr_array])
@pytest.mark.parametrize("has_intercept", [False, True])
def test_every_point_of_the_default_path_is_optimal(problem, storage, has_intercept):
    A, b = problem
    path = pdflow.l1_path(storage(A), b, fit_intercept=has_intercept, tol=1e-9)
    largest = np.abs(A.T @ (b - has_intercept * b.mean())).max()
    assert path.solved and np.allclose(path.lassos, largest * np.logspace(0, -3, 100))
    assert np.array_equal(path.x.toarray(), path.toarray()) and path.x.shape == (90, 100)
    assert path.x.nnz == np.count_nonzero(path.toarray()) and not path.toarray()[:, 0].any()
    misfits = np.square(A @ path.x + path.intercepts - b[:, None]).sum(axis=0) / 2
    for point, x, misfit in zip(path.points, path.toarray().T, misfits, strict=True):
        intercept = point.intercept if has_intercept else None
        assert relative_gap(A, b, point.lasso, x, intercept) < 1e-6
        assert point.objective == pytest.approx(misfit + point.lasso * np.abs(x).sum())
        assert point.solved and point.gap_is_proven and point.relative_gap <= 1e-9


def test_the_variants_match_their_closed_forms():
    one, b = np.eye(4), np.array([3.0, -4, 1, 0])
    path = pdflow.l1_path(one, b, [2, 1], rho=1, nonnegative=True, weights=[1, 1, 0.25, 1])
    assert np.allclose(path.toarray().T, [[0.5, 0, 0.25, 0], [1, 0, 0.375, 0]], atol=1e-5)
    path = pdflow.l1_path(one, b, count=2, ratio=0.5, groups=[7, 7, 9, 9])
    assert np.allclose(path.lassos, [5, 2.5])
    assert np.allclose(path.toarray().T, [[0, 0, 0, 0], [1.5, -2, 0, 0]], atol=1e-5)


def test_one_lasso_has_an_intercept(problem):
    A, b = problem
    result = pdflow.l1(sparse.csc_array(A), b, lasso=0.1, fit_intercept=True, tol=1e-9)
    assert relative_gap(A, b, 0.1, result.x, result.intercept) < 1e-6
    assert f"intercept     {result.intercept:.10g}" in repr(result)
    assert pdflow.l1(A, b, lasso=0.1).intercept == 0
    with pytest.raises(ValueError, match="only the Lasso has an intercept"):
        pdflow.l1(A, b, fit_intercept=True)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (dict(lassos=[1, 2]), r"must descend, but lassos\[1\] is 2 after 1"),
        (dict(lassos=[1, 1]), "must descend"),
        (dict(lassos=[1, 0]), r"lassos\[1\] must be positive"),
        (dict(lassos=[np.nan]), r"lassos\[0\] must be positive and finite"),
        (dict(lassos=[]), "must be a list of weights"),
        (dict(lassos=50), "must be a list of weights"),
        (dict(lassos=[1], count=1), "give them or lassos"),
        (dict(count=0), "count must be a whole number from 1"),
        (dict(count=2.5), "count must be a whole number from 1"),
        (dict(ratio=0), "ratio must lie between 0 and 1"),
        (dict(weights=[1, 2]), "2 weights for 90 columns"),
        (dict(b=np.ones(3)), "b must have 40 values"),
    ],
)
def test_bad_arguments_are_named(problem, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        pdflow.l1_path(**dict(A=problem[0], b=problem[1]) | arguments)


def is_start_of(part, whole):
    count = len(part.points)
    return 0 < count < 100 and np.array_equal(part.toarray(), whole.toarray()[:, :count])


def test_a_path_that_is_stopped_keeps_its_finished_points(problem):
    calls = []
    whole = pdflow.l1_path(*problem, callback=calls.append)
    countdown = iter(range(len(calls) // 2, -len(calls), -1))
    with pytest.warns(pdflow.NotSolvedWarning, match="callback stopped it"):
        part = pdflow.l1_path(*problem, callback=lambda _: next(countdown) <= 0)
    assert part.status == "interrupted" and is_start_of(part, whole)

    def press_ctrl_c(_):
        if next(countdown) == 0:
            os.kill(os.getpid(), signal.SIGINT)

    countdown = iter(range(len(calls) // 2, -len(calls), -1))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt) as caught:
        pdflow.l1_path(*problem, callback=press_ctrl_c)
    signal.signal(signal.SIGINT, previous)
    assert caught.value.path.status == "interrupted" and is_start_of(caught.value.path, whole)


def test_a_path_without_points_is_still_a_result(problem):
    with pytest.warns(pdflow.NotSolvedWarning, match="time limit; it has 0 points"):
        path = pdflow.l1_path(*problem, [0.01], time_limit=1e-9)
    assert path.x.shape == path.toarray().shape == (90, 0)
    assert "status        time_limit" in repr(path)


def test_a_path_prints_and_plots(problem):
    path = pdflow.l1_path(*problem, count=30, ratio=0.1)
    assert "\n   29 " in repr(path) and "30, of which 30 solved" in repr(path)
    matplotlib.use("agg")
    axes, x = path.plot(), path.toarray()
    assert [int(line.get_label()) for line in axes.lines] == list(np.flatnonzero(x.any(axis=1)))
    for line in axes.lines:
        assert np.array_equal(line.get_data(), [path.lassos, x[int(line.get_label())]])
    assert axes.get_xscale() == "log" and axes.xaxis_inverted()


def test_a_path_needs_no_scipy():
    script = """
import sys
sys.modules["scipy"] = None
import pdflow
assert abs(pdflow.l1_path([[1.0]], [3.0], [2, 1]).toarray() - [[1, 2]]).max() < 1e-5
"""
    places = os.pathsep.join(sys.path)
    subprocess.run(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": places}, check=True
    )


@pytest.mark.parametrize("name", ["x.mtx", "x.npy", "x.csv"])
def test_other_programs_read_the_command_lines_path(problem, program, name):
    A, b = problem
    np.save("A", A)
    np.save("b", b)
    words = (
        f"l1 A.npy b.npy --path --count 9 --intercept --tol 1e-9 -o {name} --points p.csv --json"
    )
    report = json.loads(program(*words.split()).stdout)
    if name == "x.mtx":
        x = scipy.io.mmread(name).toarray()
    else:
        x = np.load(name) if name == "x.npy" else np.loadtxt(name, delimiter=",")
    table = np.genfromtxt("p.csv", delimiter=",", names=True)
    assert x.shape == (90, 9) and table["solved"].all()
    for column, row, point in zip(x.T, table, report["points"], strict=True):
        assert relative_gap(A, b, row["lasso"], column, row["intercept"]) < 1e-6
        assert point.pop("status") == "solved" and point["nonzeros"] == np.count_nonzero(column)
        assert point == {key: row[key] for key in point}


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("has_intercept", [False, True])
def test_threads_share_the_rows_of_a_very_tall_matrix(random, order, dtype, has_intercept):
    A = np.array(random.standard_normal((6001, 13)) + 0.5, dtype, order=order)
    b = A[:, :3] @ [3.0, -2.0, 1.0] + random.standard_normal(len(A))
    options = dict(fit_intercept=has_intercept, threads=2)
    path = pdflow.l1_path(A, b, [3000, 30], **options)
    single = pdflow.l1(A, b, lasso=30, **options)
    assert single.solved and single.iterations <= 2
    for x in (single.x, path.toarray()[:, 1]):
        intercept = np.mean(b - A @ x) if has_intercept else None
        assert relative_gap(A.astype(float), b, 30, x, intercept) < 1e-6
