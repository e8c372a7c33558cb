"""A float32 matrix is read in place, and gives the answers of its float64 copy."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdflow
from pdflow import L1, Box, LeastSquares, Linear, Logistic, QuadraticForm

CALLS = {
    "basis pursuit": lambda A, b: pdflow.l1(A, b),
    "rho": lambda A, b: pdflow.l1(A, b, rho=0.1, tol=1e-9),
    "printed": lambda A, b: pdflow.l1(A, b, rho=0.5, method="semi-pdpg"),
    "noise bound": lambda A, b: pdflow.l1(A, b, sigma=1),
    "lasso": lambda A, b: pdflow.l1(A, b, lasso=2, fit_intercept=True),
    "lasso by the flow": lambda A, b: pdflow.l1(A, b, lasso=2, fit_intercept=True, method="im-pd"),
    "handle": lambda A, b: pdflow.Solver(L1(), A, b).solve(),
    "least squares": lambda A, b: pdflow.solve(Box(-1, 1), h=LeastSquares(A.T, A[0] * 3.0 + 1)),
    "logistic": lambda A, b: pdflow.solve(L1(), h=Logistic(A, np.sign(b))),
}
LAYOUTS = {
    "rows": np.ascontiguousarray,
    "columns": np.asfortranarray,
    "padded": lambda A: np.pad(A, ((0, 0), (0, 3)))[:, :-3],
    "strided": lambda A: np.repeat(A, 2, axis=1)[:, ::2],
}


def planted(random, rows, columns):
    A = random.normal(size=(rows, columns)).astype("f4")
    return A, A[:, :5].astype(float) @ random.normal(size=5)


@pytest.mark.parametrize("shape", [(6, 11), (41, 300)], ids=["small", "wide"])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("call", CALLS)
def test_each_call_agrees_with_float64(random, call, layout, shape):
    A, b = planted(random, *shape)
    A[0] = A[0].round()
    narrow, wide = CALLS[call](LAYOUTS[layout](A), b), CALLS[call](A.astype(float), b)
    assert narrow.solved
    assert_allclose(narrow.objective, wide.objective, rtol=1e-5)


def test_nearly_dependent_rows_are_met_in_double_precision(random):
    A = np.exp(-np.outer(np.linspace(0, 1, 8), np.linspace(0, 9, 600))).astype("f4")
    b = A.astype(float)[:, [20, 400]].sum(axis=1)
    result = pdflow.l1(A, b, tol=1e-9)
    assert result.solved
    assert_allclose(A.astype(float) @ result.x, b, rtol=1e-8)


def test_a_quadratic_form():
    Q = np.diag(np.arange(1, 81)).astype("f4")
    result = pdflow.solve(Linear(-np.ones(80)), h=QuadraticForm(Q))
    assert_allclose(result.x, 1 / np.arange(1, 81), rtol=1e-6)


def test_python_makes_no_copy(random):
    A, b = planted(random, 100, 2000)
    tracemalloc.start()
    pdflow.l1(A, b, lasso=5)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < A.nbytes / 4


@pytest.mark.parametrize("lasso", [None, 1.0])
def test_an_entry_that_is_not_finite_is_named(random, lasso):
    A, b = planted(random, 7, 9)
    A[3, 5] = np.nan
    with pytest.raises(ValueError, match=r"A\[3, 5\] is NaN"):
        pdflow.l1(A, b, lasso=lasso)
