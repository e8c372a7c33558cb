"""Runs the pdflow program, times the peers and prints tables."""

import json
import math
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from .child import in_child

Array = NDArray[np.float64]
Sparse: TypeAlias = Any  # SciPy's matrices come without types.
Result = TypeVar("Result")

SOLVED, STOPPED_SHORT, NO_SOLUTION = 0, 1, 3

# The peers' BLAS threads spin for a while after a call, and would take a core from the next run.
SETTLING_SECONDS = 0.3

# A longer run is not repeated.
STEADY_SECONDS = 2.0

# What a child process may spend outside the peer's own clock.
START_SECONDS = 0.5

# For a peer whose result the comparison cannot do without.
PEER_SECONDS = 600.0

# A child inherits the peak of the process that starts it, so a small one has to stand between.
PRINT_PEAK_KILOBYTES = """
import resource, subprocess, sys
if subprocess.run(sys.argv[1:]).returncode != 0:
    sys.exit(2)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Ratio:
    name: str
    value: float


@dataclass(frozen=True)
class Run:
    """x is None if the solver returned no point."""

    x: Array | None
    seconds: float
    report: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Harness:
    build: Path
    directory: Path
    threads: int
    repeats: int
    quick: bool
    ratios: list[Ratio] = field(default_factory=list)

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

    def run(self, words: str, program: str = "pdflow") -> Run:
        """The caller judges the result, so a claim that there is no solution is not an error."""
        result = self.directory / "x.npy"
        result.unlink(missing_ok=True)
        command = self._command(f"{words} -o {result.name} --json --quiet", program)
        report = json.loads(self._output(command, NO_SOLUTION).splitlines()[-1])
        return Run(self.load(result.name) if result.exists() else None, report["seconds"], report)

    def run_warm(self, words: str) -> Run:
        """The second of two solves in one process."""
        return self.run(words, "bench/pdflow_twice")

    def settle(self) -> None:
        if not self.quick:
            time.sleep(SETTLING_SECONDS)

    def peak_bytes(self, words: str) -> int:
        return self.peak_bytes_of(self._command(f"{words} --quiet"))

    def peak_bytes_of(self, command: list[str]) -> int:
        launcher = [sys.executable, "-c", PRINT_PEAK_KILOBYTES]
        return 1024 * int(self._output(launcher + command).split()[-1])

    def race(self, words: str, peer: Callable[[], Result]) -> tuple[float, float, Result]:
        """pdflow's and the peer's seconds, taken in turns. The caller checks both results."""
        ours: list[float] = []
        theirs: list[float] = []
        for turn in range(self.repeats):
            if turn == 0 or theirs[0] < STEADY_SECONDS:
                seconds, result = timed_in_child(peer)
                theirs.append(seconds)
                self.settle()
            ours.append(self.run_warm(words).seconds)
        return statistics.median(ours), statistics.median(theirs), result

    def seconds(self, words: str) -> float:
        first = self.run_warm(words).seconds
        repeats = self.repeats - 1 if first < STEADY_SECONDS else 0
        return statistics.median([first, *(self.run_warm(words).seconds for _ in range(repeats))])

    def note(self, name: str, value: float) -> None:
        self.ratios.append(Ratio(name, value))


def warmed(solve: Callable[[], Run]) -> Run:
    """A short run is repeated, since a fresh process pays for its pages and threads."""
    runs = [solve()]
    runs += [solve() for _ in range(2 if runs[0].seconds < START_SECONDS / 4 else 0)]
    return min(runs, key=lambda run: run.seconds)


def cut_off(solve: Callable[[], Run], seconds: float, memory: int | None = None) -> Run:
    """Runs a peer in a child process, since none of them can be stopped during its set-up."""
    run = in_child(partial(warmed, solve), 1.1 * seconds + START_SECONDS, memory)
    return run or Run(None, math.inf)


def median_in_child(solve: Callable[[], Run], repeats: int, seconds: float) -> float:
    """The median time of a peer's run that has taken `seconds` once. A short one warms up first."""

    def times() -> float:
        if seconds < STEADY_SECONDS:
            solve()
        return statistics.median(solve().seconds for _ in range(repeats))

    return in_child(times, (1 + repeats) * (2 * seconds + START_SECONDS)) or seconds


def timed_in_child(peer: Callable[[], Result]) -> tuple[float, Result]:
    """A short call is made twice, as pdflow's is."""

    def timed() -> tuple[float, Result]:
        for _ in range(2):
            start = time.perf_counter()
            result = peer()
            seconds = time.perf_counter() - start
            if seconds >= STEADY_SECONDS:
                break
        return seconds, result

    answer = in_child(timed, PEER_SECONDS)
    if answer is None:
        raise RuntimeError("the peer has failed, or run out of time or memory")
    return answer


def format_milliseconds(seconds: float) -> str:
    decimals = 2 if seconds < 1e-3 else 1 if seconds < 0.1 else 0
    return f"{1e3 * seconds:.{decimals}f}"


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_table_head(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    print_row(*columns)
    print("|---" * len(columns) + "|")
