"""Dense and sparse matrices and operators, as a pdflow_matrix."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ._arrays import AnyArray, borrow, give, is_float32, view_of
from ._call import Call
from ._native import lib, new

# A 2-D array, a sparse matrix of SciPy or CuPy, a LinearOperator or a PartialDCT.
AnyMatrix: TypeAlias = Any


@dataclass(frozen=True, eq=False)
class PartialDCT:
    """The distinct `rows` of the orthonormal DCT-II of size `n`, applied by fast transforms."""

    n: int
    rows: AnyArray


@dataclass(frozen=True, eq=False)
class Triplets:
    """As much of SciPy's coo_array as is read here."""

    shape: tuple[int, int]
    row: AnyArray
    col: AnyArray
    data: AnyArray
    format = "coo"

    @property
    def nnz(self) -> int:
        return len(self.data)


def _dense(call: Call, name: str, A: AnyArray) -> dict[str, Any]:
    dtype, field = (np.float32, "float32_values") if is_float32(A) else (np.float64, "values")
    view = view_of(A, name, dtype)
    if len(view.shape) != 2:
        raise ValueError(f"{name} must be a matrix, but its shape is {view.shape}")
    (rows, columns), (down, across) = view.shape, view.strides
    if across == 1 and down >= columns:
        layout, leading = lib.PDFLOW_ROW_MAJOR, down
    elif down == 1 and across >= rows:
        layout, leading = lib.PDFLOW_COLUMN_MAJOR, across
    else:
        view, layout, leading = view.copy(name), lib.PDFLOW_ROW_MAJOR, columns
    fields = dict(rows=rows, columns=columns, layout=layout, leading_dimension=leading)
    return fields | {field: call.take(name, view)}


def _sparse(call: Call, name: str, A: Any) -> dict[str, Any]:
    if len(A.shape) != 2:
        raise ValueError(f"{name} must be a matrix, but its shape is {A.shape}")
    A = A if A.format in ("csr", "csc", "coo") else A.tocoo()
    rows, columns = A.shape
    count = int(A.nnz)

    def indices(array: AnyArray, length: int = count) -> Any:
        return call.vector(f"the indices of {name}", array[:length], length, np.int64)

    fields = dict(rows=rows, columns=columns, values=call.vector(name, A.data[:count], count))
    if A.format == "csr":
        starts = indices(A.indptr, rows + 1)
        return dict(fields, layout=lib.PDFLOW_CSR, starts=starts, column_indices=indices(A.indices))
    if A.format == "csc":
        starts = indices(A.indptr, columns + 1)
        return dict(fields, layout=lib.PDFLOW_CSC, starts=starts, row_indices=indices(A.indices))
    return dict(
        fields,
        layout=lib.PDFLOW_TRIPLETS,
        entries=count,
        row_indices=indices(A.row),
        column_indices=indices(A.col),
    )


def _operator(call: Call, name: str, A: Any) -> dict[str, Any]:
    rows, columns = map(int, A.shape)

    def product(method: str, inputs: int, outputs: int) -> Any:
        function = getattr(A, method)

        def run(source: Any, target: Any, *_: Any) -> None:
            # A copy, since the operator may keep or change what it is given.
            give(target, outputs, function(borrow(source, inputs).copy()), f"{name}.{method}")

        return call.callback("pdflow_product", run)

    return dict(
        rows=rows,
        columns=columns,
        layout=lib.PDFLOW_MATRIX_FREE,
        apply=product("matvec", columns, rows),
        adjoint=product("rmatvec", rows, columns),
    )


def _partial_dct(call: Call, name: str, A: PartialDCT) -> dict[str, Any]:
    rows = len(A.rows)
    indices = call.vector(f"the rows of {name}", A.rows, rows, np.int64)
    return dict(rows=rows, columns=A.n, layout=lib.PDFLOW_PARTIAL_DCT, row_indices=indices)


def matrix_of(call: Call, name: str, A: AnyMatrix) -> Any:
    if isinstance(A, PartialDCT):
        fields = _partial_dct(call, name, A)
    elif isinstance(A, Triplets) or hasattr(A, "tocoo"):
        fields = _sparse(call, name, A)
    elif hasattr(A, "rmatvec"):
        fields = _operator(call, name, A)
    else:
        fields = _dense(call, name, A)
    return call.keep(new("matrix", **fields))
