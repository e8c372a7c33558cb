"""Linear and quadratic programs against HiGHS, Clarabel, OSQP and SCS."""

import csv
import os
import shutil
import statistics
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from .contest import UNSOLVED, print_scores, time_cell
from .harness import Harness, Run, cut_off, median_in_child, print_row, print_table_head
from .peers import PEERS, Method, Settings
from .program import Program, quiet_highs, read_program

ACCURACY = 1e-5
TIME_LIMIT = 10.0

# Every peer's default is among these.
TOLERANCES = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9]

# A longer run is steady enough, and repeating it would add minutes.
SHORT_SECONDS = 0.25

# A run is cut off at this multiple of the peer's best time, plus room for a cold start.
PATIENCE = 1.5
COLD_START_SECONDS = 0.02

COLLECTIONS = {"LP": ("lp", ".mps"), "QP": ("qp", ".qps")}
QUICK_MODELS = ["afiro", "HS21", "QAFIRO"]

RULES = f"""
A model is solved if, within {TIME_LIMIT:g} s, the returned x has
- an objective within {ACCURACY:g} |optimum| of the optimum,
- no row violated by more than {ACCURACY:g} (1 + the largest finite limit of a row), and
- no bound violated by more than {ACCURACY:g} (1 + the largest finite bound).

pdflow has its defaults. A peer has its fastest method and tolerance, from {TOLERANCES[0]:g} to \
{TOLERANCES[-1]:g}, for each model.
One that runs out of time is not tried again on that model.
Times include set-up but not reading; those above {1e3 * SHORT_SECONDS:g} ms are of a single run."""


@dataclass(frozen=True)
class Model:
    program: Program
    optimum: float

    def is_solved_by(self, run: Run, least_unit: float = 0) -> bool:
        if run.x is None or not np.isfinite(run.x).all() or run.seconds >= TIME_LIMIT:
            return False
        error = abs(self.program.objective(run.x) - self.optimum)
        violation = max(self.program.rows.violation(run.x), self.program.bounds.violation(run.x))
        return error <= ACCURACY * max(abs(self.optimum), least_unit) and violation <= ACCURACY


def time_pdflow(harness: Harness, model: Model) -> float:
    words = f"solve model.mps --time-limit {TIME_LIMIT}"
    harness.settle()
    run = harness.run(words)
    if not model.is_solved_by(run):
        return UNSOLVED
    if run.seconds > SHORT_SECONDS:
        return run.seconds
    return statistics.median(harness.run_warm(words).seconds for _ in range(harness.repeats))


def time_peer(harness: Harness, model: Model, methods: list[Method]) -> float:
    best = UNSOLVED
    for method in methods:
        for tolerance in TOLERANCES:
            settings = Settings(tolerance, TIME_LIMIT, harness.threads)
            limit = min(TIME_LIMIT, PATIENCE * best + COLD_START_SECONDS)
            run = cut_off(
                partial(method, model.program, replace(settings, time_limit=limit)), limit
            )
            if run.seconds >= TIME_LIMIT and best == UNSOLVED:
                return UNSOLVED
            if run.seconds >= limit:
                break
            if model.is_solved_by(run):
                again = partial(method, model.program, settings)
                is_short = run.seconds <= SHORT_SECONDS
                seconds = (
                    median_in_child(again, harness.repeats, run.seconds)
                    if is_short
                    else run.seconds
                )
                best = min(best, seconds)
    return best


def compare_on(harness: Harness, path: Path, optimum: float) -> dict[str, float]:
    # HiGHS tells the format by the extension, and does not know .qps.
    program = read_program(shutil.copyfile(path, harness.directory / "model.mps"))
    _ = program.cones  # formed once, and not in each child
    model = Model(program, optimum)
    times = {"pdflow": time_pdflow(harness, model)}
    times |= {name: time_peer(harness, model, methods) for name, methods in PEERS.items()}
    rows, columns = program.rows.A.shape
    print_row(path.stem, f"{rows} x {columns}", *map(time_cell, times.values()))
    return times


def read_optima(directory: Path) -> dict[str, float]:
    with (directory / "optima.tsv").open() as table:
        return {row["name"]: float(row["optimum"]) for row in csv.DictReader(table, delimiter="\t")}


def compare_speed(harness: Harness) -> None:
    print("\n## Linear and quadratic programs")
    data = os.environ.get("PDFLOW_TEST_DATA")
    if not data:
        print("\nSkipped: PDFLOW_TEST_DATA is not set.")
        return
    quiet_highs()  # The first one may print a banner, which would break a table.
    print(RULES)
    if not find_spec("highspy_extras"):
        print("HiGHS is not at its best on QP: highspy[extras] is not installed.")
    for kind, (folder, extension) in COLLECTIONS.items():
        directory = Path(data, folder)
        print_table_head(f"{kind}, in ms", "model", "m x n", "pdflow", *PEERS)
        results = [
            compare_on(harness, directory / (name + extension), optimum)
            for name, optimum in sorted(read_optima(directory).items())
            if not harness.quick or name in QUICK_MODELS
        ]
        print_scores(kind, results, TIME_LIMIT)
