"""Runs pdflow and its peers side by side on the CPU, at equal accuracy, and prints Markdown."""

import argparse
import os
import platform
import tempfile
from importlib.metadata import version
from pathlib import Path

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
    scaling,
    stand_in,
)
from .harness import Harness, print_table_head

# HiGHS must not have started its threads here before `pursuit` runs it in child processes.
RACES = {
    "recovery": recovery,
    "pursuit": pursuit,
    "collections": model_sets,
    "denoising": denoising,
    "scaling": scaling,
    "noisy": noisy,
    "models": models,
    "stand-in": stand_in,
}
PARTS = [*RACES, "memory", "reading"]
PACKAGES = ["numpy", "scipy", "scikit-image", "spgl1", "highspy", "clarabel", "osqp", "piqp", "scs"]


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

    with tempfile.TemporaryDirectory() as directory:
        harness = Harness(
            given.build.resolve(), Path(directory), given.threads, given.repeats, given.quick
        )
        info = harness.info()
        print(f"- {processor_name()}, {given.threads} threads, medians of {given.repeats}")
        print(f"- pdflow {info['version']}: {info['simd']}, {info['blas']}")
        set_up_peers(given.threads)
        for name, race in RACES.items():
            if name in parts:
                race.compare_speed(harness)
        if "memory" in parts:
            print_table_head("Peak memory of the program", "work", "peak")
            recovery.measure_memory(harness)
            denoising.measure_memory(harness)
        if "reading" in parts:
            reading.measure_growth(harness)
        if harness.ratios:
            chart.print_ratios(harness.ratios)
            chart.draw_ratios(harness.ratios, given.build / "ratios.png")


if __name__ == "__main__":
    main()
