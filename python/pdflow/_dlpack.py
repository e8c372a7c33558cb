"""The consumer's side of DLPack.

A capsule is borrowed, not consumed: it keeps its name, so its own destructor releases the tensor.
"""

import ctypes
from typing import Any

import numpy as np

VERSION = (1, 0)
CPU, CUDA, CUDA_PINNED, CUDA_MANAGED = 1, 2, 3, 13
READ_ONLY, IS_COPIED = 1, 2
KINDS = {0: "i", 1: "u", 2: "f", 5: "c", 6: "b"}


class Tensor(ctypes.Structure):
    _fields_ = [
        ("data", ctypes.c_void_p),
        ("device_type", ctypes.c_int32),
        ("device_id", ctypes.c_int32),
        ("ndim", ctypes.c_int32),
        ("code", ctypes.c_uint8),
        ("bits", ctypes.c_uint8),
        ("lanes", ctypes.c_uint16),
        ("shape", ctypes.POINTER(ctypes.c_int64)),
        ("strides", ctypes.POINTER(ctypes.c_int64)),
        ("byte_offset", ctypes.c_uint64),
    ]


class VersionedTensor(ctypes.Structure):
    _fields_ = [
        ("major", ctypes.c_uint32),
        ("minor", ctypes.c_uint32),
        ("context", ctypes.c_void_p),
        ("deleter", ctypes.c_void_p),
        ("flags", ctypes.c_uint64),
        ("tensor", Tensor),
    ]


# Prototypes of our own, since those of ctypes.pythonapi are shared with every other package.
_name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_pointer_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def _device(array: Any) -> tuple[int, int]:
    kind, index = array.__dlpack_device__() if hasattr(array, "__dlpack_device__") else (0, 0)
    return int(kind), index


def is_on_host(array: object) -> bool:
    return _device(array)[0] in (CPU, CUDA_PINNED)


def is_on_gpu(array: object) -> bool:
    return _device(array)[0] in (CUDA, CUDA_MANAGED)


def gpu_index(array: object) -> int | None:
    """None if the array does not say. Managed memory belongs to no GPU."""
    kind, index = _device(array)
    return index if kind == CUDA else None


def export(array: Any, stream: int | None = None) -> object:
    """The producer makes the stream, by default CUDA's own, wait for its work on the array."""
    try:
        return array.__dlpack__(stream=stream, max_version=VERSION)
    except TypeError:  # It is older than version 1.
        return array.__dlpack__(stream=stream)


def _open(capsule: object) -> tuple[Tensor, bool]:
    """The tensor, and whether writing to it is known to reach the array."""
    name = _name_of(capsule)
    if name != b"dltensor_versioned":
        return Tensor.from_address(_pointer_of(capsule, b"dltensor")), False
    managed = VersionedTensor.from_address(_pointer_of(capsule, name))
    if managed.major != VERSION[0]:
        raise TypeError(f"pdflow reads version {VERSION[0]} of DLPack, not {managed.major}")
    return managed.tensor, not managed.flags & (READ_ONLY | IS_COPIED)


def interface(array: object) -> dict[str, Any]:
    """In the terms of the array interface. The address is valid while the dictionary lives."""
    capsule = export(array)
    tensor, is_writable = _open(capsule)
    if tensor.code not in KINDS or tensor.lanes != 1 or tensor.bits % 8:
        raise TypeError(f"pdflow cannot read DLPack's type {tensor.code} of {tensor.bits} bits")
    size = tensor.bits // 8
    return {
        "shape": tuple(tensor.shape[: tensor.ndim]),
        "strides": [size * s for s in tensor.strides[: tensor.ndim]] if tensor.strides else None,
        "typestr": np.dtype(f"{KINDS[tensor.code]}{size}").str,
        "data": ((tensor.data or 0) + tensor.byte_offset, not is_writable),
        "capsule": capsule,
    }
