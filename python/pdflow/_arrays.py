"""The caller's arrays, on the host or on a GPU, as the library takes them."""

import copy
import math
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _dlpack
from ._libraries import library_of
from ._native import ffi

# Whatever NumPy converts, or an array with __cuda_array_interface__ or __dlpack__.
AnyArray: TypeAlias = Any
Vector: TypeAlias = NDArray[np.float64]

ITEM_BYTES = 8


def is_on_device(array: object) -> bool:
    """An array that has only DLPack and lets NumPy copy it is taken that way, as it always was."""
    return hasattr(array, "__cuda_array_interface__") or (
        not hasattr(array, "__array__") and _dlpack.is_on_gpu(array)
    )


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
    capsule: object  # of DLPack, which holds the memory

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
            return _view_on_host(np.array(self.owner, order="C"))
        raise ValueError(f"{name} is on a GPU with strides that pdflow cannot take; pack it first")


def _describe(array: Any, interface: dict[str, Any]) -> View:
    shape = tuple(interface["shape"])
    strides = packed_strides(shape)
    if interface.get("strides") is not None:
        given = zip(shape, interface["strides"], strides, strict=True)
        size = np.dtype(interface["typestr"]).itemsize
        strides = tuple(s // size if extent > 1 else packed for extent, s, packed in given)
    address, is_read_only = interface["data"]
    stream, capsule = interface.get("stream"), interface.get("capsule")
    return View(array, address, shape, strides, not is_read_only, stream, capsule)


def _view_on_host(array: NDArray[Any]) -> View:
    return _describe(array, array.__array_interface__)


def _device_interface(array: Any) -> dict[str, Any]:
    """DLPack comes second: before version 1 it cannot say that an array is read-only."""
    library = library_of(array)
    with library.scope():
        interface = getattr(array, "__cuda_array_interface__", None) or _dlpack.interface(array)
        return {**interface, "stream": interface.get("stream") or library.stream()}


def _view_on_device(array: Any, name: str, dtype: np.dtype[Any]) -> View:
    interface = _device_interface(array)
    if interface.get("mask") is not None:
        raise ValueError(f"{name} has a mask")
    given = np.dtype(interface["typestr"])
    if given != dtype:
        library = library_of(array)
        with library.scope():
            array = library.converted(dtype) if np.can_cast(given, dtype, "same_kind") else None
        if array is None or dtype_of(array) != dtype:
            raise TypeError(f"{name} is on a GPU, where it must hold {dtype}, not {given}")
        interface = _device_interface(array)
    if any(stride % dtype.itemsize for stride in interface.get("strides") or ()):
        raise ValueError(f"{name} is on a GPU and not aligned")
    return _describe(array, interface)


def _as_numpy(array: AnyArray) -> NDArray[Any]:
    values = np.asarray(array)
    is_opaque = values.dtype == object and not isinstance(array, np.ndarray)
    return np.from_dlpack(array) if is_opaque and _dlpack.is_on_host(array) else values


def dtype_of(array: AnyArray) -> np.dtype[Any]:
    if is_on_device(array):
        dtype: np.dtype[Any] = np.dtype(_device_interface(array)["typestr"])
        return dtype
    return _as_numpy(array).dtype


def is_float32(array: AnyArray) -> bool:
    return (is_on_device(array) or isinstance(array, np.ndarray)) and dtype_of(array) == np.float32


def real_array(array: AnyArray, name: str) -> NDArray[Any]:
    if np.ma.is_masked(array):
        raise ValueError(f"{name} has masked entries; fill them first")
    values = _as_numpy(array)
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
    return _view_on_host(np.require(values, dtype, "A"))


def numbered(labels: AnyArray, name: str) -> AnyArray:
    """Labels become numbers from 0, in ascending order. On a GPU they must be so already."""
    values = view_of(labels, name, np.int64).owner
    if is_on_device(values):
        return values
    return np.unique(values, return_inverse=True)[1].reshape(values.shape)


def snapshot(value: Any) -> Any:
    return copy.deepcopy(value) if isinstance(value, np.ndarray | list) else value


def empty_beside(example: Any, name: str, shape: tuple[int, ...], dtype: type) -> View:
    """A new array of the example's library, on its GPU."""
    library = library_of(example)
    with library.scope():
        array = library.empty(shape, np.dtype(dtype))
    if array is None:
        raise TypeError(f"pdflow cannot allocate on the GPU for such arrays; pass {name}")
    view = view_of(array, name, dtype)
    return replace(view, is_writable=True) if library.is_immutable else view


def borrow(pointer: Any, length: int) -> Vector:
    """The library's own vector, for the length of a callback."""
    return np.frombuffer(ffi.buffer(pointer, length * ITEM_BYTES), np.float64)


def give(pointer: Any, length: int, values: AnyArray, name: str) -> None:
    """Stores what a callback returned."""
    result = real_array(values, f"the result of {name}")
    if result.size != length:
        raise ValueError(f"{name} returned {result.size} values, not {length}")
    borrow(pointer, length)[:] = result.ravel()
