from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ._arrays import AnyArray, view_of
from ._call import Call, Options
from ._matrix import AnyMatrix, matrix_of
from ._native import lib, new
from ._result import Result, result_of, warn_unless_solved

if TYPE_CHECKING:
    from typing import Unpack


def l1_problem(
    call: Call,
    A: AnyMatrix,
    b: AnyArray,
    groups: AnyArray | None,
    weights: AnyArray | None,
    nonnegative: bool,
    fit_intercept: bool,
    **numbers: float,
) -> Any:
    matrix = matrix_of(call, "A", A)
    weight_count = 0 if weights is None else view_of(weights, "weights").size
    return new(
        "l1_problem",
        A=matrix,
        b=call.vector("b", b, matrix.rows),
        b_length=matrix.rows,
        groups=call.groups("groups", groups, matrix.columns),
        weights=call.vector("weights", weights, weight_count),
        weights_length=weight_count,
        nonnegative=bool(nonnegative),
        fit_intercept=bool(fit_intercept),
        **numbers,
    )


def l1(
    A: AnyMatrix,
    b: AnyArray,
    *,
    rho: float = 0.0,
    sigma: float = 0.0,
    lasso: float | None = None,
    fit_intercept: bool = False,
    nonnegative: bool = False,
    groups: AnyArray | None = None,
    weights: AnyArray | None = None,
    out: AnyArray | None = None,
    dual_out: AnyArray | None = None,
    **options: Unpack[Options],
) -> Result:
    """Sparse recovery: min |x|_1 + rho/2 |x|^2 subject to Ax = b.

    The result's duality gap is proven, unless rho and one of the weights are both zero.

    sigma: if positive, the constraint is |Ax - b| <= sigma.
    lasso: if given, there is none: min lasso |x|_1 + rho/2 |x|^2 + |Ax - b|^2 / 2.
    fit_intercept: gives the Lasso the misfit |Ax + c - b|^2 / 2, where the number c is free. The
        result has it as `intercept`. A is not changed, and a sparse one stays sparse.
    groups: each column's group, by any whole numbers. The groups' norms then replace |x_j|.
    weights: a factor for each column, or for each group in ascending order of the labels.
    out, dual_out: arrays to receive x and the multiplier.
    """
    if lasso is not None and not lasso > 0:
        raise ValueError(f"lasso must be positive, not {lasso}")
    call = Call(options)
    problem = l1_problem(
        call,
        A,
        b,
        groups,
        weights,
        nonnegative,
        fit_intercept,
        rho=rho,
        sigma=sigma,
        lasso=lasso or 0,
    )
    x, x_address = call.output("out", out, (problem.A.columns,))
    dual, dual_address = call.output("dual_out", dual_out, (problem.A.rows,))
    history = call.solve(lib.pdflow_l1, problem, x_address, dual_address)
    return warn_unless_solved(result_of(call.report, x=x, dual=dual, history=history, rho=rho))
