"""pdflow against itself, on a larger picture and on fewer threads."""

import statistics
from dataclasses import replace

from .denoising import RHO, write_picture
from .harness import Harness, format_milliseconds, print_row, print_table_head
from .recovery import write_problem

DENOISE = f"denoise noisy.npy --rho {RHO}"


def compare_sizes(harness: Harness) -> None:
    print_table_head("Denoising with the defaults", "size", "ms", "ns a pixel")
    rates = []
    for side in (32, 64) if harness.quick else (512, 4096):
        write_picture(harness, side)
        seconds = harness.seconds(DENOISE)
        rates.append(1e9 * seconds / side**2)
        print_row(f"{side} x {side}", format_milliseconds(seconds), f"{rates[-1]:.0f}")
    harness.note("time per pixel, small picture over large", rates[0] / rates[1])


def compare_threads(harness: Harness, name: str, words: str) -> None:
    teams = replace(harness, threads=1), replace(harness, threads=2)
    turns = [[team.run(words).seconds for team in teams] for _ in range(harness.repeats)]
    one, two = map(statistics.median, zip(*turns, strict=True))
    print_row(name, format_milliseconds(one), format_milliseconds(two), f"{one / two:.2f}")
    harness.note(f"two threads over one, {name}", one / two)


def compare_speed(harness: Harness) -> None:
    compare_sizes(harness)
    print_table_head("Threads", "work", "one, ms", "two, ms", "ratio")
    side, rows = (32, 50) if harness.quick else (512, 2000)
    write_picture(harness, 4 * side)
    compare_threads(harness, f"denoising {4 * side} x {4 * side}", DENOISE)
    write_picture(harness, side)
    compare_threads(harness, f"denoising {side} x {side} to 1e-8", f"{DENOISE} --tol 1e-8")
    write_problem(harness, rows, 3 * rows)
    compare_threads(harness, f"l1, {rows} x {3 * rows}", "l1 A.npy b.npy --rho 0.005")
