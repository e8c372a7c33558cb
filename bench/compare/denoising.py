"""Denoising against scikit-image's denoise_tv_chambolle."""

from functools import partial

import numpy as np
from skimage.data import camera
from skimage.restoration import denoise_tv_chambolle

from .harness import Array, Harness, print_row, print_table_head

NOISE = 0.1
RHO = 10


def write_picture(harness: Harness, side: int) -> Array:
    """scikit-image's 512 x 512 photograph, cropped or mirrored to the size."""
    clean = np.pad(camera() / 255, (0, max(side - 512, 0)), mode="symmetric")[:side, :side]
    noisy: Array = clean + np.random.default_rng(1).normal(0, NOISE, clean.shape)
    harness.save("noisy.npy", noisy)
    return noisy


def objective(u: Array, image: Array) -> float:
    down = np.diff(u, axis=0, append=u[-1:])
    right = np.diff(u, axis=1, append=u[:, -1:])
    return float(np.hypot(down, right).sum() + RHO / 2 * np.square(u - image).sum())


def command_reaching(harness: Harness, image: Array, goal: float) -> str:
    """With the fewest iterations, within 3%, whose objective is as low."""
    iterations = 1
    while iterations < 10**5:
        words = f"denoise noisy.npy --rho {RHO} --tol 1e-6 --max-iterations {iterations} -o u.npy"
        harness.solve(words)
        if objective(harness.load("u.npy"), image) <= goal:
            return words
        iterations += 1 + iterations // 32
    raise RuntimeError(f"pdflow does not reach the objective {goal}")


def compare_speed(harness: Harness) -> None:
    side = 128 if harness.quick else 512
    print_table_head(
        f"Denoising {side} x {side}, noise {NOISE}, rho {RHO}",
        *("to the peer's objective", "first call, ms", "pdflow, ms", "scikit-image, ms"),
        *("ratio", "target"),
    )
    image = write_picture(harness, side)
    with_defaults = partial(denoise_tv_chambolle, image, weight=1 / RHO)
    for name, peer, target in [
        ("with its defaults", with_defaults, 25),
        ("after 2,000 iterations", partial(with_defaults, eps=0, max_num_iter=2000), 150),
    ]:
        times, _ = harness.race(command_reaching(harness, image, objective(peer(), image)), peer)
        print_row(name, *times.cells(), f"{times.ratio:.0f}", target)


def measure_memory(harness: Harness) -> None:
    side = 512 if harness.quick else 4096
    write_picture(harness, side)
    peak = harness.peak_bytes(f"denoise noisy.npy --rho {RHO} -o u.npy")
    print_row(f"denoise, {side} x {side}", f"{peak / side**2:.0f} B a pixel", "80 B a pixel")
