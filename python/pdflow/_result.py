from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ._arrays import AnyArray, Vector
from ._errors import NotSolvedWarning
from ._libraries import library_of
from ._native import ffi, lib, text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Status = Literal[
    "solved", "iteration_limit", "time_limit", "interrupted", "stalled", "infeasible", "unbounded"
]

REASONS = {
    "iteration_limit": "it reached the iteration limit; x is the best iterate",
    "time_limit": "it reached the time limit; x is the best iterate",
    "interrupted": "the callback stopped it; x is the best iterate",
    "stalled": "it has stopped improving, short of the tolerance; x is the best iterate",
    "infeasible": "no x meets the constraints; dual is the certificate",
    "unbounded": "the objective falls without end; x is the direction",
}


@dataclass(frozen=True)
class Progress:
    """The state of a running solve, for the `callback` option."""

    warmup_iterations: int
    iterations: int
    newton_steps: int
    cg_iterations: int
    kkt_residual: float
    seconds: float
    restarts: int
    beta: float


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A solution and its report. `history` has an array for each column of `--history`.

    status: "solved" if these are all within `tol`, or within rounding where that is more: the KKT
        residual, the row violation, the residual without the caller's units and origin, and the
        objective's relative error by the gap.
    row_violation: the worst violation of a row, over that row's own size; 0 for denoising.
    duality_gap: a bound if `gap_is_proven`, and otherwise an estimate, as for an LP or QP.
    intercept: of a Lasso that fits one; 0 otherwise.
    weight: of TV in `restore`, as given or chosen. `noise` is what it or rho was chosen for.
    """

    x: AnyArray
    dual: AnyArray
    status: Status
    objective: float
    kkt_residual: float
    duality_gap: float
    relative_gap: float
    rms_error_bound: float
    method: str
    device: str
    device_reason: str
    threads: int
    warmup_iterations: int
    iterations: int
    newton_steps: int
    cg_iterations: int
    restarts: int
    safeguarded: bool
    warmup_seconds: float
    seconds: float
    history: dict[str, Vector]
    rho: float | None = None
    noise: float | None = None
    row_violation: float = 0.0
    gap_is_proven: bool = False
    intercept: float = 0.0
    weight: float | None = None

    @property
    def solved(self) -> bool:
        return self.status == "solved"

    def __repr__(self) -> str:
        lines = {
            "status": self.status,
            "objective": f"{self.objective:.10g}",
            "KKT residual": f"{self.kkt_residual:.2e}",
        }
        if self.intercept != 0:
            lines["intercept"] = f"{self.intercept:.10g}"
        if self.row_violation > 0:
            lines["worst row"] = f"{self.row_violation:.2e} of its size"
        if math.isfinite(self.duality_gap):
            relative = f"{self.relative_gap:.2e}, {'proven' if self.gap_is_proven else 'estimated'}"
            lines["duality gap"] = f"{self.duality_gap:.2e} (relative {relative})"
        if math.isfinite(self.rms_error_bound):
            lines["RMS error"] = f"at most {self.rms_error_bound:.2e} from the exact minimiser"
        if self.weight is not None:
            reason = "" if self.noise is None else f", for a noise of {self.noise:.3g}"
            lines["weight"] = f"{self.weight:g}{reason}"
        elif self.noise is not None:
            lines["rho"] = f"{self.rho:g}, for an estimated noise of {self.noise:.3g}"
        lines["iterations"] = (
            f"{self.warmup_iterations} warm-up, {self.iterations} outer, "
            f"{self.newton_steps} Newton, {self.cg_iterations} CG"
        )
        lines["time"] = f"{self.seconds:.3f} s on the {self.device} device (method {self.method})"
        return "\n".join(f"{name:14}{value}" for name, value in lines.items())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the residual over time, on new axes by default. Needs matplotlib."""
        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots(layout="constrained")
        ax.semilogy(self.history["seconds"], self.history["kkt_residual"], ".-", label=self.method)
        ax.set(xlabel="seconds", ylabel="relative KKT residual")
        ax.grid(True, alpha=0.3)
        return ax


# A field that only some solvers have is None unless its solver passes it.
REPORTED = {field.name for field in fields(Result) if field.default is not None} & dict(
    ffi.typeof("pdflow_report").fields
).keys()


def result_of(report: Any, **rest: Any) -> Result:
    values = {name: getattr(report, name) for name in REPORTED}
    values.update(
        rest,
        status=text(lib.pdflow_status_name(report.status)),
        method=text(lib.pdflow_method_name(report.method)),
        device=text(lib.pdflow_device_name(report.device)),
        device_reason=text(report.device_reason),
        safeguarded=bool(report.safeguarded),
        gap_is_proven=bool(report.gap_is_proven),
    )
    if not isinstance(values["x"], np.ndarray):
        values.update({name: library_of(values[name]).as_result() for name in ("x", "dual")})
    return Result(**values)


def warn_unless_solved(result: Result) -> Result:
    """For the public functions to end with: the warning points at their caller."""
    if not result.solved:
        message = f"pdflow did not solve the problem: {REASONS[result.status]}"
        warnings.warn(message, NotSolvedWarning, stacklevel=3)
    return result
