"""The denoiser that is called again and again, against single calls."""

import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import pdflow

EXAMPLE = Path(__file__).parents[2] / "examples/pyproximal_prox.py"


@pytest.mark.parametrize(
    ("shape", "keywords"),
    [
        ((50,), {}),
        ((12, 15), {"tv": "anisotropic", "weights": np.tri(12, 15)}),
        ((3, 12, 15), {"channel_axis": 0, "channels": "separate"}),
        ((5, 6, 7), {"spacing": (3, 1, 1)}),
        ((3, 4, 3, 4), {}),
    ],
)
def test_each_call_solves_its_own_problem(random, shape, keywords):
    with pdflow.Denoiser(shape, tol=1e-8, **keywords) as denoiser:
        for weight in (0.1, 0.3, 0, 0.01, None):
            image = random.random(shape)
            expected = pdflow.denoise(image, weight=weight, tol=1e-8, **keywords)
            result = denoiser.solve(image, weight=weight)
            assert result.rho == expected.rho
            assert_allclose(result.x, expected.x, atol=1e-4)


def test_a_small_change_takes_fewer_iterations(random):
    image = np.tri(96) + 0.1 * random.standard_normal((96, 96))
    denoiser = pdflow.Denoiser(image.shape)
    cold = denoiser.solve(image, weight=0.1)
    warm = denoiser.solve(image + 1e-5 * random.standard_normal(image.shape), weight=0.1)
    assert warm.warmup_iterations < cold.warmup_iterations / 2


def test_as_a_prox_it_keeps_the_shape_the_scale_and_float32():
    prox = pdflow.Denoiser((1, 4))
    assert_allclose(prox([[0, 0, 5, 5]], 1), [[0.5, 0.5, 4.5, 4.5]], atol=1e-3)
    flat = prox(np.array([0, 0, 1, 1], np.float32), np.float32(0.2))
    assert (flat.shape, flat.dtype) == ((4,), np.float32)
    assert_allclose(flat, [0.1, 0.1, 0.9, 0.9], atol=1e-3)


def test_it_keeps_its_own_weights():
    weights = np.ones(4)
    prox = pdflow.Denoiser(4, weights=weights)
    weights[:] = 0
    assert_allclose(prox([0, 0, 1, 1], 0.2), [0.1, 0.1, 0.9, 0.9], atol=1e-3)


def test_it_outlives_errors_and_limits(random):
    image = random.random((20, 20))
    denoiser = pdflow.Denoiser(image.shape)
    with pytest.raises(ValueError, match="NaN"):
        denoiser(np.where(np.eye(20), np.nan, image), 0.2)
    with pytest.raises(ZeroDivisionError):
        denoiser.solve(image, weight=0.2, callback=lambda _: 1 / 0)
    with pytest.warns(pdflow.NotSolvedWarning):
        denoiser.solve(image.T, weight=0.2, max_iterations=1)
    assert_allclose(denoiser(image, 0.2), pdflow.denoise(image, weight=0.2).x, atol=2e-3)


def test_threads_take_turns(random):
    images = random.random((8, 30, 30))
    prox = pdflow.Denoiser((30, 30), tol=1e-7, threads=1)
    with ThreadPoolExecutor(4) as pool:
        for image, u in zip(images, pool.map(lambda x: prox(x, 0.1), images), strict=True):
            assert_allclose(u, pdflow.denoise(image, weight=0.1, tol=1e-7).x, atol=1e-3)


def test_misuse_is_refused():
    with pytest.raises(ValueError, match="signal, a picture or a volume"):
        pdflow.Denoiser((3, 0))
    with pytest.raises(ValueError, match="each of the 2 axes"):
        pdflow.Denoiser((3, 3), spacing=[1])
    with pdflow.Denoiser((2, 3)) as denoiser:
        denoiser(np.eye(2, 3), 1)
        with pytest.raises(ValueError, match=r"for the shape \(2, 3\), not \(3, 2\)"):
            denoiser(np.eye(3, 2), 1)
        with pytest.raises(TypeError, match="but not 'threads'"):
            denoiser.solve(np.eye(2, 3), threads=1)
    denoiser.close()
    with pytest.raises(ValueError, match="closed"):
        denoiser(np.eye(2, 3), 1)


def test_the_pyproximal_example_deblurs():
    run = subprocess.run([sys.executable, EXAMPLE], stdout=subprocess.PIPE, text=True, check=True)
    before, after = map(float, re.findall(r"([\d.]+) dB", run.stdout))
    assert after > before + 10
