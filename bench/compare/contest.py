"""Scores for comparisons in which any solver may fail."""

import math
import statistics
from collections.abc import Mapping, Sequence

from .harness import format_milliseconds, print_row, print_table_head

UNSOLVED = math.inf

# In seconds. The larger the shift, the less the shortest runs weigh.
SHIFTS = [1e-3, 1e-2]


def time_cell(seconds: float) -> str:
    return "-" if seconds == UNSOLVED else format_milliseconds(seconds)


def shifted_geometric_mean(times: Sequence[float], shift: float) -> float:
    return statistics.geometric_mean(t + shift for t in times) - shift


def print_scores(title: str, results: Sequence[Mapping[str, float]], time_limit: float) -> None:
    """Each result holds one problem's seconds by solver. One that neither side solves is a draw."""
    print_table_head(
        f"{title}: shifted geometric means, with {time_limit:g} s for an unsolved problem",
        *("solver", "solved", *(f"ms, shift {1e3 * shift:g} ms" for shift in SHIFTS)),
        *("pdflow wins", "pdflow loses"),
    )
    for solver in results[0]:
        solved = sum(result[solver] != UNSOLVED for result in results)
        charged = [min(result[solver], time_limit) for result in results]
        means = [format_milliseconds(shifted_geometric_mean(charged, shift)) for shift in SHIFTS]
        wins = sum(result["pdflow"] < result[solver] for result in results)
        losses = sum(result["pdflow"] > result[solver] for result in results)
        record = ["", ""] if solver == "pdflow" else [str(wins), str(losses)]
        print_row(solver, f"{solved} of {len(results)}", *means, *record)
