"""Sparse recovery against SciPy's L-BFGS-B on the dual."""

import statistics
from functools import partial

import numpy as np
from scipy.optimize import minimize

from .harness import Array, Harness, print_row, print_table_head

TOLERANCE = 1e-6

# The sizes of the paper's Table 1, by rho.
TABLE_1 = {
    0.5: [(500, 2000), (800, 3000), (1000, 4000)],
    0.1: [(200, 1000), (500, 3000), (1000, 5000)],
    0.01: [(500, 2000), (900, 4000), (2000, 8000)],
    0.005: [(800, 3000), (2000, 6000), (3000, 9000)],
}


def write_problem(harness: Harness, rows: int, columns: int) -> tuple[Array, Array]:
    random = np.random.default_rng(rows + columns)
    A = random.standard_normal((rows, columns))
    b = A @ random.standard_normal(columns)
    harness.save("A.npy", A)
    harness.save("b.npy", b)
    return A, b


def shrink(v: Array) -> Array:
    return v - np.clip(v, -1, 1)


def require_solved(A: Array, b: Array, rho: float, x: Array, multiplier: Array) -> None:
    primal = np.linalg.norm(A @ x - b) / (1 + np.linalg.norm(b))
    step = x - shrink((1 - rho) * x - A.T @ multiplier)
    residual = max(primal, np.linalg.norm(step) / (1 + np.linalg.norm(x)))
    if not residual <= TOLERANCE:
        raise RuntimeError(f"a result has the KKT residual {residual:.2e}")


class Converged(Exception):
    """Leaves the optimiser at the first point that is accurate enough."""


def solve_by_lbfgs(A: Array, b: Array, rho: float) -> tuple[Array, Array]:
    """The dual's gradient is b - Ax, so the stopping test costs no product."""
    target = TOLERANCE * (1 + np.linalg.norm(b))

    def dual(multiplier: Array) -> tuple[float, Array]:
        x = shrink(-(A.T @ multiplier)) / rho
        gradient = b - A @ x
        if np.linalg.norm(gradient) <= target:
            raise Converged(x, multiplier)
        return float(b @ multiplier + rho / 2 * (x @ x)), gradient

    options = {"ftol": 0, "gtol": 0, "maxiter": 10**6, "maxfun": 10**6, "maxls": 100}
    try:
        result = minimize(dual, np.zeros(len(b)), jac=True, method="L-BFGS-B", options=options)
    except Converged as found:
        return found.args[0], found.args[1]
    raise RuntimeError(f"L-BFGS-B stopped short: {result.message}")


def compare_speed(harness: Harness) -> None:
    print_table_head(
        "Sparse recovery to a KKT residual of 1e-6",
        *("rho", "m x n", "first call, ms", "pdflow, ms", "L-BFGS-B, ms", "ratio"),
    )
    ratios = []
    for rho, sizes in ({0.1: [(200, 1000)]} if harness.quick else TABLE_1).items():
        for rows, columns in sizes:
            A, b = write_problem(harness, rows, columns)
            words = f"l1 A.npy b.npy --rho {rho} -o x.npy --dual dual.npy"
            times, theirs = harness.race(words, partial(solve_by_lbfgs, A, b, rho))
            require_solved(A, b, rho, *theirs)
            require_solved(A, b, rho, harness.load("x.npy"), harness.load("dual.npy"))
            ratios.append(times.ratio)
            print_row(rho, f"{rows} x {columns}", *times.cells(), f"{ratios[-1]:.1f}")
    print(f"\nGeometric mean: {statistics.geometric_mean(ratios):.1f} (target 2)")


def measure_memory(harness: Harness) -> None:
    rows, columns = (500, 2000) if harness.quick else (3000, 9000)
    write_problem(harness, rows, columns)
    peak = harness.peak_bytes("l1 A.npy b.npy --rho 0.005 -o x.npy")
    target = 8 * (1.6 * rows * columns + 3 * rows * rows)
    print_row(f"l1, {rows} x {columns}", f"{peak / 1e6:.0f} MB", f"{target / 1e6:.0f} MB")
