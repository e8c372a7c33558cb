"""How pdflow, PIQP and Clarabel are called on an LP or QP: from Python, at their defaults."""

import ctypes
import importlib
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import clarabel
import numpy as np
import piqp
from scipy import sparse

from .harness import Array, Run
from .program import Program

CHANGE = 0.01
CHANGES = 3


def resident_bytes(key: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(key))


def timed(solve: Callable[[], Array | None]) -> Run:
    start = time.perf_counter()
    x = solve()
    return Run(x, time.perf_counter() - start)


def weighed(solve: Callable[[], Run]) -> Run:
    """The report has the most memory that the call took."""
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before, run = resident_bytes("VmRSS"), solve()
    return Run(run.x, run.seconds, {"bytes": resident_bytes("VmHWM") - before})


def package() -> Any:
    pdflow = importlib.import_module("pdflow")
    warnings.simplefilter("ignore", pdflow.NotSolvedWarning)
    return pdflow


def pose(program: Program, bounds_as_rows: bool = False) -> dict[str, Any]:
    """Equations have their limits in b, and other rows in their box."""
    pdflow, rows, bounds, U = package(), program.rows, program.bounds, program.upper_Q
    A, lower, upper, terms = rows.A, rows.lower, rows.upper, [pdflow.Linear(program.c)]
    if bounds_as_rows:
        A = sparse.vstack([A, sparse.identity(len(program.c))], format="csc")
        lower, upper = np.r_[lower, bounds.lower], np.r_[upper, bounds.upper]
    else:
        terms.append(pdflow.Box(bounds.lower, bounds.upper))
    b = np.where(lower == upper, lower, 0)
    h = pdflow.QuadraticForm(U + sparse.triu(U, 1).T) if U.nnz else None
    limits = pdflow.Box(lower - b, upper - b)
    return dict(terms=terms, A=A, b=b, row_terms=limits, h=h, constant=program.constant, threads=1)


def solve_by_pdflow(program: Program, bounds_as_rows: bool = False, wanted: str = "solved") -> Run:
    pdflow, problem = package(), pose(program, bounds_as_rows)

    def solve() -> Array | None:
        try:
            result = pdflow.solve(**problem)
        except ValueError:  # a Q that is not convex
            return None
        return np.asarray(result.x) if result.status == wanted else None

    return timed(solve)


def solve_again(program: Program) -> Run:
    """The handle's time over a fresh solve's. b moves as the rows' values do when each entry of the
    solution changes by 1%, which keeps the model feasible."""
    pdflow, problem, random = package(), pose(program), np.random.default_rng(1)
    solver, cold, warm = pdflow.Solver(**problem), 0.0, 0.0
    result = solver.solve()
    for _ in range(CHANGES):
        x = result.x * (1 + CHANGE * random.standard_normal(len(result.x)))
        moved = x.clip(program.bounds.lower, program.bounds.upper) - result.x
        problem["b"] = problem["b"] + problem["A"] @ moved
        start = time.perf_counter()
        pdflow.solve(**problem)
        middle = time.perf_counter()
        solver.update(b=problem["b"])
        result = solver.solve()
        cold, warm = cold + middle - start, warm + time.perf_counter() - middle
        if not result.solved:
            return Run(None, warm)
    return Run(result.x, warm, {"gain": cold / warm})


def solve_by_piqp(program: Program) -> Run:
    rows, bounds = program.rows, program.bounds
    equal, A = rows.lower == rows.upper, rows.A.tocsr()
    equations = A[equal].tocsc(), rows.lower[equal]
    others = A[~equal].tocsc(), rows.lower[~equal], rows.upper[~equal]

    def solve() -> Array | None:
        solver = piqp.SparseSolver()
        solver.setup(program.upper_Q, program.c, *equations, *others, bounds.lower, bounds.upper)
        return np.array(solver.result.x) if solver.solve() == piqp.PIQP_SOLVED else None

    return timed(solve)


def solve_by_clarabel(program: Program) -> Run:
    options, form = clarabel.DefaultSettings(), program.cones
    options.verbose, options.max_threads = False, 1
    cones = [clarabel.ZeroConeT(form.equations), clarabel.NonnegativeConeT(form.inequalities)]

    def solve() -> Array | None:
        solver = clarabel.DefaultSolver(program.upper_Q, program.c, form.A, form.b, cones, options)
        solution = solver.solve()
        return np.array(solution.x) if str(solution.status).endswith("Solved") else None

    return timed(solve)
