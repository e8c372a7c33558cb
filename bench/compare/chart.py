"""The measured ratios of a run, as a table and a chart."""

from pathlib import Path

from matplotlib.figure import Figure

from .harness import Ratio, print_row, print_table_head


def print_ratios(ratios: list[Ratio]) -> None:
    print_table_head("Summary", "ratio", "measured")
    for ratio in ratios:
        print_row(ratio.name, f"{ratio.value:.3g}")


def draw_ratios(ratios: list[Ratio], path: Path) -> None:
    figure = Figure(figsize=(9, 1 + 0.3 * len(ratios)), layout="constrained")
    panel = figure.subplots()
    names, values = [r.name for r in ratios], [r.value for r in ratios]
    panel.barh(names, [value - 1 for value in values], left=1)
    panel.axvline(1, color="black", linewidth=1)
    panel.set(xscale="log", xlabel="ratio of times on the CPU; more is better")
    panel.set_xlim(min(1, *values) / 2, max(1, *values) * 2)
    panel.invert_yaxis()
    panel.grid(axis="x", alpha=0.3)
    figure.savefig(path, dpi=80)
