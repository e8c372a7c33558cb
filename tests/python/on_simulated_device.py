"""Run by test_device_arrays.py, with a package whose library has the simulated device."""

import ctypes
import sys
import types

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdflow
from device_arrays import (
    CupyArray,
    Exported,
    JaxArray,
    Memory,
    Stream,
    Tensor,
    Unversioned,
    cuda,
    current_gpu,
    on_gpu,
)

P = np.array([[1.0, 0, 1], [0, 1, 1]])
X = [0.25, 0.25, 0.75]  # for b = (1, 1) and rho = 4


class DeviceArray(Memory):
    """Has the array interface alone."""

    def __init__(self, values, order="C", stream=None):
        super().__init__(values, order)
        self.__cuda_array_interface__ = self.interface(stream=stream)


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


def test_a_stream_of_the_array_interface_is_waited_for() -> None:
    first, second, unused = Stream(), Stream(), Stream()
    A, b = LikeCupy(P, stream=first.cuda_stream), LikeCupy([1.0, 1], stream=second.cuda_stream)
    assert_allclose(pdflow.l1(A, b, rho=4).x.get(), X, atol=1e-5)
    assert first.was_synchronised and second.was_synchronised and not unused.was_synchronised


@pytest.mark.parametrize("kind", [Exported, Tensor, CupyArray, JaxArray])
@pytest.mark.parametrize("gpu, dtype, order", [(0, "f8", "F"), (1, "f4", "C")])
def test_results_are_of_the_same_library_and_gpu(
    kind: type, gpu: int, dtype: str, order: str
) -> None:
    with on_gpu(gpu):
        A, b = kind(P.astype(dtype), order), kind(np.ones(2, dtype))
    x = pdflow.l1(A, b, rho=4).x
    assert (type(x), x.gpu, current_gpu()) == (kind, gpu, 0)
    assert x.host.dtype == (np.float32 if kind is JaxArray else np.float64)
    assert_allclose(x.get(), X, atol=1e-5)


def test_tensors_are_solved_on_the_current_stream_and_others_wait_for_theirs(
    monkeypatch: pytest.MonkeyPatch,
) -> None:
    side = Stream()
    monkeypatch.setattr(Tensor, "current_stream", side)
    b = Unversioned([1.0, 1]).late()
    assert_allclose(pdflow.l1(Tensor(P), b, rho=4).x.get(), X, atol=1e-5)
    assert side.was_synchronised and b.waiting[-1] == side.cuda_stream


def test_a_solver_stays_on_its_gpu_and_stream(monkeypatch: pytest.MonkeyPatch) -> None:
    with on_gpu(1):
        A, b, next_b, side = Tensor(P), Tensor([1.0, 1]), Tensor([2.0, 2]).late(), Stream()
    solver = pdflow.Solver(pdflow.L1(), A, b)
    monkeypatch.setattr(Tensor, "current_stream", side)
    solver.update(b=next_b)
    x = solver.solve().x
    assert_allclose(x.get(), [0, 0, 2], atol=1e-5)
    assert next_b.waiting == x.waiting == [1] and not side.was_synchronised
    with pytest.raises(ValueError, match="b is on GPU 0, but the solve is on GPU 1"):
        solver.update(b=Tensor([1.0, 1]))


def test_a_denoiser_stays_on_its_gpu_and_stream(monkeypatch: pytest.MonkeyPatch) -> None:
    image = np.random.default_rng(0).random((6, 9), np.float32)
    with on_gpu(1):
        first, second, side = Tensor(image), Tensor(1 - image).late(), Stream()
    with pdflow.Denoiser(image.shape) as prox:
        u = prox(first, 0.1).get()
        monkeypatch.setattr(Tensor, "current_stream", side)
        assert_allclose(prox(second, 0.1).get(), 1 - u, atol=1e-3)
        assert u.dtype == np.float32 and second.waiting == [1]
        with pytest.raises(ValueError, match="image is on GPU 0, but the solve is on GPU 1"):
            prox(Tensor(image), 0.1)
        with pytest.raises(ValueError, match="another device than the first"):
            prox(image, 0.1)


def test_arrays_of_one_call_share_a_gpu() -> None:
    with on_gpu(1):
        b = Exported([1.0, 1])
    with pytest.raises(ValueError, match="b is on GPU 1, but the solve is on GPU 0"):
        pdflow.l1(Exported(P), b)
    with pytest.raises(ValueError, match="A is on GPU 0, but the solve is on GPU 1"):
        pdflow.l1(Exported(P), b, device_index=1)


def test_only_an_array_that_says_so_is_written_to() -> None:
    out, frozen = Exported(np.zeros(3)), Exported(np.zeros(3))
    assert pdflow.l1(Exported(P), Exported([1.0, 1]), rho=4, out=out).x is out
    assert_allclose(out.get(), X, atol=1e-5)
    frozen.host.flags.writeable = False
    for refused in (frozen, Unversioned(np.zeros(3)), JaxArray(np.zeros(3))):
        with pytest.raises(ValueError, match="out is read-only"):
            pdflow.l1(Exported(P), Exported([1.0, 1]), out=refused)


def test_an_array_that_numpy_copies_still_gives_numpy_results() -> None:
    class Copied(Exported):
        def __array__(self, dtype: None = None, copy: None = None) -> np.ndarray:
            return self.get()

    assert type(pdflow.l1(Copied(P), [1, 1]).x) is np.ndarray
