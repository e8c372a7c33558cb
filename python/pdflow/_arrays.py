"""The caller's arrays, on the host or on a GPU, as the library takes them."""

import copy
import math
import sys
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._native import ffi

# Whatever NumPy converts, or an array with __cuda_array_interface__.
AnyArray: TypeAlias = Any
Vector: TypeAlias = NDArray[np.float64]

ITEM_BYTES = 8


def is_on_device(array: object) -> bool:
    return hasattr(array, "__cuda_array_interface__")


def packed_strides(shape: tuple[int, ...]) -> tuple[int, ...]:
    return tuple(math.prod(shape[axis + 1 :]) for axis in range(len(shape)))


@dataclass(frozen=True)
class View:
    """The strides count items, and are those of C order along axes of 1."""

    owner: Any
    address: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]
    is_writable: bool
    stream: int | None

    @property
    def pointer(self) -> Any:
        return ffi.cast("void *", self.address)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def is_packed(self) -> bool:
        return self.size == 0 or self.strides == packed_strides(self.shape)

    def copy(self, name: str) -> "View":
        """In C order."""
        if isinstance(self.owner, np.ndarray):
            return _describe(np.array(self.owner, order="C"))
        raise ValueError(f"{name} is on a GPU with strides that pdflow cannot take; pack it first")


def _describe(array: Any) -> View:
    interface = array.__cuda_array_interface__ if is_on_device(array) else array.__array_interface__
    shape = tuple(interface["shape"])
    strides = packed_strides(shape)
    if interface.get("strides") is not None:
        given = zip(shape, interface["strides"], strides, strict=True)
        size = np.dtype(interface["typestr"]).itemsize
        strides = tuple(s // size if extent > 1 else packed for extent, s, packed in given)
    address, is_read_only = interface["data"]
    return View(array, address, shape, strides, not is_read_only, interface.get("stream"))


def _view_on_device(array: Any, name: str, dtype: np.dtype[Any]) -> View:
    interface = array.__cuda_array_interface__
    if interface.get("mask") is not None:
        raise ValueError(f"{name} has a mask")
    given = np.dtype(interface["typestr"])
    if given != dtype:
        if not hasattr(array, "astype") or not np.can_cast(given, dtype, "same_kind"):
            raise TypeError(f"{name} is on a GPU, where it must hold {dtype}, not {given}")
        return _describe(array.astype(dtype))
    if any(stride % dtype.itemsize for stride in interface.get("strides") or ()):
        raise ValueError(f"{name} is on a GPU and not aligned")
    return _describe(array)


def dtype_of(array: AnyArray) -> np.dtype[Any]:
    if is_on_device(array):
        dtype: np.dtype[Any] = np.dtype(array.__cuda_array_interface__["typestr"])
        return dtype
    return np.asarray(array).dtype


def is_float32(array: AnyArray) -> bool:
    return (is_on_device(array) or isinstance(array, np.ndarray)) and dtype_of(array) == np.float32


def real_array(array: AnyArray, name: str) -> NDArray[Any]:
    if np.ma.is_masked(array):
        raise ValueError(f"{name} has masked entries; fill them first")
    values = np.asarray(array)
    if values.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {values.dtype}")
    return values


def is_plain(array: AnyArray, shape: tuple[int, ...], dtype: type) -> bool:
    """Whether it is a NumPy array of that shape, and converts without any check."""
    return (
        type(array) is np.ndarray
        and array.shape == shape
        and array.dtype.kind in ("biu" if dtype is np.int64 else "biuf")
        and array.flags.aligned
    )


def view_of(array: AnyArray, name: str, dtype: type = np.float64) -> View:
    """Copies only to change the type, the byte order or the alignment."""
    if is_on_device(array):
        return _view_on_device(array, name, np.dtype(dtype))
    values = real_array(array, name)
    if dtype is np.int64 and values.dtype.kind == "f" and not np.all(values % 1 == 0):
        raise ValueError(f"{name} must hold whole numbers")
    return _describe(np.require(values, dtype, "A"))


def numbered(labels: AnyArray, name: str) -> AnyArray:
    """Labels become numbers from 0, in ascending order. On a GPU they must be so already."""
    values = view_of(labels, name, np.int64).owner
    if is_on_device(values):
        return values
    return np.unique(values, return_inverse=True)[1].reshape(values.shape)


def snapshot(value: Any) -> Any:
    return copy.deepcopy(value) if isinstance(value, np.ndarray | list) else value


def empty_like_device(example: Any, shape: tuple[int, ...], dtype: type = np.float64) -> Any:
    """From the library that the example belongs to; None if that has no known way."""
    if hasattr(example, "new_empty"):
        return example.new_empty(shape, dtype=getattr(sys.modules["torch"], dtype.__name__))
    library = sys.modules.get(type(example).__module__.partition(".")[0])
    return library.empty(shape, dtype=dtype) if library and hasattr(library, "empty") else None


def borrow(pointer: Any, length: int) -> Vector:
    """The library's own vector, for the length of a callback."""
    return np.frombuffer(ffi.buffer(pointer, length * ITEM_BYTES), np.float64)


def give(pointer: Any, length: int, values: AnyArray, name: str) -> None:
    """Stores what a callback returned."""
    result = real_array(values, f"the result of {name}")
    if result.size != length:
        raise ValueError(f"{name} returned {result.size} values, not {length}")
    borrow(pointer, length)[:] = result.ravel()
