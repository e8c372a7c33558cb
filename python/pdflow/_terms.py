"""The terms of g and of the rows. Each acts on a `block` of the vector, by default all of it."""

from collections.abc import Callable
from dataclasses import KW_ONLY, MISSING, dataclass, fields, replace
from functools import cache
from math import inf
from typing import Any, ClassVar, cast

import numpy as np

from ._arrays import AnyArray, Vector, borrow, give, is_on_device, numbered, snapshot
from ._call import Call
from ._native import ffi, lib

PER_ENTRY = ("weight", "lower", "upper")


@cache
def _parameters(kind: type) -> list[tuple[str, Any, str]]:
    """Each one's name, default and label in messages."""
    own = (field for field in fields(kind) if field.name != "block")
    return [(field.name, field.default, f"{kind.__name__}.{field.name}") for field in own]


@dataclass(frozen=True, eq=False)
class Term:
    _kind: ClassVar[int]
    _: KW_ONLY
    block: slice | None = None

    def _weight_count(self, count: int) -> int:
        return count

    def _snapshot(self) -> "Term":
        """Safe from later changes to the caller's arrays on the host."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(self, **{name: snapshot(value) for name, value in values.items()})

    def _describe(self, call: Call, count: int) -> dict[str, Any]:
        """The attributes are named like the fields of pdflow_term."""
        described: dict[str, Any] = {}
        for name, default, label in _parameters(cast(type, type(self))):
            value = getattr(self, name)
            value = default if value is None else value
            if value is MISSING:
                raise TypeError(f"{label} needs a value")
            if name == "groups":
                described[name] = call.groups(label, value, count)
            elif name in PER_ENTRY and (is_on_device(value) or np.ndim(value) > 0):
                described[f"{name}s"] = call.vector(label, value, self._weight_count(count))
            elif value is not None:
                described[name] = value
        return described


@dataclass(frozen=True, eq=False)
class _Grouped(Term):
    """One for each run of `group_size` entries, or for each label in `groups`, or a single one."""

    _: KW_ONLY
    group_size: int | None = None
    groups: AnyArray | None = None

    def _weight_count(self, count: int) -> int:
        if self.groups is not None:
            return int(numbered(self.groups, "groups").max()) + 1
        return -(-count // self.group_size) if self.group_size else 1


@dataclass(frozen=True, eq=False)
class Linear(Term):
    """sum w_i z_i. Here and below, a weight or a bound is a number or has one for each entry."""

    _kind = lib.PDFLOW_TERM_LINEAR
    weight: AnyArray


@dataclass(frozen=True, eq=False)
class Quadratic(Term):
    """sum w_i z_i^2 / 2"""

    _kind = lib.PDFLOW_TERM_QUADRATIC
    weight: AnyArray = 1.0


@dataclass(frozen=True, eq=False)
class L1(Term):
    """sum w_i |z_i| + rho/2 |z|^2"""

    _kind = lib.PDFLOW_TERM_L1
    weight: AnyArray = 1.0
    rho: float = 0.0


@dataclass(frozen=True, eq=False)
class Huber(Term):
    """sum w_i z_i^2 / 2, continued linearly beyond |z_i| = delta"""

    _kind = lib.PDFLOW_TERM_HUBER
    delta: float
    weight: AnyArray = 1.0


@dataclass(frozen=True, eq=False)
class Box(Term):
    """lower <= z <= upper. None stands for no bound."""

    _kind = lib.PDFLOW_TERM_BOX
    lower: AnyArray = -inf
    upper: AnyArray = inf


@dataclass(frozen=True, eq=False)
class GroupL2(_Grouped):
    """sum w_k |group k| + rho/2 |z|^2"""

    _kind = lib.PDFLOW_TERM_GROUP_L2
    weight: AnyArray = 1.0
    rho: float = 0.0


@dataclass(frozen=True, eq=False)
class Ball(_Grouped):
    """|z| <= radius"""

    _kind = lib.PDFLOW_TERM_BALL
    radius: float


@dataclass(frozen=True, eq=False)
class Cone(_Grouped):
    """|(z_1, z_2, ...)| <= z_0"""

    _kind = lib.PDFLOW_TERM_CONE


@dataclass(frozen=True, eq=False)
class Simplex(_Grouped):
    """z >= 0 and sum z_i = radius"""

    _kind = lib.PDFLOW_TERM_SIMPLEX
    radius: float = 1.0


@dataclass(frozen=True, eq=False)
class Custom(Term):
    """A closed convex g.

    prox(theta, v) returns argmin theta g(z) + |z - v|^2 / 2.
    value(z) returns g(z); leave it out for a constraint.
    jacobian(theta, v, d) returns the prox's derivative at v, times d; by default it is estimated.
    """

    _kind = lib.PDFLOW_TERM_CUSTOM
    prox: Callable[[float, Vector], AnyArray]
    value: Callable[[Vector], float] | None = None
    jacobian: Callable[[float, Vector, Vector], AnyArray] | None = None

    def _describe(self, call: Call, count: int) -> dict[str, Any]:
        def copy(pointer: Any) -> Vector:
            return borrow(pointer, count).copy()

        def prox(theta: float, v: Any, z: Any, *_: Any) -> None:
            give(z, count, self.prox(theta, copy(v)), "prox")

        def value(z: Any, result: Any, *_: Any) -> None:
            give(result, 1, self.value and self.value(copy(z)), "value")

        def jacobian(theta: float, v: Any, d: Any, out: Any, *_: Any) -> None:
            give(out, count, self.jacobian and self.jacobian(theta, copy(v), copy(d)), "jacobian")

        declared = dict(ffi.typeof("pdflow_term").fields)
        functions: list[Callable[..., None]] = [prox, value, jacobian]
        return {
            f.__name__: call.callback(declared[f.__name__].type, f)
            for f in functions
            if getattr(self, f.__name__) is not None
        }


def terms_of(call: Call, terms: list[Term], length: int) -> Any:
    described = []
    for term in terms:
        if not isinstance(term, Term):
            raise TypeError(f"expected a term such as pdflow.L1(), not {term!r}")
        block = slice(None) if term.block is None else term.block
        if not isinstance(block, slice):
            raise TypeError(f"a block is a slice, such as slice(0, 1), not {block!r}")
        first, end, step = block.indices(length)
        if step != 1 or end <= first or (block.stop or 0) > length:
            raise ValueError(f"the block {term.block} is no run of the {length} entries")
        head = dict(size=ffi.sizeof("pdflow_term"), kind=term._kind, first=first, count=end - first)
        described.append(head | term._describe(call, end - first))
    return call.keep(ffi.new("pdflow_term[]", described))
