"""Runs the pdflow program, times the peers and prints tables."""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Sparse: TypeAlias = Any  # SciPy's matrices come without types.
Result = TypeVar("Result")

SOLVED, STOPPED_SHORT, NO_SOLUTION = 0, 1, 3

# The peers' BLAS threads spin for a while after a call, and would take a core from the next run.
SETTLING_SECONDS = 0.3

# A child inherits the peak of the process that starts it, so a small one has to stand between.
PRINT_PEAK_KILOBYTES = """
import resource, subprocess, sys
if subprocess.run(sys.argv[1:]).returncode != 0:
    sys.exit(2)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Times:
    """Medians, in seconds."""

    first_call: float
    later_call: float
    peer: float

    @property
    def ratio(self) -> float:
        return self.peer / self.later_call

    def cells(self) -> list[str]:
        return [format_milliseconds(t) for t in [self.first_call, self.later_call, self.peer]]


@dataclass(frozen=True)
class Run:
    """x is None if the solver returned no point."""

    x: Array | None
    seconds: float


@dataclass(frozen=True)
class Harness:
    build: Path
    directory: Path
    threads: int
    repeats: int
    quick: bool

    def save(self, name: str, values: Array) -> None:
        np.save(self.directory / name, values)

    def load(self, name: str) -> Array:
        values: Array = np.load(self.directory / name)
        return values

    def _output(self, command: list[str], *also_allowed: int) -> str:
        run = subprocess.run(command, cwd=self.directory, text=True, stdout=subprocess.PIPE)
        if run.returncode not in (SOLVED, STOPPED_SHORT, *also_allowed):
            run.check_returncode()
        return run.stdout

    def _command(self, words: str, program: str = "pdflow") -> list[str]:
        return [
            str(self.build / program),
            *words.split(),
            "--device=cpu",
            f"--threads={self.threads}",
        ]

    def info(self) -> dict[str, Any]:
        return dict(json.loads(self._output([str(self.build / "pdflow"), "info", "--json"])))

    def solve(self, words: str) -> None:
        self._output(self._command(f"{words} --quiet"))

    def run(self, words: str, program: str = "pdflow") -> Run:
        """The caller judges the result, so a claim that there is no solution is not an error."""
        result = self.directory / "x.npy"
        result.unlink(missing_ok=True)
        command = self._command(f"{words} -o {result.name} --json --quiet", program)
        report = json.loads(self._output(command, NO_SOLUTION).splitlines()[-1])
        return Run(self.load(result.name) if result.exists() else None, report["seconds"])

    def run_warm(self, words: str) -> Run:
        """The second of two solves in one process."""
        return self.run(words, "bench/pdflow_twice")

    def settle(self) -> None:
        if not self.quick:
            time.sleep(SETTLING_SECONDS)

    def peak_bytes(self, words: str) -> int:
        launcher = [sys.executable, "-c", PRINT_PEAK_KILOBYTES]
        return 1024 * int(self._output(launcher + self._command(f"{words} --quiet")))

    def race(self, words: str, peer: Callable[[], Result]) -> tuple[Times, Result]:
        """pdflow and the peer take turns. The caller checks both results."""
        rounds = []
        for _ in range(self.repeats):
            start = time.perf_counter()
            result = peer()
            seconds = time.perf_counter() - start
            self.settle()
            reports = self._output(self._command(f"{words} --json --quiet", "bench/pdflow_twice"))
            rounds.append([*(json.loads(r)["seconds"] for r in reports.splitlines()), seconds])
        return Times(*map(statistics.median, zip(*rounds, strict=True))), result


def format_milliseconds(seconds: float) -> str:
    decimals = 2 if seconds < 1e-3 else 1 if seconds < 0.1 else 0
    return f"{1e3 * seconds:.{decimals}f}"


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_table_head(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    print_row(*columns)
    print("|---" * len(columns) + "|")
