"""Spacing, weights, many axes and float32, against CVXPY with Clarabel."""

import math
import tracemalloc

import cvxpy
import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import pdflow


def differences(grid, spacing):
    """A matrix for each axis."""
    for axis, extent in enumerate(grid):
        along = scipy.sparse.diags([np.r_[-np.ones(extent - 1), 0], np.ones(extent - 1)], [0, 1])
        before, after = (scipy.sparse.eye(math.prod(g)) for g in (grid[:axis], grid[axis + 1 :]))
        yield scipy.sparse.kron(scipy.sparse.kron(before, along), after) / spacing[axis]


def by_clarabel(image, grid, rho, spacing, weights, tv, channels):
    pixels = image.reshape(math.prod(grid), -1)
    u = cvxpy.Variable(pixels.shape)
    parts = [D @ u for D in differences(grid, spacing)]
    groups = [cvxpy.hstack(parts)] if tv == "isotropic" else parts
    if channels == "separate":
        count = pixels.shape[1]
        groups = [group[:, channel::count] for group in groups for channel in range(count)]
    variation = sum(weights.ravel() @ cvxpy.norm(group, axis=1) for group in groups)
    problem = cvxpy.Problem(cvxpy.Minimize(variation + rho / 2 * cvxpy.sum_squares(u - pixels)))
    problem.solve(cvxpy.CLARABEL)
    return u.value.reshape(image.shape), problem.value


@pytest.mark.parametrize("given", ["", "spacing", "weights", "spacing weights"])
@pytest.mark.parametrize("tv", ["isotropic", "anisotropic"])
@pytest.mark.parametrize("channels", [None, "coupled", "separate"])
@pytest.mark.parametrize(
    "grid", [(30,), (7, 9), (4, 1, 5), (3, 4, 5), (3, 2, 4, 3), (2, 3, 2, 2, 3)]
)
def test_it_agrees_with_clarabel(random, grid, channels, tv, given):
    image, rho = random.random(grid + (2,) * bool(channels)), 12
    model = {"spacing": np.ones(len(grid)), "weights": np.ones(grid)}
    chosen = {
        "spacing": random.uniform(0.5, 3, len(grid)),
        "weights": random.uniform(0, 2, grid) * (random.random(grid) < 0.8),
    }
    chosen = {name: chosen[name] for name in given.split()}
    model |= chosen
    kind = {"tv": tv, "channels": channels or "coupled"}
    expected, objective = by_clarabel(image, grid, rho, **model, **kind)

    axis = -1 if channels else None
    result = pdflow.denoise(
        image, rho=rho, channel_axis=axis, dual=True, tol=1e-8, **chosen, **kind
    )
    assert_allclose(result.x, expected, atol=2e-4)
    assert result.objective == pytest.approx(objective, rel=1e-6)
    parts = result.dual.reshape(-1, math.prod(grid), 2 if channels else 1)[-len(grid) :]
    pull = sum(D.T @ p for D, p in zip(differences(grid, model["spacing"]), parts, strict=True))
    assert_allclose(rho * (result.x - image), pull.reshape(image.shape), atol=1e-5)


def test_many_axes_may_have_any_strides_and_the_channels_first(random):
    image, weights = random.random((2, 3, 4, 3, 5)), random.random((3, 4, 3, 5))
    keywords = {"rho": 9, "spacing": (1, 2, 3, 4), "tol": 1e-8}
    expected = pdflow.denoise(
        np.moveaxis(image, 0, -1).copy(), channel_axis=-1, weights=weights, **keywords
    )
    view, weights = np.asfortranarray(image[:, ::-1])[:, ::-1], np.asfortranarray(weights)
    result = pdflow.denoise(view, channel_axis=0, weights=weights, **keywords)
    assert_allclose(np.moveaxis(result.x, 0, -1), expected.x, atol=1e-6)


@pytest.mark.parametrize("shape", [(300,), (20, 30), (5, 6, 7), (3, 4, 5, 6)])
def test_the_result_is_float64_unless_float32_is_asked_for(random, shape):
    image = random.random(shape, np.float32)
    expected = pdflow.denoise(image.astype(float), rho=9, dual=True)
    assert pdflow.denoise(image, rho=9).x.dtype == np.float64
    assert_allclose(pdflow.denoise(image, rho=9).x, expected.x, atol=1e-6)
    for given in (image, image.astype(float)):
        result = pdflow.denoise(given, rho=9, dtype=np.float32, dual=True)
        assert result.x.dtype == result.dual.dtype == np.float32
        assert_allclose(result.x, expected.x, atol=1e-4)
    assert pdflow.denoise(image, rho=9, out=image).x is image
    assert_allclose(image, expected.x, atol=1e-4)


def test_float32_needs_no_copy(random):
    image = random.random((400, 400), np.float32)
    tracemalloc.start()
    pdflow.denoise(image.T, out=image)
    in_place = tracemalloc.get_traced_memory()[1]
    pdflow.denoise_tv_chambolle(image)
    with_result = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert in_place < image.nbytes / 4
    assert with_result < 1.25 * image.nbytes


def test_weights_of_zero_leave_the_image_as_it_is(random):
    image = random.random((6, 7))
    assert_array_equal(pdflow.denoise(image, rho=1, weights=np.zeros((6, 7))).x, image)


@pytest.mark.parametrize(
    ("cause", "keywords"),
    [
        ("each of the 2 axes", {"spacing": (1, 2, 3)}),
        ("each of the 1 axes", {"spacing": (1, 2), "channel_axis": 0}),
        ("spacing must be positive", {"spacing": (1, 0)}),
        ("spacing must be positive", {"spacing": (np.nan, 1)}),
        ("one value a pixel", {"weights": np.ones((3, 2))}),
        ("weights", {"weights": -np.ones((2, 3))}),
        ("weights", {"weights": np.full((2, 3), np.nan)}),
        ("float32 or float64, not int16", {"dtype": np.int16}),
        ("out must be a float32 array", {"dtype": np.float32, "out": np.zeros((2, 3))}),
        ("out must be a float64 array", {"dtype": float, "out": np.zeros((2, 3), np.float32)}),
        ("dual_out must be a float32", {"dtype": np.float32, "dual_out": np.zeros((2, 2, 3))}),
    ],
)
def test_bad_input_is_refused(cause, keywords):
    with pytest.raises(ValueError, match=cause):
        pdflow.denoise(np.eye(2, 3), rho=1, **keywords)
