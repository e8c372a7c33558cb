"""A linear or quadratic program, read and checked without pdflow."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from .harness import Array, Sparse

# Some files spell infinity as 1e20 rounded down.
INFINITE_LIMIT = 9.99e19

# HiGHS drops matrix entries up to a threshold, and this is the lowest that it allows.
NEGLIGIBLE_ENTRY = 1e-12


def quiet_highs(**options: Any) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses {name} = {value}")
    return highs


@dataclass(frozen=True)
class Limits:
    """lower <= Ax <= upper"""

    A: Sparse
    lower: Array
    upper: Array

    def violation(self, x: Array) -> float:
        """The largest, relative to 1 + the largest finite limit."""
        values = self.A @ x
        excess = np.maximum(self.lower - values, values - self.upper).max(initial=0)
        limits = np.abs([self.lower, self.upper])
        return float(excess / (1 + limits[np.isfinite(limits)].max(initial=0)))


@dataclass(frozen=True)
class Cones:
    """Ax = b in the first `equations` rows, and Ax <= b in the others."""

    A: Sparse
    b: Array
    equations: int

    @property
    def inequalities(self) -> int:
        return len(self.b) - self.equations


@dataclass(frozen=True)
class Program:
    """min constant + c'x + x'Qx / 2 within the limits of the rows and the bounds."""

    constant: float
    c: Array
    upper_Q: Sparse
    rows: Limits
    bounds: Limits
    for_highs: highspy.HighsModel

    def objective(self, x: Array) -> float:
        quadratic = x @ (self.upper_Q @ x) - self.upper_Q.diagonal() @ x**2 / 2
        return float(self.constant + self.c @ x + quadratic)

    @cached_property
    def limits(self) -> Limits:
        """The rows and then the bounds, without those that limit nothing."""
        A = sparse.vstack([self.rows.A, self.bounds.A], format="csr")
        lower = np.concatenate([self.rows.lower, self.bounds.lower])
        upper = np.concatenate([self.rows.upper, self.bounds.upper])
        kept = np.isfinite(lower) | np.isfinite(upper)
        return Limits(A[kept].tocsc(), lower[kept], upper[kept])

    @cached_property
    def cones(self) -> Cones:
        A, lower, upper = self.limits.A.tocsr(), self.limits.lower, self.limits.upper
        equal = lower == upper
        above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
        return Cones(
            sparse.vstack([A[equal], A[above], -A[below]]).tocsc(),
            np.concatenate([upper[equal], upper[above], -lower[below]]),
            int(equal.sum()),
        )


def program_of(c: Array, curvatures: Array, rows: Limits, lower: Array) -> Program:
    """With a diagonal Q and lower bounds alone. HiGHS gets the model only if it is linear."""
    upper = np.full(len(c), np.inf)
    model = highspy.HighsModel()
    if not curvatures.any():
        lp, A = model.lp_, sparse.csc_matrix(rows.A)
        lp.num_row_, lp.num_col_ = A.shape
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = c, lower, upper
        lp.row_lower_, lp.row_upper_ = rows.lower, rows.upper
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = A.indptr, A.indices, A.data
    bounds = Limits(sparse.identity(len(c)), lower, upper)
    return Program(0, c, sparse.diags(curvatures, format="csc"), rows, bounds, model)


def read_program(path: Path) -> Program:
    highs = quiet_highs(infinite_bound=INFINITE_LIMIT, small_matrix_value=NEGLIGIBLE_ENTRY)
    if highs.readModel(str(path)) == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS cannot read {path}")
    model = highs.getModel()
    lp, entries, hessian = model.lp_, model.lp_.a_matrix_, model.hessian_
    if lp.sense_ != highspy.ObjSense.kMinimize:
        raise ValueError(f"{path} is not a minimisation")
    m, n = lp.num_row_, lp.num_col_
    A = sparse.csc_matrix((entries.value_, entries.index_, entries.start_), shape=(m, n))
    upper_Q = sparse.csc_matrix((n, n))
    if hessian.dim_:
        # HiGHS holds the lower triangle by columns, which is the upper one by rows.
        upper_Q = sparse.csr_matrix((hessian.value_, hessian.index_, hessian.start_), (n, n))
        upper_Q.eliminate_zeros()
    return Program(
        lp.offset_,
        np.array(lp.col_cost_),
        upper_Q.tocsc(),
        Limits(A, np.array(lp.row_lower_), np.array(lp.row_upper_)),
        Limits(sparse.identity(n), np.array(lp.col_lower_), np.array(lp.col_upper_)),
        model,
    )
