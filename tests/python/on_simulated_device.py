"""Run by test_device_arrays.py, with a package whose library has the simulated device."""

import ctypes
import sys
import types
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdflow

TO_DEVICE, TO_HOST = 1, 2
P = np.array([[1.0, 0, 1], [0, 1, 1]])
cuda = ctypes.CDLL(str(Path(pdflow.__file__).with_name("libpdflow.so")))


class DeviceArray:
    """The host faults if it touches this memory."""

    def __init__(self, values, order="C", stream=None):
        self.host = np.array(values, order=order)
        self.shape = self.host.shape
        self.address = ctypes.c_void_p()
        assert cuda.cudaMalloc(ctypes.byref(self.address), ctypes.c_size_t(self.host.nbytes)) == 0
        self.copy(self.address, self.host.ctypes, TO_DEVICE)
        self.__cuda_array_interface__ = self.host.__array_interface__ | {
            "data": (self.address.value, False),
            "stream": stream,
        }

    def copy(self, target, source, kind):
        size = ctypes.c_size_t(self.host.nbytes)
        assert cuda.cudaMemcpyAsync(target, source, size, kind, None) == 0
        assert cuda.cudaStreamSynchronize(None) == 0

    def get(self):
        self.copy(self.host.ctypes, self.address, TO_HOST)
        return self.host


class LikeCupy(DeviceArray):
    __module__ = "like_cupy.core"


sys.modules["like_cupy"] = types.SimpleNamespace(
    empty=lambda shape, dtype: LikeCupy(np.zeros(shape, dtype))
)


def test_results_stay_on_the_device():
    stream = ctypes.c_void_p()
    assert cuda.cudaStreamCreateWithFlags(ctypes.byref(stream), 1) == 0
    result = pdflow.l1(LikeCupy(P, "F", stream.value), LikeCupy([1.0, 1]), rho=4)
    assert (result.device, result.device_reason) == ("cuda", "the data is on the GPU")
    assert_allclose(result.x.get(), [0.25, 0.25, 0.75], atol=1e-5)
    assert_allclose(result.dual.get(), [-2, -2], atol=1e-4)


def test_a_float32_matrix_is_read_on_the_device():
    A, b = LikeCupy(P.astype("f4")), LikeCupy([1.0, 1])
    assert_allclose(pdflow.l1(A, b, rho=4).x.get(), [0.25, 0.25, 0.75], atol=1e-5)
    assert_allclose(pdflow.l1(A, b, lasso=0.5).x.get(), [0, 0, 0.75], atol=1e-5)


def test_denoising_in_place_with_the_automatic_rho():
    image = np.random.default_rng(0).random((6, 9))
    on_device = DeviceArray(image)
    result, expected = pdflow.denoise(on_device, out=on_device), pdflow.denoise(image, device="cpu")
    assert result.rho == expected.rho
    assert_allclose(on_device.get(), expected.x, atol=1e-3)


def test_a_solver_takes_terms_and_updates_on_the_device():
    solver = pdflow.Solver(pdflow.L1(LikeCupy([1.0, 1, 3])), LikeCupy(P), LikeCupy([1.0, 1]))
    assert_allclose(solver.solve().x.get(), [1, 1, 0], atol=1e-5)
    solver.update(b=LikeCupy([2.0, 1]))
    assert_allclose(solver.solve().x.get(), [2, 1, 0], atol=1e-5)


def test_host_arrays_can_be_solved_on_the_device():
    assert pdflow.l1(P, [1, 1], device="cuda").device == "cuda"
    assert len(pdflow.info()["gpus"]) == 2


def test_what_the_device_cannot_take_is_refused():
    b = DeviceArray([1.0, 1])
    with pytest.raises(ValueError, match="of A and b, only one is on a GPU"):
        pdflow.l1(P, b)
    with pytest.raises(TypeError, match="must hold float64, not float32"):
        pdflow.l1(DeviceArray(P), DeviceArray(np.ones(2, "f4")))
    with pytest.raises(TypeError, match="pass out"):
        pdflow.l1(DeviceArray(P), b)
    with pytest.raises(ValueError, match="another CUDA stream"):
        pdflow.l1(DeviceArray(P, stream=1), DeviceArray([1.0, 1], stream=2))
