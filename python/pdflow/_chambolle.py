"""A stand-in for scikit-image's function of the same name."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import real_array
from ._call import Call, Options
from ._denoise import Model, axis_of, intensities, solve_denoising
from ._result import Result, warn_unless_solved

Picture = NDArray[np.floating[Any]]

LOOSEST_TOLERANCE, TIGHTEST_TOLERANCE = 1e-4, 1e-10
DEFAULT_EPS = 2e-4
EASY_ITERATIONS = 1000

# n of Chambolle's iterations spread the smoothing as far as 4 sqrt(n) accelerated ones do. The rest
# is the margin.
ACCELERATION = 6.5
# At its default eps, scikit-image takes about so many iterations for each unit of the weight over
# the mean step between neighbours.
ITERATIONS_PER_UNIT = 16
# The back ends take so many iterations in one pass. One batch more covers the smallest weights, at
# which both methods converge linearly and acceleration gains nothing.
BATCH = 8
# In weights. A higher step is settled at once, and must not hide the others in the mean.
HIGHEST_STEP = 32
STEP_SAMPLES = 1024
# So many updates of a pixel cost about as much as the call, so small pictures get them in any case.
FREE_UPDATES = 150_000
# Its multiples spread evenly, and fall in with no pattern of the picture.
GOLDEN_SECTION = (math.sqrt(5) - 1) / 2


def _mean_step(picture: Picture, weight: float) -> float:
    """The mean norm of a pixel's differences, in weights, from a sample of the pixels."""
    places = (np.arange(STEP_SAMPLES) * GOLDEN_SECTION * picture.size).astype(int) % picture.size
    index = np.unravel_index(places, picture.shape)
    here, squares = picture[index].astype(float), np.zeros(STEP_SAMPLES)
    with np.errstate(all="ignore"):  # The library reports pixels that are not finite.
        for axis, extent in enumerate(picture.shape):
            ahead = *index[:axis], np.minimum(index[axis] + 1, extent - 1), *index[axis + 1 :]
            squares += np.square((picture[ahead] - here) / weight)
    return float(np.mean(np.fmin(np.sqrt(squares), HIGHEST_STEP)))


def _iterations_to_overtake(picture: Picture, weight: float, max_num_iter: int) -> int:
    """Enough to end closer to the minimiser than scikit-image does at its default eps."""
    step = _mean_step(picture, weight)
    theirs = min(ITERATIONS_PER_UNIT / step if step > 0 else math.inf, max_num_iter, 2**62)
    batches = 1 + round(ACCELERATION * math.sqrt(theirs) / BATCH)
    return max(BATCH * batches, FREE_UPDATES // picture.size)


def _run(picture: Picture, weight: float, options: Options) -> Result:
    return solve_denoising(Call(options), Model(), picture, 1 / weight, dtype=picture.dtype)


def _overtake(picture: Picture, weight: float, max_num_iter: int) -> Picture:
    limit = _iterations_to_overtake(picture, weight, max_num_iter)
    smooth: Picture = _run(picture, weight, {"max_iterations": limit}).x
    return smooth


def _converge(picture: Picture, weight: float, eps: float, max_num_iter: int) -> Result:
    tol = min(max(eps / 2, 1 / max_num_iter**2, TIGHTEST_TOLERANCE), LOOSEST_TOLERANCE)
    result = _run(picture, weight, {"tol": tol})
    limit = int(min(max_num_iter, EASY_ITERATIONS))
    if 0 < result.warmup_iterations < limit and result.newton_steps == 0:
        # scikit-image would now run on to rounding errors, so this does too. The status is that of
        # the shorter run, since a huge pixel makes the KKT residual small for any picture.
        limit = max(limit, FREE_UPDATES // picture.size)
        options: Options = {"tol": TIGHTEST_TOLERANCE, "method": "fgp", "max_iterations": limit}
        longer = _run(picture, weight, options)
        if longer.kkt_residual <= tol:
            return replace(longer, status=result.status)
    return result


def denoise_tv_chambolle(
    image: ArrayLike,
    weight: float = 0.1,
    eps: float = DEFAULT_EPS,
    max_num_iter: int = 200,
    *,
    channel_axis: int | None = None,
) -> Picture:
    """Minimises weight TV(u) + |u - image|^2 / 2 for each channel, in any number of dimensions.

    The arguments, the scaling of integers and the result's type are those of scikit-image. It stops
    once it is closer to the minimiser than scikit-image would be. An `eps` below the default asks
    for the minimiser itself, to a tolerance that tightens with `eps` and `max_num_iter`.
    """
    given = real_array(image, "image")
    if not 0 <= weight < math.inf or max_num_iter < 1:
        raise ValueError("weight must be zero or positive, and max_num_iter positive")
    is_single = given.dtype.kind == "f" and given.dtype.itemsize <= 4
    values: Picture = np.asarray(intensities(given), np.float32 if is_single else np.float64)
    if given.dtype.kind == "i":
        values = np.maximum(values, -1)
    axis = None if channel_axis is None else axis_of(channel_axis, given.ndim)

    channels = []
    for channel in [values] if axis is None else np.moveaxis(values, axis, 0):
        picture = channel.squeeze()
        if weight == 0 or picture.size <= 1:
            smooth = np.array(picture, order="C")
        elif eps >= DEFAULT_EPS:
            smooth = _overtake(picture, float(weight), max_num_iter)
        else:
            smooth = warn_unless_solved(_converge(picture, float(weight), eps, max_num_iter)).x
        channels.append(smooth.reshape(channel.shape))
    if axis is None:
        return channels[0]
    return np.stack(channels, axis) if channels else np.array(values)
