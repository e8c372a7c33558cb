"""Regression on raw data with an h of one's own, against Newton's method on standardised data."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator
from scipy.special import expit

import pdflow

# The value, slope and curvature of each loss at the prediction z of the response y.
LOSSES = {
    "squares": lambda z, y: ((z - y) ** 2 / 2, z - y, np.ones(len(z))),
    "logistic": lambda z, y: (np.logaddexp(0, -y * z), -y * expit(-y * z), expit(z) * expit(-z)),
    "poisson": lambda z, y: (np.exp(z) - y * z, np.exp(z) - y, np.exp(z)),
    "huber": lambda z, y: (
        np.where(abs(z - y) < 1, (z - y) ** 2 / 2, abs(z - y) - 0.5),
        np.clip(z - y, -1, 1),
        1.0 * (abs(z - y) < 1),
    ),
}


def own(loss, X, y, has_hessian=True):
    @np.errstate(over="ignore", invalid="ignore")
    def evaluate(x):
        values, slopes, _ = LOSSES[loss](X @ x, y)
        return values.sum(), X.T @ slopes

    def hessian_product(x, d):
        return X.T @ (LOSSES[loss](X @ x, y)[2] * (X @ d))

    return pdflow.CustomSmooth(evaluate, hessian_product if has_hessian else None)


def census(random, loss):
    """An intercept, age, income, a flag and a trace. The responses lie far from those of x = 0."""
    m = 500
    X = np.c_[np.ones(m), random.uniform(20, 70, m), random.lognormal(10.5, 0.6, m)]
    X = np.c_[X, random.random(m) < 0.3, 1e-3 * random.normal(size=m)]
    z = X @ [-3, 0.03, 3e-5, 0.5, 200]
    if loss == "logistic":
        return X, np.where(random.random(m) < expit(z), 1.0, -1.0), z
    if loss == "poisson":
        return X, random.poisson(np.exp(z / 3 + 8)), z / 3 + 8
    return X, 100 * z + 1e3 + random.normal(size=m), 100 * z + 1e3


def best_prediction(loss, X, y, z):
    """Newton's method in an orthonormal basis, from the true prediction."""
    Q = np.linalg.qr(X)[0]
    for _ in range(30):
        _, slopes, curvatures = LOSSES[loss](z, y)
        z = z - Q @ np.linalg.solve(Q.T @ (curvatures[:, None] * Q), Q.T @ slopes)
    return z


# Gradient steps need a Lipschitz gradient, which the Poisson loss does not have.
@pytest.mark.parametrize("is_singular", [False, True], ids=["regular", "singular"])
@pytest.mark.parametrize(
    ("loss", "has_hessian"),
    [(loss, has) for loss in LOSSES for has in (True, False) if has or loss != "poisson"],
)
def test_raw_features(random, loss, is_singular, has_hessian):
    X, y, z = census(random, loss)
    expected = best_prediction(loss, X, y, z)
    X = np.c_[X, 12 * X[:, 2], np.zeros(len(X))] if is_singular else X
    result = pdflow.solve(h=own(loss, X, y, has_hessian), variables=X.shape[1])
    assert result.status == "solved"
    assert X @ result.x == pytest.approx(expected, abs=1e-4)
    assert 0 < result.newton_steps <= 50 if has_hessian else result.iterations <= 5000


@pytest.mark.parametrize("n", [20, 100])
def test_newton_steps_take_over_from_slow_gradient_steps(random, n):
    U, V = (np.linalg.qr(random.normal(size=(rows, n)))[0] for rows in (2 * n, n))
    X, x = U * np.logspace(0, -4, n) @ V, random.normal(size=n)
    for h in (own("squares", X, X @ x), pdflow.LeastSquares(aslinearoperator(X), X @ x)):
        result = pdflow.solve(h=h, variables=n, tol=1e-12)
        assert result.status == "solved"
        assert result.x == pytest.approx(x, abs=1e-3)
        assert result.iterations <= 1000


def test_a_solver_with_a_hessian_follows_its_updates(random):
    X, y, _ = census(random, "logistic")
    solver = pdflow.Solver(pdflow.L1(100), h=own("logistic", X, y), variables=5)
    for weight in (100, 10, 1, 0.01):
        solver.update(terms=pdflow.L1(weight))
        x = solver.solve().x
        gradient = own("logistic", X, y).evaluate(x)[1]
        subgradient = np.where(x != 0, weight * np.sign(x), np.clip(-gradient, -weight, weight))
        assert all(abs(gradient + subgradient) <= 1e-5 * np.linalg.norm(X, axis=0))


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, aslinearoperator])
def test_classes_that_a_plane_barely_separates(random, form):
    """The infimum is 0, and no x attains it."""
    X = np.c_[np.ones(400), (random.normal(size=(400, 20)) + 30) * np.logspace(-3, 3, 20)]
    z = X @ (random.normal(size=21) / X.mean(axis=0))
    result = pdflow.solve(h=pdflow.Logistic(form(X), np.sign(z - np.median(z))))
    assert result.status == "solved"
    assert result.objective <= 1e-6
