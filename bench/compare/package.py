"""The Python package of the build, for timing the calls that a user makes."""

import statistics
import sys
import time
from collections.abc import Callable
from importlib import import_module
from types import ModuleType

from .harness import Harness, Result


def load_package(harness: Harness) -> ModuleType:
    """Its first solve starts OpenMP's threads, after which this process must not fork."""
    directory = str(harness.build / "python")
    if directory not in sys.path:
        sys.path.insert(0, directory)
    return import_module("pdflow")


def timed(call: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def seconds_in_turns(harness: Harness, *calls: Callable[[], object]) -> list[float]:
    """The median of each. The caller has warmed them up."""

    def settled(call: Callable[[], object]) -> float:
        harness.settle()
        return timed(call)[0]

    turns = [[settled(call) for call in calls] for _ in range(harness.repeats)]
    return [statistics.median(times) for times in zip(*turns, strict=True)]
