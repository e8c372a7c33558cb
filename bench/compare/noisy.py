"""Noisy recovery, min |x|_1 subject to |Ax - b| <= sigma, against spgl1's spg_bpdn."""

import logging
import statistics
import time
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy import sparse
from scipy.io import mmwrite
from spgl1 import spg_bpdn

from .contest import UNSOLVED, print_scores, time_cell
from .harness import Array, Harness, Run, Sparse, cut_off, print_row, print_table_head

ACCURACY = 1e-6
TIME_LIMIT = 60.0
TOLERANCES = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10]

# The bound on the optimum must be this sharp, or it would fail results that are accurate.
BOUND_ACCURACY = ACCURACY / 10

# Rows, columns, and the share of entries that are not zero.
MATRICES = [(200, 1000, 1), (500, 2000, 1), (1000, 4000, 1), (2000, 8000, 1), (5000, 20000, 0.004)]

# Relative to the norm of the clean measurements.
NOISE_LEVELS = [0.01, 0.1]

# Well within what l1 recovers at these shapes.
ROWS_PER_SPIKE = 10

RULES = f"""
A problem is solved if, within {TIME_LIMIT:g} s, the returned x has |Ax - b| <= sigma \
(1 + {ACCURACY:g}), and |x|_1 is
within {ACCURACY:g}, relatively, of a lower bound on the optimum from a dual-feasible point.
pdflow has its defaults, and spgl1 the loosest tolerance, from {TOLERANCES[0]:g} to \
{TOLERANCES[-1]:g}, that does so."""


@dataclass(frozen=True)
class Problem:
    A: Array | Sparse
    b: Array
    sigma: float
    words: str

    def lower_bound(self, y: Array) -> float:
        """The dual objective <b, y> - sigma |y|, with y scaled to meet |A'y| <= 1 in each entry."""
        return float((self.b @ y - self.sigma * np.linalg.norm(y)) / np.abs(self.A.T @ y).max())

    def is_solved_by(self, run: Run, bound: float, accuracy: float = ACCURACY) -> bool:
        return bool(
            run.x is not None
            and np.linalg.norm(self.A @ run.x - self.b) <= self.sigma * (1 + accuracy)
            and abs(np.abs(run.x).sum() - bound) <= accuracy * bound
        )


def write_problem(
    harness: Harness, rows: int, columns: int, density: float, noise_level: float
) -> Problem:
    """Gaussian entries, scaled for columns of norm about 1. sigma is the norm of the noise."""
    random = np.random.default_rng(rows + columns)
    entries = partial(random.normal, 0, (density * rows) ** -0.5)
    A: Array | Sparse
    if density == 1:
        name, A = "A.npy", np.asarray(entries(size=(rows, columns)))
        harness.save(name, A)
    else:
        name = "A.mtx"
        A = sparse.random_array(
            (rows, columns), density=density, format="csr", rng=random, data_sampler=entries
        )
        mmwrite(harness.directory / name, A)
    signal = np.zeros(columns)
    spikes = random.choice(columns, rows // ROWS_PER_SPIKE, replace=False)
    signal[spikes] = random.standard_normal(len(spikes))
    clean, noise = A @ signal, random.standard_normal(rows)
    sigma = noise_level * float(np.linalg.norm(clean))
    b = clean + sigma / np.linalg.norm(noise) * noise
    harness.save("b.npy", b)
    return Problem(A, b, sigma, f"l1 {name} b.npy --sigma {sigma} --time-limit {TIME_LIMIT}")


def solve_by_spgl1(problem: Problem, tolerance: float) -> Run:
    def solve() -> Run:
        start = time.perf_counter()
        x, *_ = spg_bpdn(problem.A, problem.b, problem.sigma, opt_tol=tolerance)
        return Run(x, time.perf_counter() - start)

    return cut_off(solve, TIME_LIMIT)


def bound_optimum(harness: Harness, problem: Problem) -> float:
    """Any vector gives a valid bound, so it may come from either solver."""
    run = harness.run(f"{problem.words} --tol {TOLERANCES[-1]} --dual dual.npy")
    bound = problem.lower_bound(-harness.load("dual.npy"))
    if not problem.is_solved_by(run, bound, BOUND_ACCURACY):
        run = solve_by_spgl1(problem, TOLERANCES[-1])
        if run.x is not None:
            bound = max(problem.lower_bound(problem.b - problem.A @ run.x), bound)
    if not problem.is_solved_by(run, bound, BOUND_ACCURACY):
        raise RuntimeError("neither solver gives a sharp bound on the optimum")
    return bound


def time_pdflow(harness: Harness, problem: Problem, bound: float) -> float:
    harness.settle()
    runs = [harness.run_warm(problem.words) for _ in range(harness.repeats)]
    is_solved = problem.is_solved_by(runs[0], bound)
    return statistics.median(run.seconds for run in runs) if is_solved else UNSOLVED


def time_spgl1(harness: Harness, problem: Problem, bound: float) -> tuple[float, str]:
    """The seconds at the loosest tolerance that is enough, and that tolerance's cell."""
    for tolerance in TOLERANCES:
        run = solve_by_spgl1(problem, tolerance)
        if run.seconds >= TIME_LIMIT:
            break
        if problem.is_solved_by(run, bound):
            times = [solve_by_spgl1(problem, tolerance).seconds for _ in range(harness.repeats)]
            return statistics.median(times), f"{tolerance:.0e}"
    return UNSOLVED, "-"


def compare_on(harness: Harness, problem: Problem, *labels: str) -> dict[str, float]:
    bound = bound_optimum(harness, problem)
    ours = time_pdflow(harness, problem, bound)
    theirs, tolerance = time_spgl1(harness, problem, bound)
    ratio = "-" if UNSOLVED in (ours, theirs) else f"{theirs / ours:.2f}"
    print_row(*labels, tolerance, time_cell(ours), time_cell(theirs), ratio)
    return {"pdflow": ours, "spgl1": theirs}


def compare_speed(harness: Harness) -> None:
    logging.getLogger("spgl1").setLevel(logging.ERROR)
    print("\n## Noisy recovery")
    print(RULES)
    print_table_head(
        f"Planted signals of m / {ROWS_PER_SPIKE} spikes",
        *("m x n", "density", "noise", "spgl1's tolerance"),
        *("pdflow, ms", "spgl1, ms", "ratio"),
    )
    cases = list(product(MATRICES, NOISE_LEVELS))
    results = []
    for (rows, columns, density), level in cases[:1] if harness.quick else cases:
        problem = write_problem(harness, rows, columns, density, level)
        labels = f"{rows} x {columns}", f"{density:g}", f"{level:.0%}"
        results.append(compare_on(harness, problem, *labels))
    print_scores("Noisy recovery", results, TIME_LIMIT)
