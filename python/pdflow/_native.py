"""Loads the C library. cffi releases the GIL for each call into it."""

import ctypes
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ._ffi import ffi

__all__ = ["VERSION", "ffi", "lib", "new", "read", "text"]


def _load_blas() -> None:
    """Importing its package would offer its symbols to every other library too."""
    spec = find_spec("scipy_openblas32")
    if spec is not None and spec.origin is not None:
        ctypes.CDLL(str(Path(spec.origin).with_name("lib") / "libscipy_openblas.so"))


@cache
def _blank(name: str) -> tuple[Any, list[int]]:
    return ffi.typeof(f"pdflow_{name} *"), [ffi.sizeof(f"pdflow_{name}")]


def new(name: str, **fields: Any) -> Any:
    """A struct of the API. It does not keep alive what its fields point to."""
    struct = ffi.new(*_blank(name))
    for field, value in fields.items():
        try:
            setattr(struct, field, value)
        except TypeError as error:
            raise TypeError(f"{field}: {error}") from None
    return struct


def text(characters: Any) -> str:
    return str(ffi.string(characters).decode(errors="replace"))


def read(struct: Any) -> dict[str, Any]:
    """The fields of a struct of numbers and strings."""
    values = {name: getattr(struct, name) for name, _ in ffi.typeof(struct).item.fields[1:]}
    return {name: text(v) if isinstance(v, ffi.CData) else v for name, v in values.items()}


_load_blas()
lib: Any = ffi.dlopen(str(Path(__file__).with_name("libpdflow.so")))

_info = new("info")
lib.pdflow_get_info(_info)
VERSION = text(_info.version)
