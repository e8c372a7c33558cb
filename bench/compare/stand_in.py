"""The call that a user makes: each library's denoise_tv_chambolle, with all its defaults."""

import statistics
import sys
import time
from collections.abc import Callable
from importlib import import_module

import numpy as np
from skimage.restoration import denoise_tv_chambolle
from threadpoolctl import threadpool_limits

from .denoising import NOISE, write_picture
from .harness import Array, Harness, format_milliseconds, print_row, print_table_head

DEFAULT_WEIGHT = 0.1
REFERENCE_TOLERANCE = 1e-9


def time_call(harness: Harness, denoise: Callable[[Array], Array], image: Array) -> float:
    harness.settle()
    start = time.perf_counter()
    denoise(image)
    return time.perf_counter() - start


def compare_speed(harness: Harness) -> None:
    side = 32 if harness.quick else 512
    title = f"denoise_tv_chambolle with its defaults, {side} x {side}, noise {NOISE}"
    package = harness.build / "python"
    if not (package / "pdflow/libpdflow.so").exists():
        print(f"\n## {title}\n\nSkipped: the Python package is not built; `make test` builds it.")
        return
    sys.path.insert(0, str(package))
    pdflow = import_module("pdflow")
    image = write_picture(harness, side)
    calls = pdflow.denoise_tv_chambolle, denoise_tv_chambolle

    with threadpool_limits(harness.threads, user_api="openmp"):
        results = [call(image) for call in calls]  # This also warms both up.
        turns = [[time_call(harness, c, image) for c in calls] for _ in range(harness.repeats)]
        exact = pdflow.denoise(image, weight=DEFAULT_WEIGHT, tol=REFERENCE_TOLERANCE, device="cpu")
    ours, theirs = map(statistics.median, zip(*turns, strict=True))
    errors = [f"{np.sqrt(np.mean(np.square(u - exact.x))):.1e}" for u in results]

    print_table_head(
        title, "pdflow, ms", "scikit-image, ms", "ratio", "pdflow's error", "scikit-image's error"
    )
    print_row(*map(format_milliseconds, (ours, theirs)), f"{theirs / ours:.2f}", *errors)
    print(
        "\nAn error is the RMS distance to a reference, which is proven to lie within "
        f"{exact.rms_error_bound:.1e} of the exact minimiser."
    )
    harness.note("denoise_tv_chambolle, both with their defaults", theirs / ours)
