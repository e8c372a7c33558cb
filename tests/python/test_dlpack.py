"""DLPack on the host, with the real JAX and NumPy. on_simulated_device.py has the GPU's side."""

import ctypes
import sys
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pdflow
from pdflow import _dlpack
from pdflow._libraries import library_of

P = np.array([[1.0, 0, 1], [0, 1, 1]])


class OnlyDlpack:
    def __init__(self, array: Any) -> None:
        self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__


def seen_through(array: Any) -> np.ndarray:
    """The memory that pdflow would read."""
    interface = _dlpack.interface(array)
    strides = interface["strides"] and tuple(interface["strides"])
    described = interface | {"strides": strides, "version": 3}
    return np.asarray(type("Described", (), {"__array_interface__": described})())


@pytest.mark.parametrize("wrap", [jnp.asarray, lambda a: OnlyDlpack(jnp.asarray(a))])
def test_host_arrays_give_numpy_results(wrap: Any, random: np.random.Generator) -> None:
    x = pdflow.l1(wrap(P), wrap(np.ones(2)), rho=4).x
    assert (type(x), x.dtype) == (np.ndarray, np.float64)
    assert_allclose(x, [0.25, 0.25, 0.75], atol=1e-5)
    image = random.random((6, 9), np.float32)
    assert_array_equal(pdflow.denoise(wrap(image), rho=5).x, pdflow.denoise(image, rho=5).x)


def test_a_jax_array_takes_no_results() -> None:
    out = jnp.zeros((2, 3))
    with pytest.raises(ValueError, match="out must be"):
        pdflow.denoise(P, rho=1, out=out)
    assert not out.any()


@pytest.mark.parametrize("dtype", ["bool", "uint8", "int32", "float16", "float32", "complex64"])
def test_the_capsules_of_jax_are_read(dtype: str) -> None:
    seen = seen_through(jnp.asarray(P, dtype))
    assert_array_equal(seen, P.astype(dtype), strict=True)
    assert not seen.flags.writeable


def test_a_type_that_numpy_lacks_is_refused() -> None:
    with pytest.raises(TypeError, match="type 4 of 16 bits"):
        _dlpack.interface(jnp.ones(2, jnp.bfloat16))


def test_versioned_capsules_tell_strides_and_rights() -> None:
    array = np.arange(24.0).reshape(4, 6)[::-2, 1::2].T
    assert_array_equal(seen_through(array), array)
    assert seen_through(array).flags.writeable
    array.flags.writeable = False
    assert not seen_through(array).flags.writeable
    assert seen_through(np.array(3.0)) == 3


def test_the_tensor_is_held_and_then_released() -> None:
    array = np.ones(3)
    before = sys.getrefcount(array)
    interface = _dlpack.interface(array)
    assert sys.getrefcount(array) == before + 1
    del interface
    assert sys.getrefcount(array) == before


def test_jax_converts_to_64_bits_without_a_change_of_its_settings() -> None:
    library = library_of(jnp.asarray(P))
    with library.scope():
        wide = library.converted(np.dtype(np.float64))
    assert_array_equal(seen_through(wide), P, strict=True)
    assert not jax.config.jax_enable_x64


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("has_x64, dtype", [(False, np.float32), (True, np.float64)])
def test_jax_computes_with_a_result_written_into_its_new_array(has_x64: bool, dtype: type) -> None:
    A, values = jnp.asarray(P), np.array([1.0, 2, 3])
    library = library_of(A)
    with library.scope():
        x, other = (library.empty((3,), values.dtype) for _ in range(2))
    ctypes.memmove(_dlpack.interface(x)["data"][0], values.ctypes.data, values.nbytes)
    assert not np.asarray(other).any()
    with jax.enable_x64(has_x64):
        x = library_of(x).as_result()
        assert_array_equal(np.asarray(x), values.astype(dtype), strict=True)
        assert_array_equal(A @ x, [4, 5])
