"""Deblurring, inpainting and CT against PyProximal's primal-dual method, at its best step size."""

import contextlib
import math
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np
import pylops
import pyproximal
from pyproximal.optimization.primaldual import PrimalDual
from scipy import ndimage, sparse
from skimage import data as pictures
from skimage.transform import resize

from .child import in_child
from .harness import (
    PEER_SECONDS,
    Array,
    Harness,
    Sparse,
    format_milliseconds,
    print_row,
    print_table_head,
)

ACCURACY = 1e-4
REFERENCE_TOLERANCE = 1e-6
NOISE, BLUR, KNOWN_SHARE, VIEWS = 0.01, 1.5, 0.3, 30
SINOGRAM_NOISE = 0.5
MAX_ITERATIONS = 6000

# The primal step over the dual one is the square of these. A good one that comes first cuts
# the others short.
STEP_RATIOS = [30, 10, 3, 100, 1]

DEBLUR_LARGE = """
import sys
sys.path.insert(0, sys.argv[1])
import numpy as np, pdflow
data, psf = np.load("data.npy"), np.load("psf.npy")
assert pdflow.restore(data, psf=psf, weight=1e-3, device="cpu", threads=int(sys.argv[2])).solved
"""


@dataclass(frozen=True)
class Problem:
    name: str
    shape: tuple[int, int]
    data: Array
    weight: float
    arguments: dict[str, Any]  # of pdflow.restore
    K: Any  # for PyLops, with the unknown rows left out
    known: Array

    def objective(self, x: Array) -> float:
        u = x.reshape(self.shape)
        down, across = np.diff(u, axis=0, append=u[-1:]), np.diff(u, axis=1, append=u[:, -1:])
        misfit = np.square(self.K.matvec(u.ravel()) - self.known).sum() / 2
        return float(misfit + self.weight * np.sqrt(down**2 + across**2).sum())


def add_noise(values: Array, noise: float) -> Array:
    return values + noise * np.random.default_rng(0).normal(size=values.shape)


def gaussian() -> Array:
    taps: Array = np.exp(-np.square(np.arange(-6, 7) / BLUR) / 2)
    return taps / float(taps.sum())


def blurred(u: Array) -> Array:
    """One axis after the other, as a careful user would. It is its own adjoint."""
    result: Array = ndimage.convolve1d(ndimage.convolve1d(u, gaussian(), 0), gaussian(), 1)
    return result


def deblurring(picture: Array) -> Problem:
    def product(x: Array) -> Array:
        return blurred(x.reshape(picture.shape)).ravel()

    data = add_noise(blurred(picture), NOISE)
    K = pylops.FunctionOperator(product, product, picture.size, picture.size)
    psf = np.outer(gaussian(), gaussian())
    return Problem("deblurring", (len(data),) * 2, data, 1e-3, {"psf": psf}, K, data.ravel())


def inpainting(picture: Array) -> Problem:
    mask = np.random.default_rng(1).random(picture.shape) < KNOWN_SHARE
    data = np.where(mask, add_noise(picture, NOISE), np.nan)
    K = pylops.Restriction(picture.size, np.flatnonzero(mask))
    return Problem("inpainting", (len(data),) * 2, data, 1e-2, {"mask": mask}, K, data[mask])


def parallel_beams(side: int) -> Sparse:
    """In each view a pixel is shared between the two nearest cells of the detector."""
    cells = math.ceil(side * math.sqrt(2)) + 3
    rows, columns = np.indices((side, side)).reshape(2, -1) - (side - 1) / 2
    pixels = np.tile(np.arange(side * side, dtype=np.int32), 2)
    views = []
    for angle in np.arange(VIEWS) * np.pi / VIEWS:
        position = columns * np.cos(angle) + rows * np.sin(angle) + (cells - 1) / 2
        cell = np.floor(position).astype(np.int32)
        shares = np.concatenate([1 - (position - cell), position - cell])
        entries = shares, (np.concatenate([cell, cell + 1]), pixels)
        views.append(sparse.csr_array(entries, shape=(cells, side * side)))
    return sparse.vstack(views, format="csr")


def tomography(side: int) -> Problem:
    A, shape = parallel_beams(side), (side, side)
    data = add_noise(A @ resize(pictures.shepp_logan_phantom(), shape).ravel(), SINOGRAM_NOISE)
    K = pylops.FunctionOperator(A.dot, A.T.dot, *A.shape)
    return Problem(f"CT, {VIEWS} views", shape, data, 1.0, {"operator": A, "shape": shape}, K, data)


def norm_of(K: Any) -> float:
    x = np.ones(K.shape[1])
    for _ in range(20):
        x = K.rmatvec(K.matvec(x / np.linalg.norm(x)))
    return math.sqrt(np.linalg.norm(x))


class Reached(Exception):
    pass


class MaskedMisfit(pyproximal.ProxOperator):  # type: ignore[misc]
    """Its prox has a closed form, which serves the peer far better than a dual variable."""

    def __init__(self, data: Array) -> None:
        super().__init__()
        self.known, self.data = np.isfinite(data).ravel() * 1.0, np.nan_to_num(data).ravel()

    def __call__(self, x: Array) -> float:
        return float(np.square(self.known * x - self.data).sum() / 2)

    def prox(self, x: Array, tau: float) -> Array:
        return (x + tau * self.data) / (1 + tau * self.known)


class Zero(pyproximal.ProxOperator):  # type: ignore[misc]
    def __call__(self, x: Array) -> float:
        return 0.0

    def prox(self, x: Array, tau: float) -> Array:
        return x


def primal_dual(
    problem: Problem, norm: float, ratio: float, count: int, watch: Callable[[Array], None] | None
) -> float:
    """The seconds of that many iterations, with K scaled to norm 1."""
    size = math.prod(problem.shape)
    gradient = pylops.Gradient(problem.shape, edge=False, kind="forward")
    variation = pyproximal.L21(ndim=2, sigma=problem.weight / norm**2)
    if "mask" in problem.arguments:
        f, g, A = MaskedMisfit(problem.data), variation, gradient
    else:
        misfit = pyproximal.L2(b=problem.known / norm)
        f, g = Zero(), pyproximal.VStack([misfit, variation], nn=[problem.known.size, 2 * size])
        A = pylops.VStack([problem.K if norm == 1 else problem.K * (1 / norm), gradient])
    step = 0.99 / math.sqrt(8 if A is gradient else 9)
    start = np.nan_to_num(problem.data, nan=problem.known.mean()).ravel()
    start = start if start.size == size else np.zeros(size)
    began = time.perf_counter()
    PrimalDual(f, g, A, start, step * ratio, step / ratio, niter=count, callback=watch)
    return time.perf_counter() - began


def iterations_to(goal: float, problem: Problem, norm: float, ratio: float, most: int) -> int:
    """`most` if they do not suffice."""
    count = 0

    def watch(x: Array) -> None:
        nonlocal count
        count += 1
        if problem.objective(x) <= goal:
            raise Reached

    with contextlib.suppress(Reached):
        primal_dual(problem, norm, ratio, most, watch)
    return count


def peer(problem: Problem, goal: float, repeats: int) -> tuple[float, int, float]:
    """Its best ratio, iterations and seconds. It is told when to stop, and its tuning is free."""
    norm = norm_of(problem.K) if "operator" in problem.arguments else 1
    best, count = math.nan, MAX_ITERATIONS
    for ratio in STEP_RATIOS:
        if (needed := iterations_to(goal, problem, norm, ratio, count)) < count:
            best, count = ratio, needed
    if math.isnan(best):
        raise RuntimeError("no step size reaches the accuracy")
    times = (primal_dual(problem, norm, best, count, None) for _ in range(repeats))
    return best, count, statistics.median(times)


def compare_on(harness: Harness, problem: Problem) -> None:
    """pdflow runs in children too, since a fork would hang once it has started its threads."""
    solve = partial(
        import_module("pdflow").restore,
        problem.data,
        **problem.arguments,
        weight=problem.weight,
        device="cpu",
        threads=harness.threads,
    )

    def ours() -> tuple[int, float, float]:
        result, times = solve(), []
        for _ in range(harness.repeats):
            start = time.perf_counter()
            solve()
            times.append(time.perf_counter() - start)
        return result.iterations, statistics.median(times), problem.objective(result.x)

    optimum = in_child(lambda: problem.objective(solve(tol=REFERENCE_TOLERANCE).x), PEER_SECONDS)
    harness.settle()
    own = in_child(ours, PEER_SECONDS)
    if optimum is None or own is None or own[2] > (1 + ACCURACY) * optimum:
        raise RuntimeError(f"pdflow has missed the accuracy in {problem.name}")
    theirs = in_child(
        partial(peer, problem, (1 + ACCURACY) * optimum, harness.repeats), PEER_SECONDS
    )
    if theirs is None:
        raise RuntimeError("the peer has failed, or run out of time or memory")
    (iterations, seconds, objective), (ratio, count, peer_seconds) = own, theirs
    print_row(
        *(problem.name, iterations, format_milliseconds(seconds), f"{objective / optimum - 1:.1e}"),
        *(ratio, count, format_milliseconds(peer_seconds), f"{peer_seconds / seconds:.1f}"),
    )
    harness.note(f"{problem.name}, against PyProximal", peer_seconds / seconds)


def camera(side: int) -> Array:
    picture: Array = resize(pictures.camera(), (side, side))
    return picture


def print_memory(harness: Harness, package: str) -> None:
    side = 64 if harness.quick else 2048
    harness.save("data.npy", add_noise(blurred(camera(side)), NOISE))
    harness.save("psf.npy", np.outer(gaussian(), gaussian()))
    peak = harness.peak_bytes_of(
        [sys.executable, "-c", DEBLUR_LARGE, package, str(harness.threads)]
    )
    print(
        f"\nDeblurring {side} x {side} takes {peak / side**2:.0f} bytes a pixel at its peak, with "
        "Python, the data and the result."
    )


def compare_speed(harness: Harness) -> None:
    side = 32 if harness.quick else 256
    title = f"Restoring {side} x {side}, to {ACCURACY:g} of the objective"
    package = harness.build / "python"
    if not (package / "pdflow/libpdflow.so").exists():
        print(f"\n## {title}\n\nSkipped: the Python package is not built; `make test` builds it.")
        return
    sys.path.insert(0, str(package))
    print_table_head(
        title,
        *("problem", "pdflow's iterations", "ms", "error"),
        *("PyProximal's best step ratio", "iterations", "ms", "ratio"),
    )
    for problem in deblurring(camera(side)), inpainting(camera(side)), tomography(side):
        compare_on(harness, problem)
    print_memory(harness, str(package))
