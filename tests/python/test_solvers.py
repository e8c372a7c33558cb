"""Sparse recovery and the general solver, against closed forms and SciPy."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import fft, optimize, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import pdflow

P = np.array([[1.0, 0, 1], [0, 1, 1]])
ONES = np.ones(2)


def misaligned(A):
    records = np.zeros(A.shape, [("pad", "u1"), ("value", "f8")])
    records["value"] = A
    return records["value"]


def with_repeats(A):
    half = sparse.coo_array(A / 2)
    return sparse.coo_array((np.tile(half.data, 2), (np.tile(half.row, 2), np.tile(half.col, 2))))


FORMS = {
    "list": np.ndarray.tolist,
    "fortran": np.asfortranarray,
    "padded rows": lambda A: np.hstack([A, A + 7])[:, :3],
    "padded columns": lambda A: np.asfortranarray(np.vstack([A, A + 7]))[:2],
    "every other": lambda A: np.repeat(A, 2, axis=1)[:, ::2],
    "reversed": lambda A: A[::-1, ::-1].copy()[::-1, ::-1],
    "misaligned": misaligned,
    "repeats": with_repeats,
    "operator": aslinearoperator,
    **{t: lambda A, t=t: A.astype(t) for t in ("?", "i1", "u8", "f2", ">f4", ">f8", "g")},
    **{f: getattr(sparse, f"{f}_array") for f in ("csr", "csc", "coo", "lil", "dia", "dok", "bsr")},
    "csr_matrix": lambda A: sparse.csr_matrix(A.astype(int)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_matrix_gives_the_closed_form(form):
    result = pdflow.l1(FORMS[form](P), [[1], [1]], rho=4)
    assert result.solved
    assert_allclose(result.x, [0.25, 0.25, 0.75], atol=1e-5)
    assert_allclose(result.dual, [-2, -2], atol=1e-4)
    assert result.objective == pytest.approx(2.625, abs=1e-5)


def test_doubles_in_either_order_are_not_copied(random):
    A = random.standard_normal((100, 3000))
    for matrix in (A, np.asfortranarray(A), A[::2, :2000]):
        b = matrix[:, 0].copy()
        tracemalloc.start()
        pdflow.l1(matrix, b)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < matrix.nbytes / 4


def test_a_planted_signal_comes_back_through_a_partial_dct(random):
    signal = np.zeros(512)
    signal[random.choice(512, 8, replace=False)] = random.standard_normal(8)
    rows = random.choice(512, 100, replace=False)
    result = pdflow.l1(pdflow.PartialDCT(512, rows), fft.dct(signal, norm="ortho")[rows])
    assert_allclose(result.x, signal, atol=1e-5)


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"lasso": 1}, [2, -3, 0]),
        ({"lasso": 1, "nonnegative": True}, [2, 0, 0]),
        ({"lasso": 1, "weights": [2, 0, 1]}, [1, -4, 0]),
        ({"lasso": 1, "groups": [0, 0, 1], "weights": [2.5, 1]}, [1.5, -2, 0]),
        ({"sigma": 1.5}, [2, -3, 0]),
    ],
)
def test_the_variants_shrink(keywords, expected):
    assert_allclose(pdflow.l1(np.eye(3), [3, -4, 0.5], **keywords).x, expected, atol=1e-4)


def soft_threshold(theta, v):
    return np.sign(v) * np.maximum(np.abs(v) - theta, 0)


@pytest.mark.parametrize(
    ("term", "prox"),
    [
        (pdflow.Linear([1, 2, 3]), [2, -6, -3]),
        (pdflow.Quadratic(3), [0.75, -1, 0]),
        (pdflow.L1(rho=1), [1, -1.5, 0]),
        (pdflow.L1(block=slice(-2, None)), [3, -3, 0]),
        (pdflow.Huber(1.75), [1.5, -2.25, 0]),
        (pdflow.Box(upper=[1, 1, -1]), [1, -4, -1]),
        (pdflow.GroupL2([2.5]), [1.5, -2, 0]),
        (pdflow.GroupL2([1, 2], groups=[0, 1, 1]), [2, -2, 0]),
        (pdflow.Ball(1, group_size=1), [1, -1, 0]),
        (pdflow.Cone(), [3.5, -3.5, 0]),
        (pdflow.Simplex(5), [4, 0, 1]),
        (pdflow.Custom(soft_threshold, lambda z: np.abs(z).sum()), [2, -3, 0]),
        (pdflow.Custom(lambda t, v: v.clip(0), jacobian=lambda t, v, d: d * (v > 0)), [3, 0, 0]),
    ],
)
def test_each_term_has_its_prox(term, prox):
    h = pdflow.LeastSquares(np.eye(3), [3, -4, 0])
    assert_allclose(pdflow.solve(term, h=h).x, prox, atol=1e-4)


def test_a_linear_program_agrees_with_highs(random):
    A, c = random.random((8, 12)), -random.random(12)
    expected = optimize.linprog(c, A_ub=A, b_ub=np.ones(8))
    terms = [pdflow.Linear(c), pdflow.Box(lower=0)]
    result = pdflow.solve(terms, A, np.ones(8), row_terms=pdflow.Box(upper=0), constant=2)
    assert result.objective == pytest.approx(expected.fun + 2, abs=1e-5)
    assert_allclose(result.dual, -expected.ineqlin.marginals, atol=1e-4)


def test_smooth_terms_agree_with_bfgs(random):
    M, labels = random.standard_normal((30, 4)), random.choice([-1, 1], 30)

    def loss(x):
        margins = labels * (M @ x)
        return np.logaddexp(0, -margins).sum(), -M.T @ (labels / (1 + np.exp(margins)))

    expected = optimize.minimize(loss, np.zeros(4), jac=True).x
    for h in (pdflow.Logistic(M, labels), pdflow.CustomSmooth(loss)):
        assert_allclose(pdflow.solve(h=h, variables=4).x, expected, atol=1e-4)
    result = pdflow.solve(pdflow.Linear(1), h=pdflow.QuadraticForm(M.T @ M))
    assert_allclose(result.x, -np.linalg.solve(M.T @ M, np.ones(4)), atol=1e-5)


def test_a_solver_follows_its_updates():
    solver = pdflow.Solver(pdflow.L1(), aslinearoperator(P), ONES)
    assert_allclose(solver.solve().x, [0, 0, 1], atol=1e-5)
    solver.update(terms=pdflow.L1(rho=4))
    assert_allclose(solver.solve(tol=1e-9).x, [0.25, 0.25, 0.75], atol=1e-7)
    with pytest.raises(ValueError, match="NaN"):
        solver.update(b=[np.nan, 1])
    solver.update(terms=[pdflow.L1()])
    solver.update(b=2 * ONES)
    assert_allclose(solver.solve().x, [0, 0, 2], atol=1e-5)
    with pytest.raises(TypeError, match="threads"):
        solver.solve(threads=1)


def test_infeasible_problems_warn_and_carry_a_certificate():
    with pytest.warns(pdflow.NotSolvedWarning, match="no x meets") as caught:
        result = pdflow.l1([[1, 1], [1, 1]], [1, 2])
    assert caught[0].filename == __file__
    assert (result.status, result.solved) == ("infeasible", False)
    assert result.dual.sum() == pytest.approx(0, abs=1e-6) and result.dual @ [1, 2] < 0


@pytest.mark.parametrize(
    ("error", "cause", "attempt"),
    [
        (ValueError, r"A\[0, 1\] is NaN", lambda: pdflow.l1([[1, np.nan]], [1])),
        (ValueError, "b must have 2 values", lambda: pdflow.l1(P, [1, 2, 3])),
        (ValueError, "b must have 4 values", lambda: pdflow.l1(np.eye(4), np.eye(2))),
        (ValueError, "must be a matrix", lambda: pdflow.l1([1, 2], [1])),
        (TypeError, "real numbers, not complex", lambda: pdflow.l1(P * 1j, ONES)),
        (TypeError, "real numbers", lambda: pdflow.l1(sparse.csr_array(P * 1j), ONES)),
        (ValueError, "masked", lambda: pdflow.l1(np.ma.masked_equal(P, 0), ONES)),
        (ValueError, "whole numbers", lambda: pdflow.l1(P, ONES, groups=[0, 0.5, 1])),
        (ValueError, "tol must be positive", lambda: pdflow.l1(P, ONES, tol=0)),
        (ValueError, "method must be one of", lambda: pdflow.l1(P, ONES, method="newton")),
        (TypeError, "'tolerance'", lambda: pdflow.l1(P, ONES, tolerance=1)),
        (ValueError, "out must be a float64", lambda: pdflow.l1(P, ONES, out=np.zeros(3, "f4"))),
        (ValueError, "L1.weight must have 3", lambda: pdflow.solve(pdflow.L1([1, 2]), P, ONES)),
        (ValueError, "no run", lambda: pdflow.solve(pdflow.L1(block=slice(5, 9)), P, ONES)),
        (TypeError, "number of variables", lambda: pdflow.solve(pdflow.L1())),
        (ValueError, "CPU only", lambda: pdflow.l1(aslinearoperator(P), ONES, device="cuda")),
        (pdflow.DeviceError, ".", lambda: pdflow.l1(P, ONES, device="cuda", device_index=999)),
    ],
)
def test_errors_are_exceptions_that_name_the_cause(error, cause, attempt):
    with pytest.raises(error, match=cause):
        attempt()


def test_an_exception_in_an_operator_reaches_the_caller():
    broken = LinearOperator(P.shape, lambda x: 1 / 0, lambda y: P.T @ y, dtype=float)
    out = np.full(3, 7.0)
    with pytest.raises(ZeroDivisionError):
        pdflow.l1(broken, ONES, out=out)
    assert_array_equal(out, 7)


@pytest.mark.parametrize(("none", "huge"), [(None, None), (-1e30, 1e30)])
def test_other_solvers_spellings_of_no_bound(none, huge):
    bowl = [pdflow.Quadratic(), pdflow.Linear([-3, 2])]
    assert_allclose(pdflow.solve([*bowl, pdflow.Box(0, huge)], variables=2).x, [3, 0], atol=1e-5)
    rows = pdflow.Box(none, [1, 1e30])
    assert_allclose(pdflow.solve(bowl, np.eye(2), row_terms=rows).x, [1, -2], atol=1e-5)


def test_groups_have_any_labels():
    result = pdflow.l1([[1, 1, 1]], [2], groups=[70, -5, 70], weights=[9, 1])
    assert_allclose(result.x, [1, 0, 1], atol=1e-5)


def test_a_solver_keeps_what_it_was_given():
    c = np.zeros(2)
    solver = pdflow.Solver([pdflow.Quadratic(), pdflow.Linear(c)], [[1, 1]], [1])
    c[0] = -5
    solver.update(b=[2])
    assert_allclose(solver.solve().x, [1, 1], atol=1e-5)


def test_near_misses_are_refused_by_name():
    with pytest.raises(ValueError, match="lasso must be positive"):
        pdflow.l1([[1]], [1], lasso=0)
    with pytest.raises(TypeError, match="sigma"):
        pdflow.l1([[1]], [1], sigma="small")
    with pytest.raises(TypeError, match="Linear.weight needs a value"):
        pdflow.solve(pdflow.Linear(None), variables=2)
    with pytest.raises(TypeError, match="a block is a slice"):
        pdflow.solve(pdflow.Box(0, 1, block=0), variables=2)
    with pytest.raises(ValueError, match="no run of the 2 entries"):
        pdflow.solve(pdflow.Box(0, 1, block=slice(1, 7)), variables=2)
    with pytest.warns(UserWarning, match="int64 values are divided"):
        pdflow.denoise([1, 5, 2], weight=1)
