"""Kinds of problem on which a residual alone gives a false status, at several sizes."""

import itertools

import numpy as np
import pytest
from scipy import optimize, sparse
from scipy.sparse.linalg import aslinearoperator

import pdflow
from pdflow import L1, Box, LeastSquares, Linear, Quadratic, QuadraticForm

pytestmark = pytest.mark.filterwarnings("ignore::pdflow.NotSolvedWarning")
FORMS = [np.asarray, sparse.csr_matrix]


def solve_lp(c, A, b, lower=0, upper=np.inf, **options):
    """min c'x for Ax <= b."""
    return pdflow.solve([Linear(c), Box(lower, upper)], A, b, row_terms=Box(upper=0), **options)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("large", [1e7, 1e10, 1e13])
@pytest.mark.parametrize("n", [1, 60])
def test_a_large_limit_hides_no_other_row(form, large, n):
    eye = np.eye(n + 1)
    A = form(np.vstack([-eye[:n], eye]))
    result = solve_lp(np.r_[np.ones(n), -1], A, np.r_[np.full(n, -2), np.full(n, 3), large])
    assert result.status == "solved"
    assert result.x == pytest.approx(np.r_[np.full(n, 2), large], rel=1e-6)

    conflict = np.r_[np.full(n, -2), 1, np.full(n - 1, 3), -large]
    A = form(np.vstack([-eye[:n], eye[:n], -eye[n]]))
    status = solve_lp(np.zeros(n + 1), A, conflict, lower=-np.inf).status
    # A conflict of 1e-13 of b could be rounding dust, and so proves nothing.
    assert status in (["infeasible"] if large < 1e13 else ["infeasible", "stalled"])


@pytest.mark.parametrize(
    ("form", "large"), [*itertools.product(FORMS, [1e7, 1e10]), (aslinearoperator, 1e7)]
)
@pytest.mark.parametrize("m", [1, 50])
def test_a_large_measurement_hides_no_conflict(random, form, large, m):
    block = random.normal(size=(m, 3 * m - 2))
    A = sparse.block_diag([np.vstack([block, block[:1]]), [[1]]]).toarray()
    b = random.normal(size=m)
    result = pdflow.l1(form(A), np.r_[b, b[0] + 1, large])
    assert result.status == "infeasible"
    assert np.linalg.norm(A.T @ result.dual) < 1e-8


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("offset", [1e4, 1e8, -1e11])
@pytest.mark.parametrize("count", [5, 1001, 5001])
def test_a_median_far_from_zero(random, form, offset, count):
    y = np.array([0, 1, 5, 2, 9]) if count == 5 else random.permutation(count) / 8
    result = pdflow.solve([], form(np.ones((count, 1))), offset + y, row_terms=L1())
    assert result.status == "solved"
    assert result.x[0] - offset == pytest.approx(np.median(y), abs=1e-4)
    assert result.objective == pytest.approx(abs(y - np.median(y)).sum(), rel=1e-5)


@pytest.mark.parametrize("weight", [1e-5, 1e-7, 1e-10])
def test_the_lasso_with_a_tiny_weight(random, weight):
    result = pdflow.l1(np.array([[1.0, 2]]), [2], lasso=weight)
    assert result.status == "solved"
    assert result.x == pytest.approx([0, 1 - weight / 4], abs=1e-6)

    A, x = random.normal(size=(100, 400)), np.r_[random.normal(size=10), np.zeros(390)]
    for result in (
        pdflow.l1(A, A @ x, lasso=weight),
        pdflow.l1(sparse.csc_matrix(A), A @ x, lasso=weight),
        pdflow.solve(L1(weight), A, A @ x, row_terms=Quadratic()),
        pdflow.solve(L1(weight), h=LeastSquares(A, A @ x)),
    ):
        assert result.status == "solved"
        assert result.x == pytest.approx(x, abs=1e-5)


@pytest.mark.parametrize("curvatures", [(1e-10, 1), (1e-6, 1e6), (1e-14, 1e4)])
@pytest.mark.parametrize("n", [2, 200])
@pytest.mark.parametrize("lower", [-np.inf, 0])
def test_a_flat_direction_of_a_quadratic(curvatures, n, lower):
    q = np.geomspace(*curvatures, n)
    result = pdflow.solve([Linear(-1), Box(lower)], h=QuadraticForm(sparse.diags(q)))
    assert result.status == "solved"
    assert result.x == pytest.approx(1 / q, rel=1e-6)


@pytest.mark.parametrize("n", [3, 30, 100])
def test_a_flat_direction_along_no_axis(random, n):
    axes, q = np.linalg.qr(random.normal(size=(n, n)))[0], np.geomspace(1e-8, 1, n)
    Q = axes * q @ axes.T
    result = pdflow.solve(Linear(-axes.sum(axis=1)), h=QuadraticForm((Q + Q.T) / 2))
    assert result.status == "solved"
    assert result.objective == pytest.approx(-(1 / q).sum() / 2, rel=1e-5)


@pytest.mark.parametrize("n", [2, 1500])
@pytest.mark.parametrize("ridge", [1e-8, 1e-10])
def test_a_slight_curvature_bounds_the_objective(n, ridge):
    D = sparse.diags([1.0, -1], [0, 1], shape=(n - 1, n))
    result = pdflow.solve(Linear(-1), h=QuadraticForm(D.T @ D + ridge * sparse.identity(n)))
    assert result.status == "solved"
    assert result.objective == pytest.approx(-n / ridge / 2, rel=1e-4)


@pytest.mark.parametrize("angle", [1e-6, 1e-8, 1e-10])
def test_nearly_parallel_rows_bound_the_objective(angle):
    result = solve_lp([-1, 0], np.array([[1.0, -1], [angle - 1, 1]]), [0, 1])
    assert result.status == "solved"
    assert result.objective == pytest.approx(-1 / angle, rel=1e-4)


def least_squares(A, b, as_h):
    if as_h:
        return pdflow.solve(h=LeastSquares(A, b))
    return pdflow.solve([], A, b, row_terms=Quadratic())


@pytest.mark.parametrize("as_h", [False, True])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("gap", [1e-6, 1e-8])
@pytest.mark.parametrize("shape", [(3, 2), (40, 6), (600, 12)], ids=str)
def test_nearly_equal_columns(random, as_h, form, gap, shape):
    A, b = random.normal(size=shape), random.normal(size=shape[0])
    A[:, 1] = A[:, 0] + gap * b
    result = least_squares(form(A), b, as_h)
    assert result.status == "solved"
    assert result.objective < 1e-6


@pytest.mark.parametrize("as_h", [False, True])
@pytest.mark.parametrize(("count", "degree"), [(5, 2), (30, 2), (2000, 2), (30, 3), (2000, 3)])
def test_a_polynomial_in_years(as_h, count, degree):
    t = np.linspace(2000, 2004 if count == 5 else 2029, count)
    y = (t - 2002) ** degree
    result = least_squares(np.vander(t, degree + 1), y, as_h)
    assert result.status == "solved"
    assert result.objective < 1e-12 * y @ y


@pytest.mark.parametrize("as_h", [False, True])
@pytest.mark.parametrize("unit", [1e5, 1e9])
def test_an_exact_answer_in_large_units_is_solved(as_h, unit):
    result = least_squares(unit * np.array([[1.0], [2], [3]]), unit * np.array([1.0, 3, 2]), as_h)
    assert result.status == "solved"
    assert result.x == pytest.approx([13 / 14], rel=1e-12)


@pytest.mark.parametrize(("n", "growth"), [(12, 10), (16, 10), (40, 2), (6, 1000)])
def test_a_long_chain_is_bounded(n, growth):
    A = sparse.diags([-growth, 1.0], [0, 1], shape=(n - 1, n))
    upper = np.r_[1, np.full(n - 1, np.inf)]
    result = solve_lp(-np.eye(n)[-1], A, np.zeros(n - 1), upper=upper)
    assert result.status == "solved"
    assert result.objective == pytest.approx(-(float(growth) ** (n - 1)), rel=1e-6)


@pytest.mark.parametrize("n", [25, 100])
def test_a_chain_beyond_double_precision_claims_nothing_false(n):
    A = sparse.diags([-10, 1.0], [0, 1], shape=(n - 1, n))
    result = solve_lp(-np.eye(n)[-1], A, np.zeros(n - 1), upper=np.r_[1, np.full(n - 1, np.inf)])
    assert result.status not in ("infeasible", "unbounded")
    assert not result.solved or result.objective == pytest.approx(-(10.0 ** (n - 1)), rel=1e-6)


def test_dust_in_b_sets_no_scale():
    rows = Box([0, -np.inf], [0, 10])
    terms = [Quadratic(0.01), Linear(-1), Box(0)]
    result = pdflow.solve(terms, np.array([[1.0, -1], [1, 1]]), [1e-16, 0], row_terms=rows)
    assert (result.status, result.objective) == ("solved", pytest.approx(-9.75))


def test_large_costs_and_limits_hide_no_certificate():
    assert solve_lp([-1, 1e6], np.array([[-1.0, -1]]), [-1]).status == "unbounded"
    A = np.array([[1.0, 1], [-1, -1], [1, 0]])
    assert solve_lp([0, 0], A, [1, -2, 1e6]).status == "infeasible"


@pytest.mark.parametrize("unit", [1e-6, 1, 1e4, 1e9])
def test_logistic_regression_on_a_feature_in_any_unit(unit):
    M = np.c_[np.ones(4), unit * np.arange(1, 5)]
    result = pdflow.solve(h=pdflow.Logistic(M, [-1, 1, -1, 1]))
    assert (result.status, result.objective) == ("solved", pytest.approx(2.3474865))


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("weight", [0, 3])
@pytest.mark.parametrize("count", [200, 5000])
def test_logistic_regression_on_age_and_income(random, form, weight, count):
    M = np.c_[np.ones(count), random.uniform(18, 80, count), random.lognormal(11, 1, count)]
    y = np.where(random.logistic(size=count) < M @ [-3, 0.04, 1e-5], 1.0, -1)
    result = pdflow.solve(L1(weight), h=pdflow.Logistic(form(M), y))
    assert result.status == "solved"
    gradient = -M.T @ (y / (1 + np.exp(y * (M @ result.x))))
    excess = np.where(result.x, abs(gradient + weight * np.sign(result.x)), abs(gradient) - weight)
    assert (excess <= 1e-8 * abs(M).sum(axis=0)).all()


@pytest.mark.parametrize("extra", [{"groups": np.arange(120) // 3}, {"nonnegative": True}, {}])
def test_sampled_decays_are_nearly_dependent_rows(extra):
    A = np.exp(-np.outer(np.linspace(0, 3, 12), np.geomspace(0.1, 10, 120)))
    x = np.zeros(120)
    x[[21, 22, 23, 90]] = 1, 2, 1, 3
    result = pdflow.l1(A, A @ x, **extra)
    assert result.status == "solved"
    assert np.linalg.norm(A @ (result.x - x)) < 1e-6 * np.linalg.norm(A @ x)


@pytest.mark.parametrize("shape", [(30, 100), (300, 1200)], ids=str)
def test_weights_of_one_change_nothing(random, shape):
    A, b = random.normal(size=shape), random.normal(size=shape[0])
    plain, weighted = pdflow.l1(A, b, rho=0.1), pdflow.l1(A, b, rho=0.1, weights=np.ones(shape[1]))
    assert np.array_equal(plain.x, weighted.x)
    assert plain.gap_is_proven and plain.relative_gap <= 1e-6


@pytest.mark.parametrize(
    ("form", "m", "n"),
    [
        (sparse.csr_matrix, 20, 60),
        (np.asarray, 20, 60),
        (np.asarray, 100, 400),
        (np.asarray, 400, 1600),
    ],
)
def test_the_polish_gives_true_zeros(random, form, m, n):
    A, x = random.normal(size=(m, n)), np.r_[random.normal(size=m // 8), np.zeros(n - m // 8)]
    result = pdflow.l1(form(A), A @ x)
    assert np.array_equal(result.x != 0, x != 0)
    assert result.x == pytest.approx(x, abs=1e-12)
    assert result.kkt_residual < 1e-12


def test_the_polish_finds_the_vertex(random):
    A, c = random.random((30, 80)), -random.random(80)
    result = solve_lp(c, A, np.ones(30))
    vertex = optimize.linprog(c, A, np.ones(30)).x
    assert np.array_equal(result.x != 0, vertex != 0)
    assert result.x == pytest.approx(vertex, abs=1e-12)


@pytest.mark.parametrize("shape", [(72, 7129), (40, 500)], ids=str)
def test_rows_that_only_rounding_keeps_independent(random, shape):
    """Centring the columns in float32 leaves a last singular value of 1e-7 of the first."""
    A = random.lognormal(size=shape).astype(np.float32)
    A = ((A - A.mean(axis=0)) / A.std(axis=0)).astype(float)
    b = np.sign(random.normal(size=shape[0]) + 0.3)
    result = pdflow.l1(A, b)
    assert result.status == "solved"
    assert result.relative_gap <= 1e-6
    assert np.count_nonzero(result.x) <= shape[0]
    assert np.linalg.norm(A @ result.x - b) <= 1e-6 * np.linalg.norm(b)
