"""Whole collections of LPs and QPs against PIQP and Clarabel, all at their defaults."""

import gzip
import importlib
import math
import os
import statistics
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy import io, sparse

from .contest import UNSOLVED, time_cell
from .harness import Harness, Run, cut_off, print_row, print_table_head
from .model_calls import solve_again, solve_by_clarabel, solve_by_pdflow, solve_by_piqp, weighed
from .models import ACCURACY, QUICK_MODELS, SHORT_SECONDS, TIME_LIMIT, Model, read_optima
from .program import INFINITE_LIMIT, Limits, Program, quiet_highs, read_program

COLLECTIONS = {"Netlib": "lp", "Maros-Meszaros": "qp"}
PEER_BYTES = 6 * 2**30
LARGEST = 5
SOLVERS: dict[str, Callable[[Program], Run]] = {
    "pdflow": solve_by_pdflow,
    "PIQP": solve_by_piqp,
    "Clarabel": solve_by_clarabel,
    "pdflow with bounds as rows": partial(solve_by_pdflow, bounds_as_rows=True),
}

RULES = f"""
Each solver has its defaults and one thread, and is called from Python in a child process. A model
is solved if the solver says so within {TIME_LIMIT:g} s, and its x has the objective to \
{ACCURACY:g} max(1, |optimum|)
and the limits as in part `models`. A short run is the best of three. The last column is a fresh
solve's time over the handle's, after b has changed by 1%."""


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


def run_once(solve: Callable[[], Run]) -> Run:
    return cut_off(solve, TIME_LIMIT, PEER_BYTES)


def compare_on(model: Model, name: str, gains: dict[str, float]) -> dict[str, float]:
    """A short model also enters in `gains` what solving it again gains."""
    times = {}
    for solver, solve in SOLVERS.items():
        run = run_once(partial(solve, model.program))
        times[solver] = run.seconds if model.is_solved_by(run, least_unit=1) else UNSOLVED
    if times["pdflow"] < SHORT_SECONDS:
        gains[name] = run_once(partial(solve_again, model.program)).report.get("gain", math.nan)
    size, gain = "{} x {}".format(*model.program.rows.A.shape), gains.get(name, math.nan)
    print_row(name, size, *map(time_cell, times.values()), f"{gain:.1f}" if gain > 0 else "-")
    return times


def print_gains(gains: dict[str, float]) -> None:
    known = [gain for gain in gains.values() if gain > 0]
    print(
        f"- Solving again: {statistics.fmean(known):.1f} times in the mean of {len(known)} and "
        f"{statistics.geometric_mean(known):.1f} in the geometric mean. It is slower or fails on: "
        + ", ".join(name for name, gain in gains.items() if not gain >= 1)
    )


def compare_memory(programs: dict[str, Program]) -> None:
    print_table_head("Peak memory of the largest that both solve, in MB", "model", "pdflow", "PIQP")
    for name in sorted(programs, key=lambda name: -programs[name].rows.A.nnz)[:LARGEST]:
        calls = (partial(SOLVERS[solver], programs[name]) for solver in ("pdflow", "PIQP"))
        peaks = (run_once(partial(weighed, call)).report.get("bytes", math.nan) for call in calls)
        print_row(name, *(f"{peak / 1e6:.0f}" for peak in peaks))


def certify_infeasible(harness: Harness, folder: Path) -> None:
    print_table_head("Infeasible LPs", "model", "certified, ms")
    for path in sorted(folder.rglob("*.mps*")):
        if "infeasible" in str(path.relative_to(folder)):
            program = read_any(path, harness.directory / "model.mps")
            run = run_once(partial(solve_by_pdflow, program, wanted="infeasible"))
            print_row(
                path.name.split(".")[0], time_cell(UNSOLVED if run.x is None else run.seconds)
            )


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
    solved_by_both = {}
    for title, folder in COLLECTIONS.items():
        print_table_head(f"{title}, in ms", "model", "m x n", *SOLVERS, "solving again")
        results: dict[str, dict[str, float]] = {}
        gains: dict[str, float] = {}
        for table in sorted(Path(data, folder).rglob("optima.tsv"), key=lambda p: len(p.parts)):
            for name, optimum in sorted(read_optima(table.parent).items()):
                if name not in results and (not harness.quick or name in QUICK_MODELS):
                    path = next(table.parent.glob(f"{name}.*"))
                    program = read_any(path, harness.directory / "model.mps")
                    results[name] = compare_on(Model(program, optimum), name, gains)
                    if math.isfinite(results[name]["pdflow"] + results[name]["PIQP"]):
                        solved_by_both[name] = program
        print_summary(results)
        print_gains(gains)
    compare_memory(solved_by_both)
    certify_infeasible(harness, Path(data, "lp"))
