from __future__ import annotations

import math
import operator
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arrays import AnyArray, View, dtype_of, is_on_device, real_array, view_of
from ._call import Call, Options, choose
from ._native import ffi, lib, new
from ._result import Result, result_of, warn_unless_solved

if TYPE_CHECKING:
    from typing import Unpack

# In the order of the C enumerations.
Coupling = Literal["coupled", "separate"]
Variation = Literal["isotropic", "anisotropic"]

NAMED_AXES = ["slice", "row", "column"]


def intensities(image: AnyArray, dtype: DTypeLike = np.float64) -> AnyArray:
    """Integers become floats of `dtype`, scaled so that their type's largest value is 1."""
    if is_on_device(image):
        if dtype_of(image).kind in "iu":
            raise TypeError("image is on a GPU, where it must hold floats; scale it to [0, 1]")
        return image
    values = real_array(image, "image")
    if values.dtype.kind not in "iu":
        return values
    return np.divide(values, float(np.iinfo(values.dtype).max), dtype=dtype)


def axis_of(channel_axis: int, dimensions: int) -> int:
    if not -dimensions <= operator.index(channel_axis) < dimensions:
        raise ValueError(f"channel_axis is {channel_axis}, but the image has {dimensions} axes")
    return channel_axis % dimensions


def rho_of(rho: float | None, weight: float | None) -> float | None:
    if weight is None:
        return rho
    if rho is not None:
        raise TypeError("give rho or weight, not both")
    if not 0 <= weight < math.inf:
        raise ValueError(f"weight must be zero or positive, not {weight}")
    return 1 / float(weight) if weight > 0 else math.inf


def precision_of(dtype: DTypeLike | None, out: AnyArray | None) -> np.dtype[Any]:
    """The type of the results."""
    if dtype is None:
        return np.dtype(np.float32 if out is not None and dtype_of(out) == np.float32 else float)
    if np.dtype(dtype) not in (np.float32, np.float64):
        raise ValueError(f"dtype must be float32 or float64, not {np.dtype(dtype)}")
    return np.dtype(dtype)


@dataclass(frozen=True)
class Model:
    """What total variation means for an image."""

    channel_axis: int | None = None
    channels: Coupling = "coupled"
    tv: Variation = "isotropic"
    spacing: ArrayLike | None = None
    weights: AnyArray | None = None

    def moved_axis(self, dimensions: int) -> int | None:
        """The channel axis, unless it is the last, where the library takes it."""
        axis = None if self.channel_axis is None else axis_of(self.channel_axis, dimensions)
        return None if axis == dimensions - 1 else axis

    def grid(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        """The extents along which an image of that shape, with its channels last, is smoothed."""
        grid = shape if self.channel_axis is None else shape[:-1]
        if not grid or min(shape) < 1:
            raise ValueError(
                f"the image must be a signal, a picture or a volume, but its shape is {shape}"
            )
        return grid

    def describe(self, call: Call, shape: tuple[int, ...], strides: tuple[int, ...]) -> Any:
        """The problem without its image and rho."""
        grid = self.grid(shape)
        problem = new(
            "denoise_problem",
            coupling=choose("channels", self.channels, Coupling),
            variation=choose("tv", self.tv, Variation),
        )
        if self.channel_axis is not None:
            problem.channels, problem.channel_stride = shape[-1], strides[-1]
        if len(grid) > len(NAMED_AXES):
            problem.axes = len(grid)
            problem.shape = call.keep(ffi.new("int64_t[]", grid))
            problem.strides = call.keep(ffi.new("int64_t[]", strides[: len(grid)]))
        else:
            problem.rows = 1
            for axis, extent, stride in zip(NAMED_AXES[-len(grid) :], grid, strides, strict=False):
                setattr(problem, f"{axis}s", extent)
                setattr(problem, f"{axis}_stride", stride)
        if self.spacing is not None:
            problem.spacing = call.keep(ffi.new("double[]", _spacing(self.spacing, len(grid))))
        if self.weights is not None:
            problem.weights = call.take("weights", _weights(self.weights, grid))
        return problem


def _spacing(given: ArrayLike, axes: int) -> list[float]:
    spacing = np.atleast_1d(real_array(given, "spacing")).astype(float)
    if spacing.shape != (axes,):
        raise ValueError(f"spacing must have a value for each of the {axes} axes, not {spacing}")
    if not np.all((spacing > 0) & (spacing < math.inf)):
        raise ValueError(f"spacing must be positive and finite, not {spacing}")
    # A signal is a picture of one row.
    return [*spacing, *spacing] if axes == 1 else list(spacing)


def _weights(given: AnyArray, grid: tuple[int, ...]) -> View:
    view = view_of(given, "weights")
    if view.shape != grid:
        raise ValueError(f"weights must have one value a pixel, {grid}, but has shape {view.shape}")
    return view if view.is_packed else view.copy("weights")


def _pose(call: Call, model: Model, image: AnyArray) -> tuple[Any, tuple[int, ...]]:
    is_single = dtype_of(image).kind == "f" and dtype_of(image).itemsize <= 4
    view = view_of(image, "image", np.float32 if is_single else np.float64)
    # The library reads strides that are all zero as those of a packed array.
    view = view if any(view.strides) or view.size == 0 else view.copy("image")
    pixels = call.take("image", view)
    problem = model.describe(call, view.shape, view.strides)
    setattr(problem, "float32_image" if is_single else "image", pixels)
    return problem, view.shape


def _entry_point(dtype: np.dtype[Any], handle: Callable[[Any], Any] | None) -> Any:
    is_single = dtype == np.float32
    if handle is None:
        return lib.pdflow_denoise_float32 if is_single else lib.pdflow_denoise
    solve = lib.pdflow_denoiser_solve_float32 if is_single else lib.pdflow_denoiser_solve
    return lambda problem, *rest: solve(handle(problem), problem, *rest)


def solve_denoising(
    call: Call,
    model: Model,
    image: AnyArray,
    rho: float | None,
    dtype: np.dtype[Any],
    out: AnyArray | None = None,
    dual: AnyArray | bool = False,
    handle: Callable[[Any], Any] | None = None,
) -> Result:
    """For intensities. `handle` gives the library's denoiser for the problem, if one is to run."""
    moved_axis = model.moved_axis(len(image.shape))
    if moved_axis is not None:
        if is_on_device(image) or out is not None:
            raise ValueError("on a GPU, and with out, the channels must be the last axis")
        image = np.moveaxis(image, moved_axis, -1)
    problem, shape = _pose(call, model, image)
    noise = None
    if rho is None:
        chosen = ffi.new("double[2]")
        call.check(lib.pdflow_choose_rho(problem, call.options, chosen, chosen + 1, call.report))
        rho, noise = float(chosen[0]), float(chosen[1])
    problem.rho = rho

    x, x_address = call.output("out", out, shape, dtype.type)
    multiplier, address = None, ffi.NULL
    if dual is not False:
        axes = len(model.grid(shape))
        parts = (2, 1) if axes == 1 else (axes,)
        given = None if dual is True else dual
        multiplier, address = call.output("dual_out", given, parts + shape, dtype.type)
    history = call.solve(_entry_point(dtype, handle), problem, x_address, address)
    if moved_axis is not None:
        x = np.moveaxis(x, -1, moved_axis)
    return result_of(call.report, x=x, dual=multiplier, history=history, rho=rho, noise=noise)


def scaled(image: AnyArray, dtype: np.dtype[Any]) -> AnyArray:
    """`intensities` for the public functions to call: the warning points at their caller."""
    if not is_on_device(image):
        image = real_array(image, "image")
        if image.dtype.kind in "iu" and image.dtype.itemsize > 2:
            scale = f"{image.dtype} values are divided by {np.iinfo(image.dtype).max:.3g}"
            warnings.warn(f"{scale}; floats would be taken as they are", stacklevel=3)
    return intensities(image, dtype)


def denoise(
    image: AnyArray,
    *,
    rho: float | None = None,
    weight: float | None = None,
    channel_axis: int | None = None,
    channels: Coupling = "coupled",
    tv: Variation = "isotropic",
    spacing: ArrayLike | None = None,
    weights: AnyArray | None = None,
    dtype: DTypeLike | None = None,
    dual: bool = False,
    out: AnyArray | None = None,
    dual_out: AnyArray | None = None,
    **options: Unpack[Options],
) -> Result:
    """Total-variation denoising: min TV(x) + rho/2 |x - image|^2.

    image: an array of any number of axes. Integers are scaled to [0, 1], and so is the result.
    weight: 1 / rho, as in scikit-image. With neither, rho is chosen from the estimated noise.
    channel_axis: the axis of the colours, which is not smoothed along.
    channels: whether they share their edges.
    spacing: the distance between samples along each other axis, by which differences are divided.
    weights: a factor of 0 or more for each pixel's term of TV, without a channel axis.
    dtype: of the results: float64, unless this or `out` is float32.
    dual: whether to return the multiplier, whose channels come last.
    out, dual_out: arrays to receive x and the multiplier. `out` may be the image.
    """
    rho, dtype = rho_of(rho, weight), precision_of(dtype, out)
    model = Model(channel_axis, channels, tv, spacing, weights)
    wanted = bool(dual) if dual_out is None else dual_out
    result = solve_denoising(Call(options), model, scaled(image, dtype), rho, dtype, out, wanted)
    return warn_unless_solved(result)
