"""Runs pdflow and its peers side by side on the CPU, at equal accuracy, and prints Markdown."""

import argparse
import contextlib
import io
import os
import platform
import sys
import tempfile
import time
import traceback
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import TextIO

from threadpoolctl import ThreadpoolController

from . import (
    chart,
    denoising,
    model_sets,
    models,
    noisy,
    pursuit,
    reading,
    recovery,
    regression,
    restoring,
    scaling,
    stand_in,
)
from .harness import Harness, print_table_head


def measure_memory(harness: Harness) -> None:
    print_table_head("Peak memory of the program", "work", "peak")
    recovery.measure_memory(harness)
    denoising.measure_memory(harness)


# `stand-in` starts OpenMP's threads in this process, so no part that forks may come after it.
PARTS: dict[str, Callable[[Harness], None]] = {
    "recovery": recovery.compare_speed,
    "pursuit": pursuit.compare_speed,
    "lasso": regression.compare_lasso,
    "path": regression.PATH.compare_speed,
    "groups": regression.GROUPS.compare_speed,
    "logistic": regression.compare_logistic,
    "collections": model_sets.compare_speed,
    "denoising": denoising.compare_speed,
    "restoring": restoring.compare_speed,
    "scaling": scaling.compare_speed,
    "noisy": noisy.compare_speed,
    "models": models.compare_speed,
    "stand-in": stand_in.compare_speed,
    "memory": measure_memory,
    "reading": reading.measure_growth,
}
PACKAGES = ["numpy", "scipy", "scikit-image", "spgl1", "highspy", "clarabel", "osqp", "piqp", "scs"]
PACKAGES += ["pyproximal", "pylops"]


class Tee(io.StringIO):
    """Writes through at once, so that a run that is cut short keeps its finished rows."""

    def __init__(self, *streams: TextIO) -> None:
        super().__init__()
        self.streams = streams

    def write(self, text: str) -> int:
        for stream in self.streams:
            stream.write(text)
            stream.flush()
        return len(text)


def run_part(name: str, harness: Harness) -> bool:
    """One that fails does not hold up the others."""
    try:
        PARTS[name](harness)
    except Exception as error:
        traceback.print_exc()
        print(f"\nThe part {name} failed: {error}")
        return False
    return True


def processor_name() -> str:
    description = Path("/proc/cpuinfo")
    lines = description.read_text().splitlines() if description.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def set_up_peers(threads: int) -> None:
    """NumPy's BLAS does the products. The copies in SciPy and SCS see only short vectors, and
    their threads would take the cores from NumPy's."""
    for library in ThreadpoolController().select(user_api="blas").lib_controllers:
        if Path(library.filepath).parent.name in ("scipy.libs", "scs.libs"):
            library.set_num_threads(1)
        else:
            library.set_num_threads(threads)
            kernel = getattr(library, "architecture", "unknown")
            print(f"- peers' BLAS: {library.internal_api} {library.version}, kernel {kernel}")
    print("- " + ", ".join(f"{n} {version(n)}" for n in PACKAGES))


def main() -> None:
    parser = argparse.ArgumentParser(prog="make compare", description=__doc__)
    parser.add_argument("--build", type=Path, required=True, help="the build directory")
    parser.add_argument("--threads", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--repeats", type=int, default=5, help="times are medians of these")
    parser.add_argument("--only", choices=PARTS, nargs="+")
    parser.add_argument("--quick", action="store_true", help="small sizes, to try the script")
    given = parser.parse_args()
    parts = given.only or PARTS
    record = given.build / "compare" / time.strftime("%Y-%m-%dT%H%M%S.md")
    record.parent.mkdir(exist_ok=True)

    with (
        tempfile.TemporaryDirectory() as directory,
        record.open("a") as file,
        contextlib.redirect_stdout(Tee(sys.stdout, file)),
    ):
        harness = Harness(
            given.build.resolve(), Path(directory), given.threads, given.repeats, given.quick
        )
        info = harness.info()
        print(f"- {processor_name()}, {given.threads} threads, medians of {given.repeats}")
        print(f"- pdflow {info['version']}: {info['simd']}, {info['blas']}")
        set_up_peers(given.threads)
        failures = [name for name in PARTS if name in parts and not run_part(name, harness)]
        if harness.ratios:
            chart.print_ratios(harness.ratios)
            chart.draw_ratios(harness.ratios, given.build / "ratios.png")
    print(f"\nThe tables are in {record}", file=sys.stderr)
    if failures:
        sys.exit(f"These parts failed: {', '.join(failures)}")


if __name__ == "__main__":
    main()
