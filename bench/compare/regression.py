"""The Lasso, its path, the group Lasso and l1 logistic regression against their own solvers."""

import contextlib
import math
import os
import statistics
import sys
import time
from dataclasses import dataclass, replace
from importlib import import_module

import numpy as np

from .contest import UNSOLVED, time_cell
from .harness import Array, Harness, print_row, print_table_head
from .regression_problems import GAUSSIANS, Model, Problem, gaussian, problems
from .regression_server import Answer, Request, Server
from .regression_solvers import LIBRARIES

ACCURACY = 1e-6
REFERENCE_TOLERANCE = 1e-11
PDFLOW_SECONDS = 60.0

# A peer is followed up to this multiple of the fastest peer's time. The fastest is followed for the
# part's time limit, or up to this multiple of pdflow's time if that is more.
PATIENCE = 3.0

# A longer run is steady enough, and is not repeated.
SHORT_SECONDS = 0.25

# A first run in a process pays for its pages, so it may take this much longer than the others.
COLD_START_SECONDS = 0.02

# adelie needs an environment of its own, and skglm takes most of a minute to compile.
NOT_QUICK = ["adelie", "skglm"]

RULES = f"""
A result is right if its objective, as this program computes it, is within {ACCURACY:g} of the
optimum at every weight, relatively. pdflow has its defaults, and a peer its fastest method at the
loosest tolerance that is right. Times include set-up. "> t" is a peer that was cut off: at
{PATIENCE:g} times the fastest peer's time, or at the time limit. If all are, the ratio is a lower
bound. "-" is a solver that failed, or was not right at any tolerance."""


@dataclass(frozen=True)
class Row:
    """`request` names the problem and the weights."""

    problem: Problem
    request: Request
    optima: Array

    def is_solved_by(self, answer: Answer) -> bool:
        return len(answer.objectives) == len(self.optima) and bool(
            np.all(answer.objectives <= (1 + ACCURACY) * self.optima)
        )


@dataclass(frozen=True)
class Time:
    seconds: float
    is_cut_off: bool = False

    def __str__(self) -> str:
        return "> " * self.is_cut_off + time_cell(self.seconds)


@dataclass
class Attempt:
    """One method of a peer, on its way through the tolerances."""

    peer: str
    method: int
    tolerances: list[float]
    seconds: float = 0.0


def steady_seconds(harness: Harness, server: Server, request: Request, first: float) -> float:
    if first > SHORT_SECONDS:
        return first
    again = server.ask(replace(request, limit=2 * SHORT_SECONDS, runs=1 + harness.repeats))
    return again.seconds if again else first


def find_optima(ours: Server, problem: Problem, request: Request) -> tuple[Row, bool]:
    """From a far tighter solve, and whether the benchmark's own dual bound confirms them."""
    answer = ours.ask(replace(request, tolerance=REFERENCE_TOLERANCE))
    if answer is None:
        raise RuntimeError("pdflow gives no reference solution")
    optima = np.array(answer.objectives)
    is_proven = bool(np.all(optima - answer.lower_bounds <= ACCURACY / 10 * optima))
    return Row(problem, request, optima), is_proven


def time_pdflow(harness: Harness, ours: Server, row: Row) -> float:
    answer = ours.ask(row.request)
    if answer is None or not row.is_solved_by(answer):
        return UNSOLVED
    return steady_seconds(harness, ours, row.request, answer.seconds)


def time_peers(
    harness: Harness, peers: dict[str, Server], row: Row, limit: float
) -> dict[str, Time]:
    """The attempt whose last run was the shortest goes next. So a fast peer is found early, and
    its time cuts the others short."""
    attempts = [
        Attempt(name, number, list(LIBRARIES[name].tolerances))
        for name in peers
        for number, method in enumerate(LIBRARIES[name].methods)
        if method.applies(row.problem, np.array(row.request.weights))
    ]
    solved = dict.fromkeys(peers, UNSOLVED)
    cut_off = set()
    while attempts:
        attempt = min(attempts, key=lambda attempt: attempt.seconds)
        peer, allowed = attempt.peer, min(limit, solved[attempt.peer]) + COLD_START_SECONDS
        tolerance = attempt.tolerances.pop(0)
        request = replace(row.request, method=attempt.method, tolerance=tolerance, limit=allowed)
        start, is_too_slow = time.perf_counter(), attempt.seconds >= allowed
        answer = None if is_too_slow else peers[peer].ask(request)
        if answer is None:
            if is_too_slow or time.perf_counter() - start >= allowed:  # Otherwise it has failed.
                cut_off.add(peer)
        elif row.is_solved_by(answer):
            seconds = steady_seconds(harness, peers[peer], request, answer.seconds)
            solved[peer], limit = min(solved[peer], seconds), min(limit, PATIENCE * seconds)
        elif attempt.tolerances:
            attempt.seconds = answer.seconds
            continue
        attempts.remove(attempt)
    return {
        peer: Time(limit, True) if peer in cut_off and seconds == UNSOLVED else Time(seconds)
        for peer, seconds in solved.items()
    }


def start_servers(
    harness: Harness, stack: contextlib.ExitStack, names: list[str]
) -> dict[str, Server]:
    servers = {}
    for name in names:
        python = harness.build / "adelie/bin/python" if name == "adelie" else sys.executable
        if harness.quick and name in NOT_QUICK:
            print(f"- {name} is left out of a quick run")
        elif not os.path.exists(python):
            print(f"- {name} is left out: {python} is missing, which `make compare` creates")
        else:
            servers[name] = stack.enter_context(contextlib.closing(Server(harness, python, name)))
            print(f"- {LIBRARIES[name].package or name} {servers[name].version}")
    return servers


def print_summary(harness: Harness, title: str, ratios: dict[str, Time]) -> None:
    """A ratio of 0 is a row that pdflow did not get right, and an infinite one a row
    that no peer did."""
    failures = [name for name, ratio in ratios.items() if ratio.seconds == 0]
    losses = [name for name, ratio in ratios.items() if 0 < ratio.seconds < 1]
    wins = [name for name, ratio in ratios.items() if 1 <= ratio.seconds < math.inf]
    alone = [name for name, ratio in ratios.items() if ratio.seconds == math.inf]
    print()
    for verb, names in {
        "wins": wins,
        "loses": losses,
        "fails": failures,
        "alone solves": alone,
    }.items():
        print(
            f"- pdflow {verb} {len(names)} of {len(ratios)}" + f": {'; '.join(names)}" * bool(names)
        )
    finite = [ratio for ratio in ratios.values() if 0 < ratio.seconds < math.inf]
    if finite:
        mean = statistics.geometric_mean(ratio.seconds for ratio in finite)
        bound = "at least " * any(ratio.is_cut_off for ratio in finite)
        print(f"- Geometric mean of {len(finite)} ratios: {bound}{mean:.2f}")
        harness.note(f"{title}, geometric mean", mean)
        harness.note(f"{title}, worst row", min(ratio.seconds for ratio in finite))


@dataclass(frozen=True)
class Part:
    """A row for each data set and each of the `shares` of the largest weight. With more than one
    of `points`, the row is a path down to that share."""

    title: str
    model: Model
    peers: list[str]
    shares: list[float]
    time_limit: float
    points: int = 1

    def compare_on(
        self,
        harness: Harness,
        servers: dict[str, Server],
        problem: Problem,
        request: Request,
        *labels: str,
    ) -> Time:
        """Prints the row, and returns the fastest peer's time over pdflow's."""
        peers = dict(servers)
        ours = peers.pop("pdflow")
        row, is_proven = find_optima(ours, problem, request)
        seconds = time_pdflow(harness, ours, row)
        limit = max(self.time_limit, 0 if seconds == UNSOLVED else PATIENCE * seconds)
        times = time_peers(harness, peers, row, limit)
        best = min(times.values(), key=lambda peer: peer.seconds, default=Time(UNSOLVED))
        ratio = Time(0 if seconds == UNSOLVED else best.seconds / seconds, best.is_cut_off)
        cell = (
            "> " * ratio.is_cut_off + f"{ratio.seconds:.2f}"
            if 0 < ratio.seconds < math.inf
            else "-"
        )
        remark = "" if is_proven else " (optimum not proven)"
        print_row(*labels, time_cell(seconds), *times.values(), cell + remark)
        return ratio

    def compare_speed(self, harness: Harness) -> None:
        print(f"\n## {self.title}\n{RULES}\n")
        if not os.environ.get("PDFLOW_TEST_DATA"):
            print("- the published data is left out: PDFLOW_TEST_DATA is not set")
        ratios = {}
        with contextlib.ExitStack() as stack:
            servers = start_servers(harness, stack, ["pdflow", *self.peers])
            title = f"{self.title}, in ms, with a time limit of {self.time_limit:g} s"
            print_table_head(title, "data", "m x n", "weight", *servers, "ratio")
            shares = [0.1] if harness.quick else self.shares
            for name, problem in problems(self.model, harness.quick):
                size = "{} x {}".format(*problem.A.shape)
                path = harness.directory / f"{self.model} {name} {size}.npz"
                problem.save(path)
                for share in shares:
                    weights = problem.largest_weight() * np.geomspace(share, 1, self.points)[::-1]
                    request = Request(str(path), weights.tolist(), 0, 0, PDFLOW_SECONDS)
                    ratio = self.compare_on(
                        harness, servers, problem, request, name, size, f"{share:g}"
                    )
                    ratios[f"{name} {size} at {share:g}"] = ratio
                path.unlink()
            print_summary(harness, self.title, ratios)


def solve_unscaled(harness: Harness, ours: Server) -> None:
    X, y = import_module("sklearn.datasets").load_breast_cancer(return_X_y=True)
    problem, path = Problem("logistic", X, 2.0 * y - 1), harness.directory / "cancer.npz"
    problem.save(path)
    title = "scikit-learn's breast-cancer data, unscaled"
    print_table_head(title, "weight", "pdflow, ms", "objective", "right, by a dual bound")
    for weight in [*(share * problem.largest_weight() for share in LOGISTIC.shares), 1.0]:
        request = Request(str(path), [weight], 0, 0, PDFLOW_SECONDS)
        row, is_proven = find_optima(ours, problem, request)
        seconds = time_pdflow(harness, ours, row)
        verdict = "no" if seconds == UNSOLVED else "yes" if is_proven else "not proven"
        print_row(f"{weight:g}", time_cell(seconds), f"{row.optima[0]:.8g}", verdict)


def measure_memory(harness: Harness) -> None:
    """At twice the rows and columns, so that the program's own few megabytes weigh little."""
    title = "Peak memory of the program for a dense Lasso at 0.01 of the largest weight"
    print_table_head(title, "m x n", "A, MB", "peak, MB", "over A")
    for rows, columns, spikes in [(250, 1000, 10)] if harness.quick else GAUSSIANS:
        problem = gaussian("lasso", 2 * rows, 2 * columns, spikes)
        harness.save("A.npy", problem.A)
        harness.save("b.npy", problem.b)
        peak = harness.peak_bytes(f"l1 A.npy b.npy --lasso {0.01 * problem.largest_weight()}")
        size = problem.A.nbytes
        cells = f"{size / 1e6:.0f}", f"{peak / 1e6:.0f}", f"{peak / size:.2f}"
        print_row("{} x {}".format(*problem.A.shape), *cells)


SHARES = [0.1, 0.01, 0.001]
LASSO = Part("Lasso", "lasso", ["celer", "skglm", "adelie", "scikit-learn"], SHARES, 1.5)
PATH = Part("Path of 50 weights", "lasso", ["adelie", "celer"], SHARES[-1:], 3.0, points=50)
GROUPS = Part("Group Lasso", "groups", ["adelie", "skglm"], SHARES, 1.0)
LOGISTIC = Part("l1 logistic regression", "logistic", ["liblinear"], SHARES[:2], 2.0)


def compare_lasso(harness: Harness) -> None:
    LASSO.compare_speed(harness)
    measure_memory(harness)


def compare_logistic(harness: Harness) -> None:
    LOGISTIC.compare_speed(harness)
    with contextlib.closing(Server(harness, sys.executable, "pdflow")) as ours:
        solve_unscaled(harness, ours)
