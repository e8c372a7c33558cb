"""What no protocol covers: how an array's own library allocates, converts and picks a stream.

None of them is imported here. Whoever has one of its arrays has done that.
"""

import sys
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module
from typing import Any

import numpy as np

# As DLPack and the array interface number it.
DEFAULT_STREAM = 1


class Library:
    """Of one array. This one follows the array API standard, or else NumPy's habits."""

    # Whether a new array calls itself read-only.
    is_immutable = False

    def __init__(self, array: Any) -> None:
        self.array = array

    def scope(self) -> AbstractContextManager[Any]:
        """In which to describe, export or convert the array, and to allocate beside it."""
        return nullcontext()

    def stream(self) -> int | None:
        """Where its work is queued, for a library whose array interface does not say."""
        return None

    def converted(self, dtype: np.dtype[Any]) -> Any:
        """None if there is no known way."""
        if hasattr(self.array, "astype"):
            return self.array.astype(dtype)
        if hasattr(self.array, "__array_namespace__"):
            space = self.array.__array_namespace__()
            return space.astype(self.array, getattr(space, dtype.name))
        return None

    def empty(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Any:
        """None if there is no known way."""
        if hasattr(self.array, "__array_namespace__"):
            space = self.array.__array_namespace__()
            return space.empty(shape, dtype=getattr(space, dtype.name), device=self.array.device)
        package = sys.modules.get(type(self.array).__module__.partition(".")[0])
        empty = getattr(package, "empty", None)
        return empty(shape, dtype=dtype.type) if empty else None

    def as_result(self) -> Any:
        """The array, now that it is filled, as the library's users expect it."""
        return self.array


class CuPy(Library):
    def scope(self) -> AbstractContextManager[Any]:
        device: AbstractContextManager[Any] = self.array.device
        return device

    def empty(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Any:
        return sys.modules["cupy"].empty(shape, dtype=dtype)


class PyTorch(Library):
    def scope(self) -> AbstractContextManager[Any]:
        """It exports only from the current GPU."""
        device: AbstractContextManager[Any] = sys.modules["torch"].cuda.device(self.array.device)
        return device

    def stream(self) -> int:
        return sys.modules["torch"].cuda.current_stream().cuda_stream or DEFAULT_STREAM

    def converted(self, dtype: np.dtype[Any]) -> Any:
        return self.array.to(getattr(sys.modules["torch"], dtype.name))

    def empty(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Any:
        return self.array.new_empty(shape, dtype=getattr(sys.modules["torch"], dtype.name))


class Jax(Library):
    """A result goes into a new array before anyone has seen it, so none is ever seen to change."""

    is_immutable = True

    def scope(self) -> AbstractContextManager[Any]:
        """By default it would round every 64-bit type to 32 bits."""
        jax = sys.modules["jax"]
        home = jax if hasattr(jax, "enable_x64") else import_module("jax.experimental")
        wide: AbstractContextManager[Any] = home.enable_x64(True)
        return wide

    def empty(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> Any:
        (device,) = self.array.devices()
        return sys.modules["jax"].numpy.zeros(shape, dtype, device=device).block_until_ready()

    def as_result(self) -> Any:
        """Without jax_enable_x64, each use of float64 would round it and warn."""
        usual = sys.modules["jax"].dtypes.canonicalize_dtype(self.array.dtype)
        with self.scope():
            return self.converted(usual)


KNOWN = (("cupy", "ndarray", CuPy), ("torch", "Tensor", PyTorch), ("jax", "Array", Jax))


def library_of(array: Any) -> Library:
    for package, name, library in KNOWN:
        if isinstance(array, getattr(sys.modules.get(package), name, ())):
            return library(array)
    return Library(array)
