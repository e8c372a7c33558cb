from __future__ import annotations

import math
import operator
import warnings
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from ._arrays import AnyArray, is_on_device, real_array, view_of
from ._call import Call, Options, choose
from ._native import ffi, lib, new
from ._result import Result, result_of, warn_unless_solved

if TYPE_CHECKING:
    from typing import Unpack

# In the order of the C enumerations.
Coupling = Literal["coupled", "separate"]
Variation = Literal["isotropic", "anisotropic"]


def intensities(image: AnyArray) -> AnyArray:
    """Integers are scaled so that their type's largest value is 1."""
    if is_on_device(image):
        if np.dtype(image.__cuda_array_interface__["typestr"]).kind in "iu":
            raise TypeError("image is on a GPU, where it must hold floats; scale it to [0, 1]")
        return image
    values = real_array(image, "image")
    return values / float(np.iinfo(values.dtype).max) if values.dtype.kind in "iu" else values


def axis_of(channel_axis: int, dimensions: int) -> int:
    if not -dimensions <= operator.index(channel_axis) < dimensions:
        raise ValueError(f"channel_axis is {channel_axis}, but the image has {dimensions} axes")
    return channel_axis % dimensions


def _describe(call: Call, image: AnyArray, has_channels: bool) -> tuple[Any, tuple[int, ...]]:
    view = view_of(image, "image")
    if not 1 <= len(view.shape) - has_channels <= 3 or view.size == 0:
        raise ValueError(
            f"the image must be a signal, a picture or a volume, but its shape is {view.shape}"
        )
    # The library reads strides that are all zero as those of a packed array.
    view = view if any(view.strides) else view.copy("image")
    problem = new("denoise_problem", image=call.take("image", view), rows=1)
    axes = ["slice", "row", "column", "channel"][: 3 + has_channels][-len(view.shape) :]
    for axis, extent, stride in zip(axes, view.shape, view.strides, strict=True):
        setattr(problem, f"{axis}s", extent)
        setattr(problem, f"{axis}_stride", stride)
    return problem, view.shape


def solve_denoising(
    image: AnyArray,
    rho: float | None,
    has_channels: bool,
    channels: Coupling,
    tv: Variation,
    options: Options,
    out: AnyArray | None = None,
    dual: AnyArray | bool = False,
) -> Result:
    """For intensities whose channels, if any, come last."""
    call = Call(options)
    problem, shape = _describe(call, image, has_channels)
    problem.coupling = choose("channels", channels, Coupling)
    problem.variation = choose("tv", tv, Variation)
    noise = None
    if rho is None:
        chosen = ffi.new("double[2]")
        call.check(lib.pdflow_choose_rho(problem, call.options, chosen, chosen + 1, call.report))
        rho, noise = float(chosen[0]), float(chosen[1])
    problem.rho = rho

    x, x_address = call.output("out", out, shape)
    multiplier, address = None, ffi.NULL
    if dual is not False:
        parts = {1: (2, 1), 2: (2,), 3: (3,)}[len(shape) - has_channels]
        multiplier, address = call.output("dual_out", None if dual is True else dual, parts + shape)
    history = call.solve(lib.pdflow_denoise, problem, x_address, address)
    return result_of(call.report, x=x, dual=multiplier, history=history, rho=rho, noise=noise)


def denoise(
    image: AnyArray,
    *,
    rho: float | None = None,
    weight: float | None = None,
    channel_axis: int | None = None,
    channels: Coupling = "coupled",
    tv: Variation = "isotropic",
    dual: bool = False,
    out: AnyArray | None = None,
    dual_out: AnyArray | None = None,
    **options: Unpack[Options],
) -> Result:
    """Total-variation denoising: min TV(x) + rho/2 |x - image|^2.

    image: a signal, a picture or a volume. Integers are scaled to [0, 1], and so is the result.
    weight: 1 / rho, as in scikit-image. With neither, rho is chosen from the estimated noise.
    channel_axis: the axis of the colours, which is not smoothed along.
    channels: whether they share their edges.
    dual: whether to return the multiplier, whose channels come last.
    out, dual_out: arrays to receive x and the multiplier. `out` may be the image.
    """
    if weight is not None:
        if rho is not None:
            raise TypeError("give rho or weight, not both")
        if not 0 <= weight < math.inf:
            raise ValueError(f"weight must be zero or positive, not {weight}")
        rho = 1 / float(weight) if weight > 0 else math.inf
    if not is_on_device(image):
        image = real_array(image, "image")
        if image.dtype.kind in "iu" and image.dtype.itemsize > 2:
            scale = f"{image.dtype} values are divided by {np.iinfo(image.dtype).max:.3g}"
            warnings.warn(f"{scale}; floats would be taken as they are", stacklevel=2)
    image = intensities(image)
    dimensions = len(image.shape)
    moved_axis = None if channel_axis is None else axis_of(channel_axis, dimensions)
    if moved_axis == dimensions - 1:
        moved_axis = None
    if moved_axis is not None:
        if is_on_device(image) or out is not None:
            raise ValueError("on a GPU, and with out, the channels must be the last axis")
        image = np.moveaxis(image, moved_axis, -1)

    wanted = bool(dual) if dual_out is None else dual_out
    result = solve_denoising(
        image, rho, channel_axis is not None, channels, tv, options, out, wanted
    )
    if moved_axis is not None:
        result = replace(result, x=np.moveaxis(result.x, -1, moved_axis))
    return warn_unless_solved(result)
