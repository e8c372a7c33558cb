"""Rivals that only matter if they are faster than a time that is already known."""

from collections.abc import Callable
from functools import partial

from .contest import UNSOLVED
from .harness import Harness, Run, cut_off
from .peers import Method, Settings
from .program import Program

TOLERANCES = [1e-5, 1e-6, 1e-7, 1e-8, 1e-9]

# pdflow's own methods are followed up to this multiple of the default method's time.
NAMED_PATIENCE = 2.0

Judge = Callable[[Run], bool]


def when_cold(seconds: float) -> float:
    """The time limit for a first call whose second is to take no longer than this."""
    return 1.2 * seconds + 0.1


def time_peer(
    harness: Harness, methods: list[Method], program: Program, is_right: Judge, limit: float
) -> float:
    """Its best method, at the loosest tolerance that is right."""
    best = UNSOLVED
    for method in methods:
        for tolerance in TOLERANCES:
            allowed = min(limit, best)
            settings = Settings(tolerance, allowed, harness.threads)
            run = cut_off(partial(method, program, settings), allowed)
            if run.seconds >= allowed:
                break
            if is_right(run):
                best = run.seconds
                break
    return best


def time_named(harness: Harness, words: str, method: str, is_right: Judge, limit: float) -> float:
    words = f"{words} --method {method}"
    run = harness.run(f"{words} --time-limit {when_cold(limit)}")
    return (
        harness.seconds(words) if run.report["status"] == "solved" and is_right(run) else UNSOLVED
    )


def against_named(ours: float, named: dict[str, float]) -> tuple[float, str]:
    """The default method's time over that of the best named one, or a bound on it, and its cell."""
    name = min(named, key=named.__getitem__)
    if named[name] > NAMED_PATIENCE * ours:
        return 1 / NAMED_PATIENCE, f"< {1 / NAMED_PATIENCE:g}"
    return ours / named[name], f"{ours / named[name]:.2f} ({name})"
