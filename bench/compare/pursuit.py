"""Basis pursuit against spgl1 and HiGHS."""

import csv
import logging
import os
import statistics
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse
from spgl1 import spg_bp

from .contest import UNSOLVED, time_cell
from .harness import Array, Harness, Run, cut_off, median_in_child, print_row, print_table_head
from .peers import PEERS
from .program import Limits, program_of
from .rivals import NAMED_PATIENCE, against_named, time_named, time_peer

RESIDUAL, ACCURACY = 1e-6, 1e-5
TIME_LIMIT = 30.0
TOLERANCES = [1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8]
SIZES = [(200, 1000), (500, 2000), (1000, 4000), (2000, 8000)]
ROWS_PER_SPIKE = [10, 5]

RULES = f"""
A result is right if |Ax - b| <= {RESIDUAL:g} (1 + |b|) and |x|_1 is within {ACCURACY:g} of the
optimum, relatively. pdflow has its defaults, and a peer the loosest tolerance that is right.
HiGHS is stopped once it is slower than spgl1, and either after {TIME_LIMIT:g} s. A problem
that neither gets right is left out of the mean."""


@dataclass(frozen=True)
class Problem:
    name: str
    A: Array
    b: Array
    optimum: float

    def is_solved_by(self, run: Run) -> bool:
        """HiGHS returns the positive and the negative part."""
        if run.x is None:
            return False
        n = self.A.shape[1]
        x = run.x if len(run.x) == n else run.x[:n] - run.x[n:]
        return bool(
            np.linalg.norm(self.A @ x - self.b) <= RESIDUAL * (1 + np.linalg.norm(self.b))
            and abs(np.abs(x).sum() - self.optimum) <= ACCURACY * self.optimum
        )


def planted_problems(quick: bool) -> Iterator[Problem]:
    for rows, columns in [(50, 200)] if quick else SIZES:
        random = np.random.default_rng(rows + columns)
        A = random.standard_normal((rows, columns))
        for spikes in (rows // share for share in ROWS_PER_SPIKE[: 1 if quick else None]):
            signal = np.zeros(columns)
            signal[random.choice(columns, spikes, replace=False)] = random.standard_normal(spikes)
            yield Problem(f"{spikes} spikes", A, A @ signal, float(np.abs(signal).sum()))


def published_problems(directory: Path) -> Iterator[Problem]:
    with (directory / "optima.tsv").open() as table:
        for row in csv.DictReader(table, delimiter="\t"):
            A, b = (np.load(directory / f"{row['name']}_{part}.npy").astype(float) for part in "Ab")
            yield Problem(row["name"], A, b, float(row["min_l1_norm"]))


def solve_by_spgl1(problem: Problem, tolerance: float) -> Run:
    start = time.perf_counter()
    try:
        x, *_ = spg_bp(problem.A, problem.b, opt_tol=tolerance, bp_tol=RESIDUAL, iter_lim=10**5)
    except IndexError:  # How spgl1 ends at its iteration limit.
        return Run(None, UNSOLVED)
    return Run(x, time.perf_counter() - start)


def time_spgl1(harness: Harness, problem: Problem, limit: float) -> float:
    for tolerance in TOLERANCES:
        run = cut_off(partial(solve_by_spgl1, problem, tolerance), limit)
        if run.seconds >= limit:
            break
        if problem.is_solved_by(run):
            again = partial(solve_by_spgl1, problem, tolerance)
            is_short = run.seconds < 1
            return median_in_child(again, harness.repeats, run.seconds) if is_short else run.seconds
    return UNSOLVED


def time_highs(harness: Harness, problem: Problem, limit: float) -> float:
    n = 2 * problem.A.shape[1]
    rows = Limits(sparse.csc_matrix(np.hstack([problem.A, -problem.A])), problem.b, problem.b)
    program = program_of(np.ones(n), np.zeros(n), rows, np.zeros(n))
    return time_peer(harness, PEERS["HiGHS"], program, problem.is_solved_by, limit)


def compare_on(harness: Harness, problem: Problem) -> tuple[float, float]:
    harness.save("A.npy", problem.A)
    harness.save("b.npy", problem.b)
    words = "l1 A.npy b.npy"
    spgl1 = time_spgl1(harness, problem, TIME_LIMIT)
    harness.settle()
    if not problem.is_solved_by(harness.run(words)):
        raise RuntimeError(f"pdflow's result for {problem.name} is not right")
    ours = harness.seconds(words)
    limit = NAMED_PATIENCE * ours
    named = {
        m: time_named(harness, words, m, problem.is_solved_by, limit)
        for m in ("im-pd", "semi-pdpg")
    }
    highs = time_highs(harness, problem, min(spgl1, TIME_LIMIT))
    ratio, (share, cell) = min(spgl1, highs) / ours, against_named(ours, named)
    size = "{} x {}".format(*problem.A.shape)
    print_row(
        problem.name,
        size,
        *map(time_cell, (ours, spgl1, highs)),
        "-" if ratio == UNSOLVED else f"{ratio:.1f}",
        cell,
    )
    return ratio, share


def compare_speed(harness: Harness) -> None:
    logging.getLogger("spgl1").setLevel(logging.ERROR)
    print("\n## Basis pursuit")
    print(RULES)
    print_table_head(
        "Planted signals and published matrices, in ms",
        *("problem", "m x n", "pdflow", "spgl1", "HiGHS", "ratio", "over the best named method"),
    )
    results = [compare_on(harness, problem) for problem in planted_problems(harness.quick)]
    data = os.environ.get("PDFLOW_TEST_DATA")
    if data and not harness.quick:
        results += [
            compare_on(harness, problem) for problem in published_problems(Path(data, "l1"))
        ]
    ratios = [ratio for ratio, _ in results if ratio != UNSOLVED]
    shares = [share for _, share in results]
    print(f"\nGeometric mean: {statistics.geometric_mean(ratios):.1f}")
    harness.note("basis pursuit, geometric mean", statistics.geometric_mean(ratios))
    harness.note("basis pursuit, best named method over the default", 1 / max(shares))
