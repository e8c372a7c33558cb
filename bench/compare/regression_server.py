"""A process that holds one library, in whatever environment that needs, and forks for each run.

So the library is imported and compiled once, and yet any run can be stopped. Requests and answers
are lines of JSON."""

import json
import os
import statistics
import subprocess
import sys
import time
import warnings
from dataclasses import asdict, dataclass
from functools import lru_cache, partial
from importlib import import_module
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from .child import in_child
from .harness import Harness
from .regression_problems import Problem, gaussian, load_problem
from .regression_solvers import LIBRARIES

# What a run may spend off the clock: on the fork, its first page faults and its objectives.
SLACK_SECONDS = 0.25


@dataclass(frozen=True)
class Request:
    problem: str
    weights: list[float]
    method: int
    tolerance: float
    limit: float
    runs: int = 1


@dataclass(frozen=True)
class Answer:
    """The median time, and for each weight what the benchmark computes from the solution."""

    seconds: float
    objectives: list[float]
    lower_bounds: list[float]


class Server:
    def __init__(self, harness: Harness, python: Path | str, library: str) -> None:
        threads = str(harness.threads)
        settings = {"OMP_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": threads}
        settings["PYTHONPATH"] = str(harness.build / "python")
        self.process = subprocess.Popen(
            [python, "-B", "-m", __name__, library, threads],
            cwd=Path(__file__).parents[2],
            env=os.environ | settings,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self.version = self._receive()

    def _receive(self) -> Any:
        assert self.process.stdout
        line = self.process.stdout.readline()
        if not line:
            raise RuntimeError(f"the process {self.process.args!r} has ended")
        return json.loads(line)

    def ask(self, request: Request) -> Answer | None:
        """None if time or memory runs out."""
        print(json.dumps(asdict(request)), file=self.process.stdin, flush=True)
        answer = self._receive()
        return Answer(**answer) if answer else None

    def close(self) -> None:
        self.process.communicate()


def run(library: str, threads: int, problem: Problem, request: Request) -> dict[str, Any]:
    weights = np.array(request.weights)
    solve = LIBRARIES[library].methods[request.method].prepare(problem, weights, threads)
    times = []
    for _ in range(request.runs):
        start = time.perf_counter()
        x = solve(request.tolerance)
        times.append(time.perf_counter() - start)
    x = x.toarray() if sparse.issparse(x) else x
    points = list(zip(weights, x.reshape(problem.A.shape[1], -1).T, strict=False))
    bounds = [problem.lower_bound(*point) for point in points] if library == "pdflow" else []
    objectives = [problem.objective(*point) for point in points]
    return asdict(Answer(statistics.median(times[1:] or times), objectives, bounds))


def warm_up(peer: str, problem: Problem) -> None:
    """A first call imports modules, and numba compiles it for each model and storage. A tiny
    problem on one thread starts none of OpenMP's, which a fork would not survive."""
    small = gaussian(problem.model, 30, 10, 2)
    if sparse.issparse(problem.A):
        small = Problem(small.model, sparse.csc_matrix(small.A), small.b)
    weights = np.array([small.largest_weight() / 100])
    for method in LIBRARIES[peer].methods:
        if method.applies(small, weights):
            method.prepare(small, weights, 1)(1e-6)


def serve(library: str, threads: int) -> None:
    @lru_cache(maxsize=1)
    def prepared(path: str) -> Problem:
        problem = load_problem(path)
        if library != "pdflow":  # which is never cut off, and so warms up in the child
            warm_up(library, problem)
        return problem

    module, package = import_module(LIBRARIES[library].module), LIBRARIES[library].package
    warnings.simplefilter("ignore")  # The objectives say whether a run has converged.
    print(json.dumps(version(package) if package else module.__version__), flush=True)
    for line in sys.stdin:
        request = Request(**json.loads(line))
        work = partial(run, library, threads, prepared(request.problem), request)
        print(json.dumps(in_child(work, request.runs * request.limit + SLACK_SECONDS)), flush=True)


if __name__ == "__main__":
    serve(sys.argv[1], int(sys.argv[2]))
