"""The smooth term h, a convex function of all of x."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ._arrays import AnyArray, Vector, borrow, give
from ._call import Call
from ._matrix import AnyMatrix, matrix_of
from ._native import ffi, lib, new


@dataclass(frozen=True, eq=False)
class Smooth:
    """`lipschitz` is the gradient's constant, estimated by default; `convexity` is mu, if known."""

    _: KW_ONLY
    lipschitz: float = 0.0
    convexity: float = 0.0

    def _describe(self, call: Call, variables: int | None) -> dict[str, Any]:
        raise NotImplementedError


def _with_data(call: Call, kind: int, M: AnyMatrix, name: str, data: AnyArray) -> dict[str, Any]:
    matrix = matrix_of(call, "M", M)
    values = call.vector(name, data, matrix.rows)
    return dict(kind=kind, M=matrix, data=values, data_length=matrix.rows)


@dataclass(frozen=True, eq=False)
class QuadraticForm(Smooth):
    """x'Qx / 2, with both triangles of a semidefinite Q"""

    Q: AnyMatrix

    def _describe(self, call: Call, variables: int | None) -> dict[str, Any]:
        return dict(kind=lib.PDFLOW_SMOOTH_QUADRATIC, M=matrix_of(call, "Q", self.Q))


@dataclass(frozen=True, eq=False)
class LeastSquares(Smooth):
    """|Mx - data|^2 / 2"""

    M: AnyMatrix
    data: AnyArray

    def _describe(self, call: Call, variables: int | None) -> dict[str, Any]:
        return _with_data(call, lib.PDFLOW_SMOOTH_LEAST_SQUARES, self.M, "data", self.data)


@dataclass(frozen=True, eq=False)
class Logistic(Smooth):
    """sum log(1 + exp(-labels_i (Mx)_i)), with labels of +1 or -1"""

    M: AnyMatrix
    labels: AnyArray

    def _describe(self, call: Call, variables: int | None) -> dict[str, Any]:
        return _with_data(call, lib.PDFLOW_SMOOTH_LOGISTIC, self.M, "labels", self.labels)


@dataclass(frozen=True, eq=False)
class CustomSmooth(Smooth):
    """evaluate(x) returns the value and the gradient.

    hessian_product(x, d) returns the Hessian at x times d. With it, h gets Newton steps in place of
    gradient steps.
    """

    evaluate: Callable[[Vector], tuple[float, AnyArray]]
    hessian_product: Callable[[Vector, Vector], AnyArray] | None = None

    def _describe(self, call: Call, variables: int | None) -> dict[str, Any]:
        count = variables or 0

        def evaluate(x: Any, value: Any, gradient: Any, *_: Any) -> None:
            value[0], slope = self.evaluate(borrow(x, count).copy())
            give(gradient, count, slope, "evaluate")

        def hessian_product(x: Any, d: Any, out: Any, *_: Any) -> None:
            assert self.hessian_product
            product = self.hessian_product(borrow(x, count).copy(), borrow(d, count).copy())
            give(out, count, product, "hessian_product")

        fields = dict(ffi.typeof("pdflow_smooth").fields)
        described = dict(evaluate=call.callback(fields["evaluate"].type, evaluate))
        if self.hessian_product is not None:
            signature = fields["hessian_product"].type
            described["hessian_product"] = call.callback(signature, hessian_product)
        return dict(kind=lib.PDFLOW_SMOOTH_CUSTOM, **described)


def smooth_of(call: Call, h: Smooth | None, variables: int | None) -> Any:
    if h is None:
        return ffi.NULL
    if not isinstance(h, Smooth):
        raise TypeError(f"h must be a smooth term such as pdflow.LeastSquares, not {h!r}")
    described = h._describe(call, variables)
    return call.keep(new("smooth", lipschitz=h.lipschitz, convexity=h.convexity, **described))
