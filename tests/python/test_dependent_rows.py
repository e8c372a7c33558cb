"""Each variant of sparse recovery on nearly dependent rows, against its own dual bound."""

import numpy as np
import pytest
from scipy import sparse

import pdflow


def decays(random, m, n):
    return np.exp(-np.outer(np.linspace(0, 1, m), np.logspace(-1, 2, n)))


def blur(random, m, n):
    return np.exp(-((np.subtract.outer(np.linspace(0, 1, m), np.linspace(0, 1, n)) * m / 4) ** 2))


def twins(random, m, n):
    half = random.normal(size=(m // 2, n)) * (random.random((m // 2, n)) < 0.2)
    return np.r_[half, half + 1e-7 * random.normal(size=half.shape) * (half != 0)]


@pytest.mark.parametrize("variant", ["plain", "rho", "groups", "weights", "nonnegative", "sigma"])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix])
@pytest.mark.parametrize(
    ("matrix", "m", "n"), [(decays, 12, 60), (decays, 40, 200), (blur, 40, 200), (twins, 160, 600)]
)
def test_nearly_dependent_rows(random, matrix, m, n, form, variant):
    A, x = matrix(random, m, n), np.zeros(n)
    x[random.choice(n, 3 + m // 20)] = 1
    b = A @ x
    size = 4 if variant == "groups" else 1
    weights = random.uniform(0.5, 2, n) if variant == "weights" else np.ones(n // size)
    rho, sigma = 0.1 * (variant == "rho"), 1e-6 * np.linalg.norm(b) * (variant == "sigma")
    options = {
        "groups": dict(groups=np.arange(n) // size),
        "weights": dict(weights=weights),
        "nonnegative": dict(nonnegative=True),
    }.get(variant, {})
    result = pdflow.l1(form(A), b, rho=rho, sigma=sigma, **options)
    assert result.status == "solved"
    assert np.linalg.norm(A @ result.x - b) <= sigma + 1e-6 * (1 + np.linalg.norm(b))

    def norms(v):
        return np.linalg.norm(v.reshape(-1, size), axis=1)

    force = -A.T @ result.dual
    excess = np.maximum(force if variant == "nonnegative" else norms(force), 0) / weights - 1
    bound = -b @ result.dual - sigma * np.linalg.norm(result.dual)
    if rho:
        bound -= (np.maximum(excess, 0) ** 2).sum() / (2 * rho)
    else:
        bound /= 1 + max(excess.max(), 0)
    objective = weights @ norms(result.x) + rho / 2 * result.x @ result.x
    rounding = 1e-14 * abs(result.dual) @ abs(A) @ abs(result.x)
    assert abs(objective - bound) <= 1e-5 * objective + rounding
