"""A problem that is restated in other units, or about another origin, keeps its answer."""

import os
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import sparse

import pdflow
from pdflow import L1, Box, Huber, LeastSquares, Linear, Quadratic, QuadraticForm

SEEDS = range(int(os.environ.get("PDFLOW_RESTATING_SEEDS", 12)))
ACCURACY = 1e-5


@dataclass(frozen=True)
class Program:
    """min c'x + x'Qx / 2 for low <= Ax <= high and lower <= x <= upper.

    The first variables, times `unit` and plus `origin`, are those of the original.
    """

    Q: np.ndarray
    c: np.ndarray
    A: np.ndarray
    low: np.ndarray
    high: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    unit: np.ndarray
    origin: np.ndarray
    limits_in_b: bool = False

    def solve(self):
        nearest = np.where(np.isfinite(self.high), self.high, self.low)
        nearest = np.where(np.isfinite(nearest), nearest, 0)
        b = nearest if self.limits_in_b else np.where(self.low == self.high, self.low, 0)
        return pdflow.solve(
            [Linear(self.c), Box(self.lower, self.upper)],
            sparse.csr_matrix(self.A),
            b,
            row_terms=[Box(self.low - b, self.high - b)],
            h=QuadraticForm(sparse.csr_matrix(self.Q)) if self.Q.any() else None,
        )


def planted_program(random, is_quadratic):
    """The solution comes first, with multipliers that make it the only one. Some b are zero."""
    n = int(random.integers(4, 30))
    held = int(random.integers(1, n - 1))
    active = int(random.integers(1, n - held + 1)) if is_quadratic else n - held
    m = active + int(random.integers(1, 8))
    A = random.normal(size=(m, n)) * (random.random((m, n)) < 0.6)
    A[:active, held : held + active] += 3 * np.eye(active)
    x = np.r_[np.zeros(held), random.uniform(0.5, 2, n - held)]
    A[0, -1] -= A[0] @ x / x[-1] * (active < n - held or active > 2)
    rows = np.r_[0.0, A[1:] @ x] if abs(A[0] @ x) < 1e-12 else A @ x
    multipliers = np.r_[random.uniform(0.5, 2, active), np.zeros(m - active)]
    high = rows + np.r_[np.zeros(active), random.uniform(0.5, 2, m - active)]
    low = np.where((np.arange(m) < active) & (random.random(m) < 0.4), high, -np.inf)
    lower = np.where((np.arange(n) < held) | (random.random(n) < 0.6), 0, -np.inf)
    upper = np.where(random.random(n) < 0.3, x + 2, np.inf)
    root = random.normal(size=(2 * n, n)) * is_quadratic
    Q = root.T @ root / n
    c = np.r_[random.uniform(0.5, 2, held), np.zeros(n - held)] - A.T @ multipliers - Q @ x
    return Program(Q, c, A, low, high, lower, upper, np.ones(n), np.zeros(n)), x


def factors(random, count):
    return 10 ** random.uniform(-6, 6, count)


def with_row(p, row, low, high):
    return replace(p, A=np.vstack([p.A, row]), low=np.r_[p.low, low], high=np.r_[p.high, high])


def scale_rows(p, random):
    f = factors(random, len(p.A))
    return replace(p, A=f[:, None] * p.A, low=f * p.low, high=f * p.high)


def scale_columns(p, random):
    f = factors(random, len(p.c))
    scaled = replace(p, Q=p.Q * np.outer(f, f), c=f * p.c, A=p.A * f)
    return replace(scaled, lower=p.lower / f, upper=p.upper / f, unit=p.unit * f[: len(p.unit)])


def scale_cost(p, random):
    f = factors(random, 1)
    return replace(p, Q=f * p.Q, c=f * p.c)


def shift(p, random):
    d = 10 ** random.uniform(3, 8) * random.uniform(-1, 1, len(p.c))
    moved = replace(p, c=p.c - p.Q @ d, low=p.low + p.A @ d, high=p.high + p.A @ d)
    return replace(moved, lower=p.lower + d, upper=p.upper + d, origin=p.origin - d)


def add_loose_row(p, random):
    return with_row(p, random.random(len(p.c)), -np.inf, 1e9)


def add_large_variable(p, random):
    wider = replace(p, Q=np.pad(p.Q, (0, 1)), c=np.r_[p.c, -1], A=np.pad(p.A, ((0, 0), (0, 1))))
    wider = replace(wider, lower=np.r_[p.lower, 0], upper=np.r_[p.upper, np.inf])
    return with_row(wider, np.eye(len(wider.c))[-1], -np.inf, 10 ** random.uniform(6, 9))


def add_dust(p, random):
    dust = 1e-16 * random.normal(size=len(p.A))
    return replace(p, low=p.low + dust, high=p.high + dust)


def move_bounds_to_rows(p, random):
    p = with_row(p, np.eye(len(p.c)), p.lower, p.upper)
    return replace(p, lower=np.full(len(p.c), -np.inf), upper=np.full(len(p.c), np.inf))


def repeat_rows(p, random):
    f = random.choice([-3, 0.1, 1], len(p.A))
    limits = np.sort([f * p.low, f * p.high], axis=0)
    return with_row(p, f[:, None] * p.A, *limits)


def move_limits_to_b(p, random):
    return replace(p, limits_in_b=True)


RESTATEMENTS = [
    add_dust,
    shift,
    add_loose_row,
    add_large_variable,
    scale_rows,
    scale_columns,
    scale_cost,
    move_limits_to_b,
    move_bounds_to_rows,
    repeat_rows,
]
CHAINS = [[one] for one in RESTATEMENTS] + [[]]


def restated(p, chain, random):
    """An empty chain stands for a random choice among all."""
    for change in chain or [one for one in RESTATEMENTS if random.random() < 0.6]:
        p = change(p, random)
    return p


def name_of(chain):
    return chain[0].__name__ if chain else "several"


@pytest.mark.parametrize("is_quadratic", [False, True], ids=["lp", "qp"])
@pytest.mark.parametrize("chain", CHAINS, ids=name_of)
@pytest.mark.parametrize("seed", SEEDS)
def test_programs(seed, chain, is_quadratic):
    random = np.random.default_rng(seed)
    original, x = planted_program(random, is_quadratic)
    p = restated(original, chain, random)
    result = p.solve()
    assert result.status == "solved"
    assert result.row_violation <= 1e-6
    assert not result.gap_is_proven
    assert abs(p.unit * result.x[: len(x)] + p.origin - x).max() <= ACCURACY


@pytest.mark.filterwarnings("ignore::pdflow.NotSolvedWarning")
@pytest.mark.parametrize("chain", CHAINS, ids=name_of)
@pytest.mark.parametrize("seed", SEEDS)
def test_infeasible_programs(seed, chain):
    random = np.random.default_rng(seed)
    p, _ = planted_program(random, seed % 2)
    mix = random.random(len(p.A))
    p = with_row(p, mix @ p.A, mix @ p.high + 1, np.inf)
    assert restated(p, chain, random).solve().status == "infeasible"


@pytest.mark.filterwarnings("ignore::pdflow.NotSolvedWarning")
@pytest.mark.parametrize("chain", CHAINS, ids=name_of)
@pytest.mark.parametrize("seed", SEEDS)
def test_unbounded_programs(seed, chain):
    """A new variable gains without end, and the rows that it enters only get looser."""
    random = np.random.default_rng(seed)
    p, _ = planted_program(random, seed % 2)
    column = -random.random(len(p.A)) * np.isinf(p.low)
    p = replace(p, Q=np.pad(p.Q, (0, 1)), c=np.r_[p.c, -1], A=np.c_[p.A, column])
    p = replace(p, lower=np.r_[p.lower, 0], upper=np.r_[p.upper, np.inf])
    p = replace(p, unit=np.r_[p.unit, 1], origin=np.r_[p.origin, 0])
    chain = chain or [one for one in RESTATEMENTS if random.random() < 0.6]
    chain = [one for one in chain if one is not add_loose_row] or [add_dust]
    assert restated(p, chain, random).solve().status == "unbounded"


def planted_regression(random, loss, is_penalised):
    """The residuals come first, and X is bent until they are optimal. Column 0 is the intercept."""
    n = int(random.integers(2, 12))
    m = int(random.choice([4 * n, 40 * n]))
    x = random.normal(size=n) * (random.random(n) < (0.6 if is_penalised else 1))
    weights = np.r_[0, np.full(n - 1, 2.0 * is_penalised)]
    half = np.r_[random.uniform(0.2, 0.8, n), random.uniform(0.2, 2, m // 2 - n)]
    residual = np.r_[half, -half]
    slope = residual if loss == "squares" else np.clip(residual, -1, 1)
    if loss == "l1":
        exact = np.r_[0 : (n + 1) // 2, m // 2 : m // 2 + (n + 1) // 2]
        slope = np.sign(residual)
        slope[exact], residual[exact] = residual[exact] / 3, 0
    X = np.c_[np.ones(m), random.normal(size=(m, n - 1))]
    wanted = -weights * np.where(x != 0, np.sign(x), random.uniform(-0.5, 0.5, n))
    X[:, 1:] += np.outer(slope, wanted - slope @ X)[:, 1:] / (slope @ slope)
    return X, X @ x - residual, weights, x


@pytest.mark.parametrize("change", ["none", "columns", "y", "shift", "cost", "all"])
@pytest.mark.parametrize("is_penalised", [False, True], ids=["plain", "penalised"])
@pytest.mark.parametrize("loss", ["squares", "h", "lasso", "l1", "huber"])
@pytest.mark.parametrize("seed", sorted({*SEEDS, 76}))  # In 76, one column dwarfs all others.
def test_regressions(seed, loss, is_penalised, change):
    random = np.random.default_rng(seed)
    is_squares = loss in ("squares", "h", "lasso")
    X, y, weights, x = planted_regression(random, "squares" if is_squares else loss, is_penalised)
    columns = factors(random, len(x)) if change in ("columns", "all") else np.ones(len(x))
    size = factors(random, 1)[0] if change in ("y", "all") else 1
    cost = factors(random, 1)[0] if change in ("cost", "all") else 1
    offset = 10 ** random.uniform(4, 8) if change in ("shift", "all") else 0
    X, y = X * columns, size * (y + offset)
    weights = cost * weights * columns * (1 if loss == "l1" else size)
    if loss == "h":
        result = pdflow.solve(L1(weights), h=LeastSquares(cost**0.5 * X, cost**0.5 * y))
    elif loss == "lasso":
        result = pdflow.l1(cost**0.5 * X, cost**0.5 * y, lasso=1.0, weights=weights)
    else:
        term = {"squares": Quadratic(cost), "l1": L1(cost), "huber": Huber(size, cost)}[loss]
        result = pdflow.solve(L1(weights), X, y, row_terms=term)
    assert result.status == "solved"
    assert abs(result.x * columns / size - offset * np.eye(len(x))[0] - x).max() <= ACCURACY
