"""The prox of total variation from Python: strong smoothing, prox_tv, and repeated calls."""

import statistics
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import Any

import numpy as np

from .child import in_child
from .harness import (
    PEER_SECONDS,
    Array,
    Harness,
    Result,
    format_milliseconds,
    print_row,
    print_table_head,
)
from .package import load_package, seconds_in_turns, timed

# The second is prox_tv's default. Its other five were slower than the better of these.
PICTURE_METHODS = ["kolmogorov", "dr"]
SIGNAL_METHODS = ["hybridtautstring", "condat", "condattautstring", "dp", "kolmogorov"]

# A run that takes this multiple of pdflow's time, and is not accurate yet, ends a method's search.
PATIENCE = 30

# The RMS change of the picture between two calls of a Denoiser, as a share of its RMS value.
CHANGE = 0.01


def apart(work: Callable[[], Result]) -> Result:
    """In a child process, since the parts after this one fork."""
    result = in_child(work, PEER_SECONDS)
    if result is None:
        raise RuntimeError("a timed call has failed, or run out of time or memory")
    return result


def our_call(harness: Harness, image: Array, **keywords: Any) -> Callable[[], Any]:
    denoise = load_package(harness).denoise
    return partial(denoise, image, device="cpu", threads=harness.threads, **keywords)


def time_smoothing(harness: Harness, image: Array, weight: float) -> list[str]:
    call = our_call(harness, image, weight=weight)
    result = call()
    (seconds,) = seconds_in_turns(harness, call)
    return [format_milliseconds(seconds), result.warmup_iterations, f"{result.rms_error_bound:.1e}"]


def anisotropic_objective(u: Array, image: Array, weight: float) -> float:
    variation = sum(np.abs(np.diff(u, axis=axis)).sum() for axis in range(u.ndim))
    return float(weight * variation + np.square(u - image).sum() / 2)


@dataclass(frozen=True, order=True)
class Trial:
    falls_short: bool
    seconds: float
    method: str
    iterations: int


def search(attempt: Callable[[int], Trial], limit: float) -> Trial:
    """The fewest iterations that suffice, within a tenth, or the first run beyond the limit."""
    low, best = 0, attempt(8)
    while best.falls_short:
        if best.seconds > limit:
            return best
        low, best = best.iterations, attempt(2 * best.iterations)
    while best.iterations - low > 1 + best.iterations // 10:
        trial = attempt((low + best.iterations) // 2)
        low, best = (trial.iterations, best) if trial.falls_short else (low, trial)
    return best


def race_on_picture(harness: Harness, image: Array, weight: float) -> tuple[float, float, str]:
    """The peer gets its best method, and the fewest iterations that reach pdflow's objective."""
    ours = our_call(harness, image, weight=weight, tv="anisotropic")
    goal = anisotropic_objective(ours().x, image, weight)
    limit = PATIENCE * timed(ours)[0]
    prox_tv = import_module("prox_tv")
    peer = partial(prox_tv.tv1_2d, np.asfortranarray(image), weight, harness.threads)

    def attempt(method: str, iterations: int) -> Trial:
        seconds, u = timed(partial(peer, iterations, method))
        return Trial(anisotropic_objective(u, image, weight) > goal, seconds, method, iterations)

    first, second = (partial(attempt, method) for method in PICTURE_METHODS)
    best = search(first, limit)
    best = min(best, search(second, best.seconds))
    times = seconds_in_turns(harness, ours, partial(peer, best.iterations, best.method))
    remark = ", still short of it" if best.falls_short else ""
    return times[0], times[1], f"{best.method}, {best.iterations} iterations{remark}"


def race_on_signal(harness: Harness, signal: Array, weight: float) -> tuple[float, float, str]:
    """Both are exact."""
    ours = our_call(harness, signal, weight=weight)
    peer = partial(import_module("prox_tv").tv1_1d, signal, weight)
    method = min(
        SIGNAL_METHODS, key=lambda name: min(timed(partial(peer, name))[0] for _ in range(2))
    )
    np.testing.assert_allclose(ours().x, peer(method), atol=1e-6)
    our_time, their_time = seconds_in_turns(harness, ours, partial(peer, method))
    return our_time, their_time, method


def compare_with_prox_tv(harness: Harness, image: Array) -> None:
    title = "Anisotropic TV at pdflow's defaults, and prox_tv to the same objective"
    if find_spec("prox_tv") is None:
        print(f"\n## {title}\n\nSkipped: prox_tv is missing; a full `make compare` installs it.")
        return
    print_table_head(title, "shape", "weight", "pdflow, ms", "prox_tv, ms", "ratio", "its method")
    length = 1000 if harness.quick else 10**6
    random = np.random.default_rng(1)
    signal = np.repeat(random.random(length // 1000), 1000) + random.normal(0, 0.1, length)
    for name, race, values, weights in (
        ("anisotropic pictures", race_on_picture, image, (0.1, 0.5, 2)),
        ("signals", race_on_signal, signal, (0.1, 2)),
    ):
        ratios = []
        for weight in weights:
            ours, theirs, method = apart(partial(race, harness, values, weight))
            ratios.append(theirs / ours)
            cells = *map(format_milliseconds, (ours, theirs)), f"{ratios[-1]:.1f}", method
            print_row(" x ".join(map(str, values.shape)), weight, *cells)
        harness.note(f"{name}, prox_tv", statistics.geometric_mean(ratios))


def time_warm_call(harness: Harness, image: Array, weight: float) -> list[float]:
    """The seconds, cold and warm, then the iterations. Each turn changes the picture anew."""
    denoiser = load_package(harness).Denoiser(image.shape, device="cpu", threads=harness.threads)
    random, size = np.random.default_rng(2), CHANGE * np.sqrt(np.mean(np.square(image)))
    denoiser.solve(image, weight=weight)
    turns = []
    for _ in range(harness.repeats):
        image = image + random.normal(0, size, image.shape)
        cold_seconds, cold = timed(our_call(harness, image, weight=weight))
        warm_seconds, warm = timed(partial(denoiser.solve, image, weight=weight))
        turns.append((cold_seconds, warm_seconds, cold.warmup_iterations, warm.warmup_iterations))
    return [statistics.median_low(column) for column in zip(*turns, strict=True)]


def compare_speed(harness: Harness, image: Array) -> None:
    print_table_head(
        "The same picture at the default tolerance",
        *("weight", "pdflow, ms", "iterations", "bound on the RMS error"),
    )
    for weight in (0.1, 0.3, 1):
        print_row(weight, *apart(partial(time_smoothing, harness, image, weight)))
    compare_with_prox_tv(harness, image)
    print_table_head(
        f"A Denoiser, after white noise has changed the picture by {CHANGE:.0%} of its norm",
        *("weight", "cold, ms", "warm, ms", "ratio", "cold iterations", "warm iterations"),
    )
    for weight in (0.1, 1):
        cold, warm, *iterations = apart(partial(time_warm_call, harness, image, weight))
        print_row(
            weight, *map(format_milliseconds, (cold, warm)), f"{cold / warm:.1f}", *iterations
        )
