"""The paper's Table 1 against L-BFGS-B on the dual, ALB, OSQP, SCS and Clarabel."""

import statistics
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import minimize

from .contest import UNSOLVED
from .harness import Array, Harness, Run, format_milliseconds, print_row, print_table_head
from .peers import PEERS
from .program import Limits, Program, program_of
from .rivals import NAMED_PATIENCE, against_named, time_named, time_peer

TOLERANCE = 1e-6

# The conic solvers sit out a larger dense matrix, which costs them many gigabytes.
CONIC_ENTRIES = 1000 * 5000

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


def is_solution(A: Array, b: Array, rho: float, x: Array | None, multiplier: Array) -> bool:
    if x is None:
        return False
    x = x[: A.shape[1]]
    primal = np.linalg.norm(A @ x - b) / (1 + np.linalg.norm(b))
    step = x - shrink((1 - rho) * x - A.T @ multiplier)
    return bool(max(primal, np.linalg.norm(step) / (1 + np.linalg.norm(x))) <= TOLERANCE)


def as_program(A: Array, b: Array, rho: float) -> Program:
    """In x and t, with -t <= x <= t."""
    n = A.shape[1]
    one, zeros, ones = sparse.identity(n), np.zeros(n), np.ones(n)
    matrix = sparse.bmat([[sparse.csr_matrix(A), None], [one, -one], [-one, -one]], format="csr")
    unbounded = np.full(2 * n, -np.inf)
    rows = Limits(matrix, np.concatenate([b, unbounded]), np.concatenate([b, zeros, zeros]))
    program = program_of(
        np.concatenate([zeros, ones]), np.concatenate([rho * ones, zeros]), rows, unbounded
    )
    _ = program.cones  # formed here, where no clock runs
    return program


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


def compare_on(harness: Harness, rho: float, rows: int, columns: int) -> tuple[float, float]:
    A, b = write_problem(harness, rows, columns)
    words = f"l1 A.npy b.npy --rho {rho} --dual dual.npy"
    ours, lbfgs, theirs = harness.race(words, partial(solve_by_lbfgs, A, b, rho))
    multiplier = harness.load("dual.npy")
    if not (
        is_solution(A, b, rho, harness.load("x.npy"), multiplier)
        and is_solution(A, b, rho, *theirs)
    ):
        raise RuntimeError("a result misses the tolerance")

    harness.run(f"{words} --tol {TOLERANCE / 100}")
    sharp = harness.load("dual.npy")

    def is_right(run: Run) -> bool:
        """A peer's x may borrow a multiplier that is far more accurate."""
        return is_solution(A, b, rho, run.x, sharp)

    def has_right_pair(run: Run) -> bool:
        return is_solution(A, b, rho, run.x, harness.load("dual.npy"))

    limit = NAMED_PATIENCE * ours
    named = {
        m: time_named(harness, words, m, has_right_pair, limit) for m in ("im-pd", "semi-pdpg")
    }
    named["alb"] = time_named(harness, words, "alb", has_right_pair, max(lbfgs, limit))
    peers = {"L-BFGS-B": lbfgs, "ALB": named["alb"]}
    if A.size <= CONIC_ENTRIES:
        program = as_program(A, b, rho)
        for name in ("OSQP", "SCS", "Clarabel"):
            peers[name] = time_peer(harness, PEERS[name], program, is_right, min(peers.values()))
    fastest = min(peers, key=peers.__getitem__)
    assert peers[fastest] != UNSOLVED
    ratio, (share, cell) = peers[fastest] / ours, against_named(ours, named)
    times = format_milliseconds(ours), fastest, format_milliseconds(peers[fastest])
    print_row(rho, f"{rows} x {columns}", *times, f"{ratio:.1f}", cell)
    return ratio, share


def compare_speed(harness: Harness) -> None:
    print_table_head(
        "Table 1, to a KKT residual of 1e-6",
        *(
            "rho",
            "m x n",
            "pdflow, ms",
            "fastest peer",
            "ms",
            "ratio",
            "over the best named method",
        ),
    )
    table = {0.1: [(100, 500)]} if harness.quick else TABLE_1
    ratios, shares = zip(
        *(compare_on(harness, rho, *size) for rho in table for size in table[rho]), strict=True
    )
    print(f"\nOSQP, SCS and Clarabel sit out matrices of more than {CONIC_ENTRIES:,} entries.")
    print(f"\nGeometric mean: {statistics.geometric_mean(ratios):.1f}")
    harness.note("Table 1, geometric mean", statistics.geometric_mean(ratios))
    harness.note("Table 1, worst row", min(ratios))
    harness.note("Table 1, best named method over the default", 1 / max(shares))


def measure_memory(harness: Harness) -> None:
    rows, columns = (500, 2000) if harness.quick else (3000, 9000)
    write_problem(harness, rows, columns)
    peak = harness.peak_bytes("l1 A.npy b.npy --rho 0.005 -o x.npy")
    print_row(f"l1, {rows} x {columns}", f"{peak / 1e6:.0f} MB")
