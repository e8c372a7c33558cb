"""The Lasso for a list of weights."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import AnyArray, Vector, borrow, real_array
from ._call import Call, Options
from ._errors import NotSolvedWarning
from ._l1 import l1_problem
from ._matrix import AnyMatrix
from ._native import ffi, lib, new, text
from ._result import Status

if TYPE_CHECKING:
    from typing import Unpack

    from matplotlib.axes import Axes

# A longer path prints as this many points, spread evenly.
PRINTED_POINTS = 12

REASONS = {
    "iteration_limit": "it reached the iteration limit",
    "time_limit": "it reached the time limit",
    "interrupted": "the callback stopped it",
    "stalled": "a point has stopped improving, short of the tolerance",
}


@dataclass(frozen=True, eq=False)
class PathPoint:
    """The solution for one weight, with its own certificate; the figures are as in a `Result`.

    indices, values: the entries of x that are not zero, in ascending order of their columns.
    seconds: from the start of the path.
    """

    lasso: float
    indices: NDArray[np.int64]
    values: Vector
    status: Status
    gap_is_proven: bool
    intercept: float
    objective: float
    kkt_residual: float
    duality_gap: float
    relative_gap: float
    seconds: float

    @property
    def solved(self) -> bool:
        return self.status == "solved"


@dataclass(frozen=True, eq=False, repr=False)
class PathResult:
    """The finished points of a path. `A @ x + intercepts` has each point's fit as a column.

    status: "solved" if the path has reached its last weight, and every point is solved.
    variables: the number of columns of A.
    """

    points: tuple[PathPoint, ...]
    status: Status
    variables: int
    device: str
    seconds: float

    @property
    def solved(self) -> bool:
        return self.status == "solved"

    @property
    def lassos(self) -> Vector:
        return np.array([point.lasso for point in self.points])

    @property
    def intercepts(self) -> Vector:
        return np.array([point.intercept for point in self.points])

    @cached_property
    def x(self) -> Any:
        """A `scipy.sparse.csc_array` with a column for each point. `toarray` needs no SciPy."""
        from scipy.sparse import csc_array

        starts = np.cumsum([0, *(len(point.indices) for point in self.points)])
        values = np.concatenate([np.empty(0), *(point.values for point in self.points)])
        return csc_array((values, self._indices(), starts), (self.variables, len(self.points)))

    def toarray(self) -> Vector:
        """x as a dense array."""
        return self._rows(np.arange(self.variables))

    def _indices(self) -> NDArray[np.int64]:
        return np.concatenate([np.empty(0, np.int64), *(point.indices for point in self.points)])

    def _rows(self, variables: NDArray[np.int64]) -> Vector:
        """`variables` ascend, and include all that are ever non-zero."""
        rows = np.zeros((len(variables), len(self.points)))
        for k, point in enumerate(self.points):
            rows[np.searchsorted(variables, point.indices), k] = point.values
        return rows

    def __repr__(self) -> str:
        count = len(self.points)
        shown = np.linspace(0, count - 1, min(count, PRINTED_POINTS)).round().astype(int)
        lines = ["point        lasso  nonzeros         objective  relative gap  status"]
        for k in shown:
            p = self.points[k]
            figures = f"{p.lasso:12.6g} {len(p.indices):9} {p.objective:17.10g}"
            lines.append(f"{k:5} {figures} {p.relative_gap:13.2e}  {p.status}")
        lines += [
            f"status        {self.status}",
            f"points        {count}, of which {sum(p.solved for p in self.points)} solved",
            f"time          {self.seconds:.3f} s on the {self.device} device",
        ]
        return "\n".join(lines)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws each coefficient that is ever non-zero over the falling weight, with its column as
        the label. Needs matplotlib."""
        if ax is None:
            from matplotlib import pyplot

            _, ax = pyplot.subplots(layout="constrained")
        active, lassos = np.unique(self._indices()), self.lassos
        for column, values in zip(active, self._rows(active), strict=True):
            ax.plot(lassos, values, linewidth=1, label=str(column))
        ax.set(xscale="log", xlabel="weight", ylabel="coefficient")
        ax.xaxis.set_inverted(True)
        ax.grid(True, alpha=0.3)
        return ax


FIGURES = [f.name for f in fields(PathPoint) if f.type == "float" and f.name != "lasso"]


def _status(report: Any) -> Any:
    return text(lib.pdflow_status_name(report.status))


def _point_of(point: Any) -> PathPoint:
    report, count = point.report, point.nonzeros
    return PathPoint(
        lasso=point.lasso,
        indices=borrow(point.indices, count).view(np.int64).copy(),
        values=borrow(point.values, count).copy(),
        status=_status(report),
        gap_is_proven=bool(report.gap_is_proven),
        **{name: getattr(report, name) for name in FIGURES},
    )


def _weights(call: Call, lassos: AnyArray, count: int | None, ratio: float | None) -> Any:
    """A pdflow_path without its receiver. The library would read a zero as the default."""
    if lassos is not None:
        if count is not None or ratio is not None:
            raise ValueError("count and ratio shape the default weights; give them or lassos")
        values = real_array(lassos, "lassos")
        if values.ndim != 1 or values.size == 0:
            raise ValueError(f"lassos must be a list of weights, but its shape is {values.shape}")
        held = call.keep(ffi.new("double[]", values.astype(float).tolist()))
        return new("path", lassos=held, count=len(values))
    if count is not None and not (count >= 1 and count % 1 == 0):
        raise ValueError(f"count must be a whole number from 1, not {count}")
    if ratio is not None and not 0 < ratio < 1:
        raise ValueError(f"ratio must lie between 0 and 1, not {ratio}")
    return new("path", count=int(count or 0), ratio=ratio or 0)


def l1_path(
    A: AnyMatrix,
    b: AnyArray,
    lassos: AnyArray | None = None,
    *,
    count: int | None = None,
    ratio: float | None = None,
    fit_intercept: bool = False,
    rho: float = 0.0,
    nonnegative: bool = False,
    groups: AnyArray | None = None,
    weights: AnyArray | None = None,
    **options: Unpack[Options],
) -> PathResult:
    """`l1` for a list of weights, each solved from the solution before it:
    min lasso |x|_1 + rho/2 |x|^2 + |Ax - b|^2 / 2. A is dense or sparse.

    lassos: positive and strictly descending. scikit-learn's alpha is lasso / len(b).
    count, ratio: without `lassos`, `count` weights (100) fall geometrically from the least at which
        every penalised entry is zero, to `ratio` (0.001) times that.

    The limits of the options hold for the whole path, and one that is cut short has its finished
    points. After Ctrl-C or another exception they are the exception's attribute `path`.
    """
    call = Call(options)
    path = _weights(call, lassos, count, ratio)
    problem = l1_problem(call, A, b, groups, weights, nonnegative, fit_intercept, rho=rho)
    points: list[PathPoint] = []

    def follow(*_: Any) -> int:
        # Made only now, since a GPU refuses a call that has callbacks. This one runs on the host.
        path.receive = call.callback(
            ffi.typeof(path.receive), lambda point, _: points.append(_point_of(point))
        )
        return int(lib.pdflow_l1_path(problem, path, call.options, call.report))

    def result(status: Status) -> PathResult:
        device = text(lib.pdflow_device_name(call.report.device))
        return PathResult(tuple(points), status, problem.A.columns, device, call.report.seconds)

    try:
        call.solve(follow, problem, None, None)
    except BaseException as error:
        error.__dict__["path"] = result("interrupted")
        if points and hasattr(error, "add_note"):
            error.add_note(f"The {len(points)} finished points are in this exception's `path`.")
        raise
    status = _status(call.report)
    if status != "solved":
        message = f"pdflow did not solve the path: {REASONS[status]}; it has {len(points)} points"
        warnings.warn(message, NotSolvedWarning, stacklevel=2)
    return result(status)
