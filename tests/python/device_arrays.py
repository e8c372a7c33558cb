"""Arrays on the simulated device, with the manners of the libraries that pdflow knows."""

import ctypes
import sys
import types
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import pdflow

TO_DEVICE, TO_HOST = 1, 2
cuda = ctypes.CDLL(str(Path(pdflow.__file__).with_name("libpdflow.so")))
capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


def current_gpu() -> int:
    index = ctypes.c_int()
    assert cuda.cudaGetDevice(ctypes.byref(index)) == 0
    return index.value


@contextmanager
def on_gpu(index: int) -> Iterator[None]:
    before = current_gpu()
    cuda.cudaSetDevice(index)
    try:
        yield
    finally:
        cuda.cudaSetDevice(before)


class Memory:
    """The host faults if it touches this memory, and so does any other GPU."""

    def __init__(self, values: ArrayLike, order: Any = "C") -> None:
        self.host = np.array(values, order=order)
        self.shape, self.gpu = self.host.shape, current_gpu()
        self.address = ctypes.c_void_p()
        assert cuda.cudaMalloc(ctypes.byref(self.address), ctypes.c_size_t(self.host.nbytes)) == 0
        self.put(self.host)

    def copy(self, target: Any, source: Any, kind: int) -> None:
        size = ctypes.c_size_t(self.host.nbytes)
        with on_gpu(self.gpu):
            assert cuda.cudaMemcpyAsync(target, source, size, kind, None) == 0
            assert cuda.cudaStreamSynchronize(None) == 0

    def put(self, values: np.ndarray) -> None:
        self.copy(self.address, values.ctypes, TO_DEVICE)

    def get(self) -> np.ndarray:
        self.copy(self.host.ctypes, self.address, TO_HOST)
        return self.host

    def interface(self, is_read_only: bool = False, **more: Any) -> dict[str, Any]:
        return self.host.__array_interface__ | {"data": (self.address.value, is_read_only)} | more


class Stream:
    def __init__(self) -> None:
        self.handle = ctypes.c_void_p()
        assert cuda.cudaStreamCreateWithFlags(ctypes.byref(self.handle), 1) == 0
        self.cuda_stream = self.handle.value
        # The simulated device delivers this copy only when the stream is synchronised.
        self._arrived = np.zeros(1)
        size, source = ctypes.c_size_t(8), Memory([1.0]).address
        assert cuda.cudaMemcpyAsync(self._arrived.ctypes, source, size, TO_HOST, self.handle) == 0

    @property
    def was_synchronised(self) -> bool:
        return bool(self._arrived[0])


class Exported(Memory):
    """Has DLPack alone, in NumPy's capsules with the address and the device replaced."""

    OFFSET = 64
    device = property(lambda self: self.gpu)

    def __init__(self, values: ArrayLike, order: Any = "C") -> None:
        super().__init__(values, order)
        self.waiting: list[int | None] = []
        self.is_late = False

    def late(self) -> "Exported":
        """Its values are still on their way, until a consumer names a stream that is to wait."""
        self.put(np.full_like(self.host, np.nan))
        self.is_late = True
        return self

    def __dlpack_device__(self) -> tuple[int, int]:
        return 2, self.gpu

    def __dlpack__(self, *, stream: int | None = None, max_version: Any = None) -> Any:
        assert stream is None or stream > 0
        self.waiting.append(stream)
        if self.is_late and stream is not None:
            self.put(self.host)
            self.is_late = False
        capsule = self.host.__dlpack__(max_version=max_version)
        name, header = (b"dltensor_versioned", 32) if max_version else (b"dltensor", 0)
        tensor = capsule_pointer(capsule, name) + header
        ctypes.c_uint64.from_address(tensor).value = self.address.value - self.OFFSET
        (ctypes.c_int32 * 2).from_address(tensor + 8)[:] = self.__dlpack_device__()
        ctypes.c_uint64.from_address(tensor + 40).value = self.OFFSET
        return capsule

    def __array_namespace__(self) -> Any:
        def empty(shape: tuple[int, ...], dtype: Any, device: int) -> Exported:
            with on_gpu(device):
                return Exported(np.zeros(shape, dtype))

        def astype(array: Exported, dtype: Any) -> Exported:
            with on_gpu(array.gpu):
                return Exported(array.get().astype(dtype))

        return types.SimpleNamespace(empty=empty, astype=astype, float32="f4", float64="f8")


class Unversioned(Exported):
    def __dlpack__(self, *, stream: int | None = None) -> Any:
        return super().__dlpack__(stream=stream)


class Tensor(Exported):
    """PyTorch's interface names no stream, and it exports only from the current GPU."""

    current_stream: Any = types.SimpleNamespace(cuda_stream=0)
    __cuda_array_interface__ = property(Memory.interface)

    def __dlpack__(self, **keywords: Any) -> Any:
        if self.gpu != current_gpu():
            raise BufferError
        return super().__dlpack__(**keywords)

    def new_empty(self, shape: tuple[int, ...], dtype: Any) -> "Tensor":
        with on_gpu(self.gpu):
            return Tensor(np.zeros(shape, dtype))

    def to(self, dtype: Any) -> "Tensor":
        with on_gpu(self.gpu):
            return Tensor(self.get().astype(dtype))


class CupyArray(Exported):
    """CuPy allocates on the current GPU."""

    device = property(lambda self: on_gpu(self.gpu))
    __cuda_array_interface__ = property(lambda self: self.interface(stream=1))

    def astype(self, dtype: Any) -> "CupyArray":
        return CupyArray(self.get().astype(dtype))


class JaxArray(Unversioned):
    """Read-only by its interface. test_dlpack.py holds the real JAX to the rest."""

    __cuda_array_interface__ = property(lambda self: self.interface(is_read_only=True))

    dtype = property(lambda self: self.host.dtype)

    def devices(self) -> set[int]:
        return {self.gpu}

    def block_until_ready(self) -> "JaxArray":
        return self

    def astype(self, dtype: Any) -> "JaxArray":
        with on_gpu(self.gpu):
            return JaxArray(self.get().astype(dtype))

    @staticmethod
    def zeros(shape: tuple[int, ...], dtype: Any, device: int) -> "JaxArray":
        with on_gpu(device):
            return JaxArray(np.zeros(shape, dtype))


sys.modules["torch"] = types.SimpleNamespace(
    Tensor=Tensor,
    float32="f4",
    float64="f8",
    cuda=types.SimpleNamespace(device=on_gpu, current_stream=lambda: Tensor.current_stream),
)
sys.modules["cupy"] = types.SimpleNamespace(
    ndarray=CupyArray, empty=lambda shape, dtype: CupyArray(np.zeros(shape, dtype))
)
sys.modules["jax"] = types.SimpleNamespace(
    Array=JaxArray,
    numpy=JaxArray,
    enable_x64=nullcontext,
    dtypes=types.SimpleNamespace(canonicalize_dtype=lambda _: np.float32),
)
