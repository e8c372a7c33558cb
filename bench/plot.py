"""Draws the paper's figures from the files of `pdflow-bench --output DIRECTORY`."""

import argparse
import json
import math
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

Rows = list[dict[str, Any]]


def grouped(rows: Rows, *keys: str) -> dict[tuple[Any, ...], Rows]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return groups


def column(rows: Rows, key: str) -> list[float]:
    return [math.nan if row[key] is None else row[key] for row in rows]


def panels(rows: int, columns: int) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(4.2 * columns, 3.2 * rows), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in axes:
        panel.grid(alpha=0.3)
    return figure, axes


def count_steps(panel: Any) -> None:
    panel.set_xlabel("outer step k")
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))


def draw_trajectories(rows: Rows) -> Figure:
    figure, (*planes, errors) = panels(1, 3)
    systems = grouped(rows, "dynamics").items()
    for k, (plane, ((name,), path)) in enumerate(zip(planes, systems, strict=False)):
        colour = f"C{k}"
        violation = [row["x1"] - row["x2"] for row in path]
        plane.plot(violation, column(path, "lambda"), colour, linewidth=0.6)
        plane.plot(violation[0], path[0]["lambda"], colour + "o")
        plane.plot(0, 0, "k+")
        plane.set(title=f"{name} system, p = 6", xlabel="$x_1 - x_2$", ylabel=r"$\lambda$")
        distance = [math.hypot(row["x1"], row["x2"], row["lambda"]) for row in path]
        errors.semilogy(column(path, "t"), distance, colour, label=f"{name}: distance")
        errors.semilogy(
            column(path, "t"), column(path, "lyapunov"), colour + "--", label="Lyapunov"
        )
    errors.set(title="from the saddle point", xlabel="t")
    errors.legend(fontsize="small")
    return figure


def draw_cg_counts(rows: Rows, by: str, label: Callable[[dict[str, Any]], str]) -> Figure:
    groups = grouped(rows, by)
    figure, axes = panels(1, len(groups))
    for panel, ((value,), group) in zip(axes, groups.items(), strict=True):
        for steps in grouped(group, "row").values():
            counts = column(steps, "iteration"), column(steps, "cg_per_step")
            panel.semilogy(*counts, ".-", label=label(steps[0]))
        panel.set(title=f"{by} = {value:g}", ylabel="PCG iterations per Newton step")
        panel.legend(fontsize="x-small")
        count_steps(panel)
    return figure


def draw_restarting(rows: Rows) -> Figure:
    runs = grouped(rows, "j_max", "warmup")
    figure, axes = panels(2, len(runs))
    for k, ((j_max, warmup), steps) in enumerate(runs.items()):
        decay, work = axes[k], axes[len(runs) + k]
        iterations = column(steps, "iteration")
        decay.semilogy(iterations, column(steps, "kkt_residual"), ".-", label="KKT residual")
        decay.semilogy(iterations, column(steps, "beta"), "--", label=r"$\beta_k$")
        decay.set_title(
            f"$j_{{max}}$ = {j_max}" + (f", after {warmup} ALB steps" if warmup else "")
        )
        decay.legend(fontsize="small")
        work.bar(iterations, column(steps, "newton_steps"))
        work.set_ylabel("Newton steps")
        count_steps(decay)
        count_steps(work)
    return figure


def draw_preconditioners(rows: Rows) -> Figure:
    sides = grouped(rows, "side")
    figure, axes = panels(1, len(sides))
    names = {
        "incomplete_cholesky": "incomplete Cholesky",
        "jacobi": "Jacobi",
        "multigrid": "multigrid",
    }
    for panel, ((side,), group) in zip(axes, sides.items(), strict=True):
        for key, name in names.items():
            panel.loglog(
                column(group, "beta"), column(group, f"{key}_iterations"), ".-", label=name
            )
        panel.axhline(2000, color="k", linestyle=":", label="limit")
        panel.set(title=f"{side} x {side}", xlabel=r"$\beta$", ylabel="PCG iterations")
        panel.invert_xaxis()
        panel.legend(fontsize="small")
    return figure


FIGURES: dict[str, Callable[[Rows], Figure]] = {
    "trajectories": draw_trajectories,
    "table1_steps": lambda rows: draw_cg_counts(rows, "rho", lambda r: f"{r['m']} x {r['n']}"),
    "table2_steps": lambda rows: draw_cg_counts(
        rows, "noise", lambda r: f"{r['picture']}, rho {r['rho']}"
    ),
    "restarting_steps": draw_restarting,
    "preconditioners": draw_preconditioners,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    directory = parser.parse_args().directory
    found = [name for name in FIGURES if (directory / f"{name}.json").exists()]
    if not found:
        parser.error(f"{directory} holds no results of pdflow-bench")
    for name in found:
        rows = json.loads((directory / f"{name}.json").read_text())["rows"]
        FIGURES[name](rows).savefig(directory / f"{name}.png", dpi=80)
        print(f"drew {directory / name}.png")


if __name__ == "__main__":
    main()
