from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import AnyArray, is_on_device, real_array, view_of
from ._call import Call, Options, choose
from ._denoise import Coupling, Variation, axis_of, intensities
from ._matrix import AnyMatrix, matrix_of
from ._native import ffi, lib, new
from ._result import Result, result_of, warn_unless_solved

if TYPE_CHECKING:
    from typing import Unpack

Shape = tuple[int, ...]
AXES = ("slices", "rows", "columns")


def _packed(call: Call, name: str, array: AnyArray, dtype: type = np.float64) -> Any:
    view = view_of(array, name, dtype)
    return call.take(name, view if view.is_packed else view.copy(name))


def _channels_last(array: AnyArray, axis: int | None) -> AnyArray:
    if axis is None or axis == len(array.shape) - 1:
        return array
    if is_on_device(array):
        raise ValueError("on a GPU the channels must be the last axis")
    return np.moveaxis(array, axis, -1)


def _shape_of_x(data: AnyArray, operator: AnyMatrix, shape: int | Sequence[int] | None) -> Shape:
    if operator is None and shape is None:
        return tuple(data.shape)
    shape = getattr(operator, "dims", None) if shape is None else shape  # PyLops knows it.
    if shape is None:
        raise TypeError("an operator needs the shape of the picture")
    extents = tuple(int(extent) for extent in np.atleast_1d(shape))
    if operator is None and extents != tuple(data.shape):
        raise ValueError(f"shape is {extents}, but without an operator it is the data's")
    return extents


def _known(mask: AnyArray, shape: Shape, axis: int | None) -> AnyArray:
    """With the shape of the data. A mask without the channels' axis holds for all of them."""
    if not is_on_device(mask):
        mask = real_array(mask, "mask") != 0
        if axis is not None and mask.shape == shape[:axis] + shape[axis + 1 :]:
            mask = np.broadcast_to(np.expand_dims(mask, axis), shape)
    if tuple(mask.shape) != shape:
        raise ValueError(f"the mask has the shape {mask.shape}, but the data has {shape}")
    return mask


def _set_psf(call: Call, problem: Any, psf: AnyArray, axes: int) -> None:
    shape = view_of(psf, "psf").shape
    if 0 in shape:
        raise ValueError(f"the psf is empty: its shape is {shape}")
    if len(shape) != axes:
        raise ValueError(
            f"the psf has {len(shape)} axes, but the data has {axes} besides any channel_axis"
        )
    problem.psf = _packed(call, "psf", psf)
    for name, extent in zip(AXES[-axes:], shape, strict=True):
        setattr(problem, f"psf_{name}", extent)


def _set_numbers(call: Call, problem: Any, **numbers: float | None) -> None:
    for name, value in numbers.items():
        if value is None:
            continue
        if name in ("lower", "upper"):
            setattr(problem, name, call.keep(ffi.new("double *", value)))
        elif value > 0:
            setattr(problem, name, value)
        else:  # The library would read 0 as the wish to have it chosen.
            raise ValueError(f"{name} must be positive, not {value}")


def restore(
    data: AnyArray,
    *,
    psf: AnyArray | None = None,
    mask: AnyArray | None = None,
    operator: AnyMatrix | None = None,
    shape: int | Sequence[int] | None = None,
    weight: float | None = None,
    noise: float | None = None,
    lower: float | None = None,
    upper: float | None = None,
    channel_axis: int | None = None,
    channels: Coupling = "coupled",
    tv: Variation = "isotropic",
    out: AnyArray | None = None,
    **options: Unpack[Options],
) -> Result:
    """Deblurring, inpainting and reconstruction: min |Kx - data|^2 / 2 + weight TV(x).

    data: a signal, a picture or a volume, whose integers are scaled to [0, 1] as by `denoise`.
        With an operator, one value for each of its rows, in any shape, and never scaled.
    psf: K convolves each channel with it, as scipy.ndimage.convolve does by default.
    mask: true where the data is known. Elsewhere the data may be NaN.
    operator: K as a matrix or a LinearOperator, in place of a psf. It acts on x.ravel().
    shape: that of x, for an operator. One of PyLops knows it.
    weight: by default it follows from the noise, and the result has it.
    noise: the standard deviation of the data's noise; by default it is estimated.
    lower, upper: bounds on all of x.
    channel_axis: the axis of the colours, which is not smoothed along. With an operator, the last.
    channels: whether they share their edges.
    out: an array to receive x. It may be the data.
    """
    if not is_on_device(data):
        data = real_array(data, "data")
    full_shape = _shape_of_x(data, operator, shape)
    axis = None if channel_axis is None else axis_of(channel_axis, len(full_shape))
    extents = [extent for k, extent in enumerate(full_shape) if k != axis]
    if not 1 <= len(extents) <= len(AXES) or min(full_shape) < 1:
        raise ValueError(f"x must be a signal, a picture or a volume, not of shape {full_shape}")
    moved_axis = None if axis == len(full_shape) - 1 else axis
    if moved_axis is not None and (operator is not None or out is not None):
        raise ValueError("with an operator, and with out, the channels must be the last axis")

    call = Call(options)
    problem = new("restore_problem", rows=1, channels=1 if axis is None else full_shape[axis])
    for name, extent in zip(AXES[-len(extents) :], extents, strict=True):
        setattr(problem, name, extent)
    problem.coupling = choose("channels", channels, Coupling)
    problem.variation = choose("tv", tv, Variation)
    _set_numbers(call, problem, weight=weight, noise=noise, lower=lower, upper=upper)
    if mask is not None:
        known = _known(mask, tuple(data.shape), axis if operator is None else None)
        problem.mask = _packed(call, "mask", _channels_last(known, moved_axis), np.uint8)
    if psf is not None:
        _set_psf(call, problem, psf, len(extents))
    if operator is None:
        data = _channels_last(intensities(data), moved_axis)
    else:
        problem.K = matrix_of(call, "operator", operator)
        if problem.K.rows != (count := math.prod(data.shape)):
            raise ValueError(f"the operator has {problem.K.rows} rows, but the data {count} values")
    problem.data = _packed(call, "data", data)

    x, address = call.output("out", out, full_shape if moved_axis is None else data.shape)
    history = call.solve(_restore, problem, address, None)
    result = result_of(
        call.report,
        x=x if moved_axis is None else np.moveaxis(x, -1, moved_axis),
        dual=None,
        history=history,
        weight=call.report.weight,
        noise=call.report.noise if weight is None else None,
    )
    return warn_unless_solved(result)


def _restore(problem: Any, options: Any, x: Any, _dual: None, report: Any) -> Any:
    return lib.pdflow_restore(problem, options, x, report)
