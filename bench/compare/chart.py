"""All ratios of a run beside their targets."""

from pathlib import Path

from matplotlib.figure import Figure

from .harness import Ratio, print_row, print_table_head


def print_ratios(ratios: list[Ratio]) -> None:
    print_table_head("Summary", "ratio", "measured", "target")
    for ratio in ratios:
        print_row(ratio.name, f"{ratio.value:.3g}", f"{ratio.target:.3g}")


def draw_ratios(ratios: list[Ratio], path: Path) -> None:
    figure = Figure(figsize=(9, 1 + 0.3 * len(ratios)), layout="constrained")
    panel = figure.subplots()
    names, values = [r.name for r in ratios], [r.value for r in ratios]
    colours = ["C0" if r.value >= r.target else "C1" for r in ratios]
    panel.barh(names, values, color=colours, log=True)
    panel.plot([r.target for r in ratios], names, "k|", markersize=14, label="target")
    panel.set(xlim=(0.3, None), xlabel="ratio of CPU times; more is better")
    panel.invert_yaxis()
    panel.grid(axis="x", alpha=0.3)
    panel.legend(loc="lower right")
    figure.savefig(path, dpi=80)
