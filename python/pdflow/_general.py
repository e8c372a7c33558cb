"""The general solver, for one solve or many."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import AnyArray, snapshot
from ._call import Call, Options
from ._matrix import AnyMatrix, matrix_of
from ._native import ffi, lib, new
from ._result import Result, result_of, warn_unless_solved
from ._smooth import Smooth, smooth_of
from ._terms import Term, terms_of

if TYPE_CHECKING:
    from typing import Unpack

PER_SOLVE = ("tol", "time_limit", "max_iterations", "callback")


def _listed(terms: Term | Iterable[Term]) -> list[Term]:
    return [terms] if isinstance(terms, Term) else list(terms)


@dataclass(frozen=True)
class _Data:
    """What may change between solves."""

    terms: list[Term]
    row_terms: list[Term]
    b: AnyArray | None
    constant: float

    def snapshot(self, *safe: list[Term]) -> _Data:
        """Copies all but the lists that are copies already."""
        terms, row_terms = (
            own if any(own is copy for copy in safe) else [term._snapshot() for term in own]
            for own in (self.terms, self.row_terms)
        )
        return _Data(terms, row_terms, snapshot(self.b), self.constant)

    def describe(self, call: Call, rows: int, variables: int) -> Any:
        row_terms = self.row_terms if rows else []
        return new(
            "problem",
            variables=variables,
            b=call.vector("b", np.zeros(rows) if self.b is None and rows else self.b, rows),
            b_length=rows,
            terms=terms_of(call, self.terms, variables),
            term_count=len(self.terms),
            row_terms=terms_of(call, row_terms, rows),
            row_term_count=len(row_terms),
            constant=self.constant,
        )


def _pose(call: Call, data: _Data, A: AnyMatrix, h: Smooth | None, variables: int | None) -> Any:
    if A is None and data.row_terms:
        raise TypeError("row_terms need a matrix A")
    matrix = ffi.NULL if A is None else matrix_of(call, "A", A)
    if matrix and variables is None:
        variables = matrix.columns
    smooth = smooth_of(call, h, variables)
    if variables is None:
        if not smooth or not smooth.M:
            raise TypeError("without a matrix, give the number of variables")
        variables = int(smooth.M.columns)
    problem = data.describe(call, matrix.rows if matrix else 0, variables)
    problem.A, problem.h = matrix, smooth
    return problem


def _run(
    call: Call, function: Any, subject: Any, shape: tuple[int, int], out: Any, dual_out: Any
) -> Result:
    rows, variables = shape
    x, x_address = call.output("out", out, (variables,))
    dual, dual_address = call.output("dual_out", dual_out, (rows,))
    history = call.solve(function, subject, x_address, dual_address)
    return result_of(call.report, x=x, dual=dual, history=history)


def solve(
    terms: Term | Iterable[Term] = (),
    A: AnyMatrix | None = None,
    b: AnyArray | None = None,
    *,
    row_terms: Term | Iterable[Term] = (),
    h: Smooth | None = None,
    constant: float = 0.0,
    variables: int | None = None,
    out: AnyArray | None = None,
    dual_out: AnyArray | None = None,
    **options: Unpack[Options],
) -> Result:
    """min constant + h(x) + g(x) + r(Ax - b), where `terms` add up to g and `row_terms` to r.

    A row without a term is an equation; a Box makes it an inequality. b defaults to zero.
    The result's duality gap is an estimate, also for an LP or QP, unless `gap_is_proven`.

    variables: their number, if no matrix shows it.
    out, dual_out: arrays to receive x and the multiplier.
    """
    call = Call(options)
    problem = _pose(call, _Data(_listed(terms), _listed(row_terms), b, constant), A, h, variables)
    shape = problem.b_length, problem.variables
    return warn_unless_solved(_run(call, lib.pdflow_solve, problem, shape, out, dual_out))


class Solver:
    """A problem of `solve`, to be solved again and again, each time from the last point."""

    def __init__(
        self,
        terms: Term | Iterable[Term] = (),
        A: AnyMatrix | None = None,
        b: AnyArray | None = None,
        *,
        row_terms: Term | Iterable[Term] = (),
        h: Smooth | None = None,
        constant: float = 0.0,
        variables: int | None = None,
        **options: Unpack[Options],
    ) -> None:
        self._options = options
        data = _Data(_listed(terms), _listed(row_terms), b, constant)
        self._lock = threading.Lock()
        call = Call(options)
        problem = _pose(call, data, A, h, variables)
        self._data = data.snapshot()
        call.check_devices()
        handle = ffi.new("pdflow_solver **")
        call.check(lib.pdflow_solver_create(problem, call.options, handle, call.report))
        self._handle = ffi.gc(handle[0], lib.pdflow_solver_destroy)
        self._shape = problem.b_length, problem.variables
        self._failures, self._first, self._queue = call.failures, call.first, call.queue.settled()
        # The library holds those of A and h for good, and those of the terms until the next update.
        self._first_callbacks = self._latest_callbacks = call.callbacks

    def _call(self, options: Options) -> Call:
        call = Call(options, self._failures)
        call.first, call.queue = self._first, self._queue
        return call

    def update(
        self,
        *,
        b: AnyArray | None = None,
        terms: Term | Iterable[Term] | None = None,
        row_terms: Term | Iterable[Term] | None = None,
        constant: float | None = None,
    ) -> None:
        """Replaces what is given. Groups, balls, cones, simplices and Custom keep their entries."""
        with self._lock:
            old = self._data
            data = replace(
                old,
                b=old.b if b is None else b,
                terms=old.terms if terms is None else _listed(terms),
                row_terms=old.row_terms if row_terms is None else _listed(row_terms),
                constant=old.constant if constant is None else constant,
            )
            call = self._call(self._options)
            problem = data.describe(call, *self._shape)
            call.check_devices()
            held = self._latest_callbacks
            self._latest_callbacks = held + call.callbacks  # Ctrl-C may come at any moment.
            call.check(lib.pdflow_solver_update(self._handle, problem, call.report))
            self._data = data.snapshot(old.terms, old.row_terms)
            self._latest_callbacks = call.callbacks

    def solve(
        self,
        *,
        out: AnyArray | None = None,
        dual_out: AnyArray | None = None,
        **options: Unpack[Options],
    ) -> Result:
        """Of the options, `tol`, `time_limit`, `max_iterations` and `callback` may change."""
        for name in options.keys() - PER_SOLVE:
            raise TypeError(f"a solve takes {', '.join(PER_SOLVE)}, but not {name!r}")
        with self._lock:
            call = self._call(self._options | options)
            result = _run(call, lib.pdflow_solver_solve, self._handle, self._shape, out, dual_out)
        return warn_unless_solved(result)
