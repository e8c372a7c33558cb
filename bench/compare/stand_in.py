"""The call that a user makes: each library's denoise_tv_chambolle, at the same arguments."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from skimage.data import astronaut
from skimage.restoration import denoise_tv_chambolle
from skimage.util import img_as_float64
from threadpoolctl import threadpool_limits

from .denoising import NOISE, write_picture
from .harness import Array, Harness, format_milliseconds, print_row, print_table_head
from .package import load_package, seconds_in_turns

DEFAULT_WEIGHT = 0.1
REFERENCE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Case:
    name: str
    image: NDArray[Any]
    weight: float = DEFAULT_WEIGHT
    channel_axis: int | None = None


def with_noise(clean: Array) -> Array:
    return clean + np.random.default_rng(1).normal(0, NOISE, clean.shape)


def ball_on_a_ramp(side: int, axes: int) -> Array:
    places = np.indices((side,) * axes) / side
    ball: Array = 0.2 + 0.2 * places[0] + 0.4 * (np.square(places - 0.45).sum(axis=0) < 0.12)
    return ball


def cases(harness: Harness) -> Iterator[Case]:
    side, volume_side, four_side = (32, 8, 4) if harness.quick else (512, 64, 16)
    grey = write_picture(harness, side)
    for weight in (0.04, 0.1, 0.3, 1):
        yield Case("grey", grey, weight)
    yield Case("float32", grey.astype(np.float32))
    yield Case("12 bits in uint16", np.round(4095 * grey.clip(0, 1)).astype(np.uint16))
    yield Case("colour", with_noise(astronaut()[:side, :side] / 255), channel_axis=-1)
    yield Case("volume", with_noise(ball_on_a_ramp(volume_side, 3)))
    yield Case("four axes", with_noise(ball_on_a_ramp(four_side, 4)))


def compare(harness: Harness, case: Case) -> float:
    pdflow = load_package(harness)
    arguments: dict[str, Any] = {"weight": case.weight, "channel_axis": case.channel_axis}
    functions = pdflow.denoise_tv_chambolle, denoise_tv_chambolle
    calls = [partial(function, case.image, **arguments) for function in functions]
    results = [call() for call in calls]
    ours, theirs = seconds_in_turns(harness, *calls)
    exact = pdflow.denoise(
        img_as_float64(case.image), channels="separate", tol=REFERENCE_TOLERANCE, **arguments
    )
    errors = [np.sqrt(np.mean(np.square(u - exact.x))) for u in results]
    print_row(
        *(case.name, " x ".join(map(str, case.image.shape)), f"{case.weight:g}"),
        *(format_milliseconds(ours), format_milliseconds(theirs), f"{theirs / ours:.1f}"),
        *(f"{error:.1e}" for error in (*errors, exact.rms_error_bound)),
    )
    if errors[0] > errors[1]:
        raise RuntimeError(f"scikit-image is closer to the minimiser: {case.name}, {case.weight}")
    return theirs / ours


def compare_speed(harness: Harness) -> None:
    print_table_head(
        f"denoise_tv_chambolle with its default eps, noise {NOISE}",
        *("image", "shape", "weight", "pdflow, ms", "scikit-image, ms", "ratio"),
        *("pdflow's error", "scikit-image's error", "the reference's bound"),
    )
    load_package(harness)  # The limit reaches only the libraries that are loaded.
    with threadpool_limits(harness.threads, user_api="openmp"):
        ratios = [compare(harness, case) for case in cases(harness)]
    mean = statistics.geometric_mean(ratios)
    print(
        f"\nThe ratio is {mean:.1f} in the geometric mean, and at least {min(ratios):.1f}. "
        "An error is the RMS distance to a reference, which is proven to lie within its bound of "
        "the exact minimiser."
    )
    harness.note("denoise_tv_chambolle, at the same arguments", mean)
