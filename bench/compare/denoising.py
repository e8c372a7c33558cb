"""Denoising against scikit-image's denoise_tv_chambolle, and against pdflow's other methods."""

from functools import partial

import numpy as np
from skimage.data import camera
from skimage.restoration import denoise_tv_chambolle

from . import tv_prox
from .contest import UNSOLVED, time_cell
from .harness import Array, Harness, Run, print_row, print_table_head, timed_in_child
from .rivals import NAMED_PATIENCE, Judge, against_named, when_cold

NOISE = 0.1
RHO = 10
GAP = 1e-9
TOLERANCES = [4e-8, 2e-8, 1e-8, 5e-9, 2e-9, 1e-9, 5e-10, 1e-10]

# The first-order method is followed up to this multiple of the default method's time.
FGP_PATIENCE = 5.0


def write_picture(harness: Harness, side: int) -> Array:
    """scikit-image's 512 x 512 photograph, cropped or mirrored to the size."""
    clean = np.pad(camera() / 255, (0, max(side - 512, 0)), mode="symmetric")[:side, :side]
    noisy: Array = clean + np.random.default_rng(1).normal(0, NOISE, clean.shape)
    harness.save("noisy.npy", noisy)
    return noisy


def objective(u: Array, image: Array, rho: float) -> float:
    down = np.diff(u, axis=0, append=u[-1:])
    right = np.diff(u, axis=1, append=u[:, -1:])
    return float(np.hypot(down, right).sum() + rho / 2 * np.square(u - image).sum())


def dual_objective(multiplier: Array, image: Array, rho: float) -> float:
    down, right = multiplier / np.maximum(np.hypot(*multiplier), 1)
    adjoint = -np.diff(down[:-1], axis=0, prepend=0, append=0)
    adjoint -= np.diff(right[:, :-1], axis=1, prepend=0, append=0)
    return float(-(adjoint * (image + adjoint / (2 * rho))).sum())


def fewest_iterations(harness: Harness, words: str, is_right: Judge, limit: float) -> str | None:
    """The command with a count that is right and within 5% of one that is not. None if the time
    does not suffice."""
    run = harness.run(f"{words} --time-limit {when_cold(limit)}")
    if not is_right(run):
        return None
    low, high = 0, max(run.report["warmup_iterations"], run.report["iterations"])
    while high - low > 1 + high // 20:
        middle = (low + high) // 2
        passes = is_right(harness.run(f"{words} --max-iterations {middle}"))
        low, high = (low, middle) if passes else (middle, high)
    command = f"{words} --max-iterations {high}"
    return command if is_right(harness.run(command)) else None


def loosest_tolerance(harness: Harness, words: str, is_right: Judge, limit: float) -> str | None:
    limit = when_cold(limit)
    for tolerance in TOLERANCES:
        run = harness.run(f"{words} --tol {tolerance} --time-limit {limit}")
        if is_right(run) or run.seconds >= limit:
            return f"{words} --tol {tolerance}" if run.seconds < limit else None
    return None


def time_command(harness: Harness, command: str | None) -> float:
    return harness.seconds(command) if command else UNSOLVED


def time_by_count(
    harness: Harness, words: str, method: str, is_right: Judge, limit: float
) -> float:
    words = f"{words} --method {method}"
    return time_command(harness, fewest_iterations(harness, words, is_right, limit))


def compare_with_peer(harness: Harness, image: Array, name: str, peer: partial[Array]) -> None:
    """The count of iterations is chosen with the peer's answer in hand, which no user can do. So
    this ratio stays out of the summary, and `stand_in` times the call that a user makes."""
    goal = objective(timed_in_child(peer)[1], image, RHO)

    def is_right(run: Run) -> bool:
        return run.x is not None and objective(run.x, image, RHO) <= goal

    words = f"denoise noisy.npy --rho {RHO} --tol 1e-6"
    command = fewest_iterations(harness, words, is_right, 0.2)
    if not command:
        raise RuntimeError(f"pdflow does not reach the objective {goal}")
    ours, theirs, _ = harness.race(command, peer)
    methods = ("fgp", "pdhg", "a-admm", "im-pd")
    named = {m: time_by_count(harness, words, m, is_right, NAMED_PATIENCE * ours) for m in methods}
    cells = command.split()[-1], time_cell(ours), time_cell(theirs), f"{theirs / ours:.0f}"
    print_row(name, *cells, against_named(ours, named)[1])


def compare_with_first_order(harness: Harness, image: Array, rho: float) -> None:
    def is_right(run: Run) -> bool:
        assert run.x is not None
        primal = objective(run.x, image, rho)
        return primal - dual_objective(harness.load("dual.npy"), image, rho) <= GAP * primal

    words = f"denoise noisy.npy --rho {rho} --dual dual.npy"
    ours = time_command(harness, loosest_tolerance(harness, words, is_right, 600))
    if ours == UNSOLVED:
        raise RuntimeError(f"pdflow does not reach a relative gap of {GAP:g}")
    newton, limit = f"{words} --method im-pd --linear-solver direct", NAMED_PATIENCE * ours
    named = {"im-pd": time_command(harness, loosest_tolerance(harness, newton, is_right, limit))}
    for method, patience in {
        "fgp": FGP_PATIENCE,
        "pdhg": NAMED_PATIENCE,
        "a-admm": NAMED_PATIENCE,
    }.items():
        named[method] = time_by_count(
            harness, f"{words} --tol 1e-13", method, is_right, patience * ours
        )
    ratio = min(named["fgp"] / ours, FGP_PATIENCE)
    cell = f"{'> ' if ratio == FGP_PATIENCE else ''}{ratio:.1f}"
    print_row(rho, time_cell(ours), time_cell(named["fgp"]), cell, against_named(ours, named)[1])
    harness.note(f"gap {GAP:g} at rho {rho:g}, first order alone", ratio)


def compare_speed(harness: Harness) -> None:
    side = 32 if harness.quick else 512
    image = write_picture(harness, side)
    print_table_head(
        f"Denoising {side} x {side}, noise {NOISE}, rho {RHO}, stopped with hindsight",
        *("to the peer's objective", "iterations", "pdflow, ms", "scikit-image, ms", "ratio"),
        "over the best named method",
    )
    peer = partial(denoise_tv_chambolle, image, weight=1 / RHO)
    compare_with_peer(harness, image, "with its defaults", peer)
    compare_with_peer(
        harness, image, "after 2,000 iterations", partial(peer, eps=0, max_num_iter=2000)
    )
    print_table_head(
        f"The same picture to a relative gap of {GAP:g}",
        *("rho", "pdflow, ms", "fgp, ms", "ratio", "over the best named method"),
    )
    for rho in (10, 2):
        compare_with_first_order(harness, image, rho)
    tv_prox.compare_speed(harness, image)


def measure_memory(harness: Harness) -> None:
    side = 512 if harness.quick else 4096
    write_picture(harness, side)
    peak = harness.peak_bytes(f"denoise noisy.npy --rho {RHO} -o u.npy")
    print_row(f"denoise, {side} x {side}", f"{peak / side**2:.0f} B a pixel")
