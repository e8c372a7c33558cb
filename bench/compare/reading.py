"""How the time and memory of reading grow with the file."""

import statistics
import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.io
import tifffile
from PIL import Image
from scipy import sparse

from .harness import Array, Harness, format_milliseconds, print_row, print_table_head

COLUMNS, GROWTH = 1000, 10


def save_picture(path: Path, values: Array) -> None:
    Image.fromarray((255 * values).astype(np.uint8)).save(path)


def save_model(path: Path, values: Array) -> None:
    """A tenth of the values, since each takes a line with names."""
    with path.open("w") as file:
        file.write("ROWS\n N cost\n" + "".join(f" E r{i}\n" for i in range(len(values))))
        file.write("COLUMNS\n")
        for i, row in enumerate(values[:, ::10]):
            file.writelines(f" x{i}_{j} r{i} {value}\n" for j, value in enumerate(row))
        file.write("ENDATA\n")


WRITERS: dict[str, Callable[[Path, Array], object]] = {
    "npy": lambda path, values: np.save(path, values.astype(np.float32)),
    "npz": np.savez_compressed,
    "mat": lambda path, values: scipy.io.savemat(path, {"A": values}, do_compression=True),
    "mtx": lambda path, values: scipy.io.mmwrite(path, sparse.coo_array(values)),
    "csv": lambda path, values: np.savetxt(path, values, delimiter=","),
    "mps": save_model,
    "png": save_picture,
    "jpg": save_picture,
    "pgm": save_picture,
    "tif": lambda path, values: tifffile.imwrite(path, values, compression="zlib"),
}


def measure_growth(harness: Harness) -> None:
    rows = 10 if harness.quick else 1000
    print_table_head(
        f"Reading {rows} x {COLUMNS} values and {GROWTH} times as many",
        *("format", "ms", "ms", "ratio", "peak, MB", "peak, MB", "ratio"),
    )
    random = np.random.default_rng(0)
    for extension, write in WRITERS.items():
        commands = []
        for factor in (1, GROWTH):
            path = harness.directory / f"{factor}.{extension}"
            write(path, random.random((factor * rows, COLUMNS)))
            flags = ["--model"] if extension == "mps" else []
            commands.append([str(harness.build / "bench/pdflow_read"), *flags, str(path)])
        turns = [
            [float(subprocess.check_output(command)) for command in commands]
            for _ in range(harness.repeats)
        ]
        small, large = (statistics.median(times) for times in zip(*turns, strict=True))
        low, high = (harness.peak_bytes_of(command) / 1e6 for command in commands)
        print_row(
            f".{extension}",
            *(format_milliseconds(small), format_milliseconds(large), f"{large / small:.1f}"),
            *(f"{low:.0f}", f"{high:.0f}", f"{high / low:.1f}"),
        )
        for command in commands:
            Path(command[-1]).unlink()
