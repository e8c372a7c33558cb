"""Whole collections of LPs and QPs against PIQP and Clarabel, all at their defaults."""

import gzip
import importlib
import math
import os
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import clarabel
import numpy as np
import piqp
from scipy import io, sparse

from .contest import UNSOLVED, time_cell
from .harness import Array, Harness, Run, cut_off, print_row, print_table_head
from .models import ACCURACY, QUICK_MODELS, TIME_LIMIT, Model, read_optima
from .program import INFINITE_LIMIT, Limits, Program, quiet_highs, read_program

COLLECTIONS = {"Netlib": "lp", "Maros-Meszaros": "qp"}
PEER_BYTES = 6 * 2**30

RULES = f"""
Each solver has its defaults and one thread, and is called from Python in a child process. A model
is solved if the solver says so within {TIME_LIMIT:g} s, and its x has the objective to \
{ACCURACY:g} max(1, |optimum|)
and the limits as in part `models`. A short run is the best of three."""


def read_matlab(path: Path) -> Program:
    """OSQP's form: P, q, r, A, l and u, where the last rows of A are the bounds."""
    data = io.loadmat(path)
    c, lower, upper = (data[key].ravel().astype(float) for key in "qlu")
    lower[lower <= -INFINITE_LIMIT], upper[upper >= INFINITE_LIMIT] = -np.inf, np.inf
    A = sparse.csr_matrix(data["A"], dtype=float)
    m = A.shape[0] - len(c)
    rows, bounds = Limits(A[:m].tocsc(), lower[:m], upper[:m]), Limits(A[m:], lower[m:], upper[m:])
    Q = sparse.triu(data["P"], format="csc").astype(float)
    return Program(float(data["r"].item()), c, Q, rows, bounds, quiet_highs().getModel())


def read_any(path: Path, scratch: Path) -> Program:
    if path.suffix == ".mat":
        return read_matlab(path)
    text = path.read_bytes()
    scratch.write_bytes(gzip.decompress(text) if path.suffix == ".gz" else text)
    return read_program(scratch)


def timed(solve: Callable[[], Array | None]) -> Run:
    start = time.perf_counter()
    x = solve()
    return Run(x, time.perf_counter() - start)


def solve_by_pdflow(program: Program) -> Run:
    pdflow = importlib.import_module("pdflow")
    warnings.simplefilter("ignore", pdflow.NotSolvedWarning)
    rows, U = program.rows, program.upper_Q
    h = pdflow.QuadraticForm(U + sparse.triu(U, 1).T) if U.nnz else None
    terms = [pdflow.Linear(program.c), pdflow.Box(program.bounds.lower, program.bounds.upper)]
    b = np.where(rows.lower == rows.upper, rows.lower, 0)
    limits = pdflow.Box(rows.lower - b, rows.upper - b)

    def solve() -> Array | None:
        try:
            result = pdflow.solve(
                terms, rows.A, b, row_terms=limits, h=h, constant=program.constant, threads=1
            )
        except ValueError:  # a Q that is not convex
            return None
        return np.array(result.x) if result.solved else None

    return timed(solve)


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


SOLVERS = {"pdflow": solve_by_pdflow, "PIQP": solve_by_piqp, "Clarabel": solve_by_clarabel}


def compare_on(model: Model, name: str) -> dict[str, float]:
    times = {}
    for solver, solve in SOLVERS.items():
        run = cut_off(partial(solve, model.program), TIME_LIMIT, PEER_BYTES)
        times[solver] = run.seconds if model.is_solved_by(run, least_unit=1) else UNSOLVED
    print_row(name, "{} x {}".format(*model.program.rows.A.shape), *map(time_cell, times.values()))
    return times


def print_summary(results: dict[str, dict[str, float]]) -> None:
    print()
    for solver in SOLVERS:
        failures = [name for name, times in results.items() if times[solver] == UNSOLVED]
        print(f"- {solver} solves {len(results) - len(failures)} of {len(results)}", end="")
        print(f"; not {', '.join(failures)}" if failures else "")
    for peer in list(SOLVERS)[1:]:
        ratios = {
            name: times["pdflow"] / times[peer]
            for name, times in results.items()
            if math.isfinite(times["pdflow"] + times[peer])
        }
        losses = [name for name, ratio in ratios.items() if ratio > 1]
        print(
            f"- On the {len(ratios)} that both solve, pdflow takes "
            f"{statistics.geometric_mean(ratios.values()):.2f} times as long as {peer} in the "
            f"geometric mean. It is slower on {len(losses)}: {', '.join(losses)}"
        )


def compare_speed(harness: Harness) -> None:
    print("\n## Collections of linear and quadratic programs")
    data, package = os.environ.get("PDFLOW_TEST_DATA"), harness.build / "python"
    if not data or not package.exists():
        print("\nSkipped: it needs PDFLOW_TEST_DATA, and the Python package in the build.")
        return
    sys.path.insert(0, str(package))
    importlib.import_module("pdflow")
    quiet_highs()  # The first one may print a banner, which would break a table.
    print(RULES)
    for title, folder in COLLECTIONS.items():
        print_table_head(f"{title}, in ms", "model", "m x n", *SOLVERS)
        results: dict[str, dict[str, float]] = {}
        for table in sorted(Path(data, folder).rglob("optima.tsv"), key=lambda p: len(p.parts)):
            for name, optimum in sorted(read_optima(table.parent).items()):
                if name not in results and (not harness.quick or name in QUICK_MODELS):
                    path = next(table.parent.glob(f"{name}.*"))
                    program = read_any(path, harness.directory / "model.mps")
                    results[name] = compare_on(Model(program, optimum), name)
        print_summary(results)
