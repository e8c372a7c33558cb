"""A stand-in for scikit-image's function of the same name."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Vector, real_array
from ._call import Options
from ._denoise import axis_of, intensities, solve_denoising
from ._general import solve
from ._matrix import Triplets
from ._result import Result, warn_unless_solved
from ._terms import GroupL2, Linear, Quadratic

LOOSEST_TOLERANCE, TIGHTEST_TOLERANCE = 1e-4, 1e-10
DEFAULT_EPS = 2e-4
EASY_ITERATIONS = 1000


def _tolerance(eps: float, max_num_iter: int) -> float:
    return min(max(eps / 2, 1 / max_num_iter**2, TIGHTEST_TOLERANCE), LOOSEST_TOLERANCE)


def _denoise(values: Vector, rho: float, eps: float, max_num_iter: int) -> Result:
    def run(options: Options) -> Result:
        return solve_denoising(values, rho, True, "separate", "isotropic", options)

    tol = _tolerance(eps, max_num_iter)
    result = run({"tol": tol})
    limit = min(int(max_num_iter), EASY_ITERATIONS)
    is_easy = 0 < result.warmup_iterations < limit and result.newton_steps == 0
    if eps < DEFAULT_EPS and is_easy:
        # scikit-image would now run on to rounding errors, so this does too. The status is that of
        # the shorter run, since a huge pixel makes the KKT residual small for any picture.
        longer = run({"tol": TIGHTEST_TOLERANCE, "method": "fgp", "max_iterations": limit})
        if longer.kkt_residual <= tol:
            return replace(longer, status=result.status)
    return result


def _differences(shape: tuple[int, ...]) -> Triplets:
    """D. A point's differences are consecutive rows."""
    points = np.arange(math.prod(shape)).reshape(shape)
    rows, columns, values = [], [], []
    for axis in range(len(shape)):
        near, far = np.delete(points, -1, axis).ravel(), np.delete(points, 0, axis).ravel()
        rows += [len(shape) * near + axis] * 2
        columns += [near, far]
        values += [np.full(near.size, -1.0), np.ones(near.size)]
    size = (len(shape) * points.size, points.size)
    return Triplets(size, np.concatenate(rows), np.concatenate(columns), np.concatenate(values))


def _denoise_beyond_volumes(image: Vector, rho: float, tol: float) -> Vector:
    result = solve(
        [Quadratic(rho), Linear(-rho * image.ravel())],
        _differences(image.shape),
        row_terms=[GroupL2(group_size=image.ndim)],
        tol=max(tol**2, TIGHTEST_TOLERANCE),
    )
    return np.reshape(result.x, image.shape)


def denoise_tv_chambolle(
    image: ArrayLike,
    weight: float = 0.1,
    eps: float = DEFAULT_EPS,
    max_num_iter: int = 200,
    *,
    channel_axis: int | None = None,
) -> NDArray[np.floating[Any]]:
    """Minimises weight TV(u) + |u - image|^2 / 2 for each channel, in any number of dimensions.

    The arguments, the scaling of integers and the result's type are those of scikit-image. A
    smaller `eps` and a larger `max_num_iter` ask for more accuracy, but count no iterations here.
    """
    given = real_array(image, "image")
    if not 0 <= weight < math.inf or max_num_iter < 1:
        raise ValueError("weight must be zero or positive, and max_num_iter positive")
    is_single = given.dtype.kind == "f" and given.dtype.itemsize <= 4
    values = intensities(given)
    if given.dtype.kind == "i":
        values = np.maximum(values, -1)
    if channel_axis is None:
        values = values[..., np.newaxis]
    else:
        values = np.moveaxis(values, axis_of(channel_axis, given.ndim), -1)

    shape = values.shape
    values = values.reshape([extent for extent in shape[:-1] if extent != 1] + [shape[-1]])
    if weight == 0 or values.ndim == 1 or values.size == 0:
        smooth = np.array(values)
    elif values.ndim <= 4:
        smooth = warn_unless_solved(_denoise(values, 1 / float(weight), eps, max_num_iter)).x
    else:
        tol = _tolerance(eps, max_num_iter)
        planes = np.moveaxis(values, -1, 0).astype(float)
        smooth = np.stack([_denoise_beyond_volumes(p, 1 / float(weight), tol) for p in planes], -1)

    smooth = smooth.reshape(shape)
    smooth = smooth[..., 0] if channel_axis is None else np.moveaxis(smooth, -1, channel_axis)
    return smooth.astype(np.float32 if is_single else np.float64, order="C", copy=False)
