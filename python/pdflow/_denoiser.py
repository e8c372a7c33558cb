"""The prox of total variation, for loops that call it again and again."""

from __future__ import annotations

import math
import operator
import threading
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arrays import AnyArray, is_float32, is_on_device, packed_strides, real_array
from ._call import Call, Options
from ._denoise import Coupling, Model, Variation, precision_of, rho_of, scaled, solve_denoising
from ._general import PER_SOLVE
from ._native import ffi, lib
from ._queue import Queue
from ._result import Result, warn_unless_solved

if TYPE_CHECKING:
    from typing import Self, Unpack


class Denoiser:
    """Denoises images of one shape, each from the multiplier of the one before.

    The keywords are those of `denoise`. The weight may change from call to call. The memory is
    kept until `close`, the end of a `with` block, or the object's deletion.
    """

    def __init__(
        self,
        shape: int | Iterable[int],
        *,
        channel_axis: int | None = None,
        channels: Coupling = "coupled",
        tv: Variation = "isotropic",
        spacing: ArrayLike | None = None,
        weights: AnyArray | None = None,
        **options: Unpack[Options],
    ) -> None:
        self.shape = tuple(map(operator.index, shape if isinstance(shape, Iterable) else [shape]))
        if weights is not None and not is_on_device(weights):
            weights = np.array(real_array(weights, "weights"), float, order="C")
        spacing = None if spacing is None else np.array(spacing)
        self._model = Model(channel_axis, channels, tv, spacing, weights)
        self._options = options
        self._lock = threading.Lock()
        self._is_closed = False
        # The first image shows the device and the stream, so the handle has to wait for it.
        self._handle: Any = None
        self._queue: Queue | None = None
        self._check_arguments()

    def _check_arguments(self) -> None:
        extents = list(self.shape)
        moved_axis = self._model.moved_axis(len(extents))
        if moved_axis is not None:
            extents.append(extents.pop(moved_axis))
        self._model.describe(Call(self._options), tuple(extents), packed_strides(tuple(extents)))

    def _handle_for(self, call: Call, problem: Any) -> Any:
        if self._handle is None:
            handle = ffi.new("pdflow_denoiser **")
            options = Call(self._options).options
            for field in ("data_on_device", "device_index", "stream"):
                setattr(options, field, getattr(call.options, field))
            call.check(lib.pdflow_denoiser_create(problem, options, handle, call.report))
            self._handle = ffi.gc(handle[0], lib.pdflow_denoiser_destroy)
            self._queue = call.queue.settled() if options.data_on_device else None
        if bool(call.options.data_on_device) != (self._queue is not None):
            raise ValueError("the image is on another device than the first was")
        return self._handle

    def _solve(
        self,
        image: AnyArray,
        rho: float | None,
        dtype: np.dtype[Any],
        options: Options,
        out: AnyArray | None = None,
        dual: AnyArray | bool = False,
    ) -> Result:
        if tuple(image.shape) != self.shape:
            raise ValueError(f"the denoiser is for the shape {self.shape}, not {image.shape}")
        with self._lock:
            if self._is_closed:
                raise ValueError("the denoiser is closed")
            call = Call(self._options | options)
            call.queue = self._queue or call.queue
            handle = partial(self._handle_for, call)
            return solve_denoising(call, self._model, image, rho, dtype, out, dual, handle)

    def solve(
        self,
        image: AnyArray,
        *,
        rho: float | None = None,
        weight: float | None = None,
        dtype: DTypeLike | None = None,
        dual: bool = False,
        out: AnyArray | None = None,
        dual_out: AnyArray | None = None,
        **options: Unpack[Options],
    ) -> Result:
        """As `denoise`. Of the options, `tol`, the limits and `callback` may change."""
        for name in options.keys() - PER_SOLVE:
            raise TypeError(f"a solve takes {', '.join(PER_SOLVE)}, but not {name!r}")
        rho, dtype = rho_of(rho, weight), precision_of(dtype, out)
        wanted = bool(dual) if dual_out is None else dual_out
        result = self._solve(scaled(image, dtype), rho, dtype, options, out, wanted)
        return warn_unless_solved(result)

    def __call__(self, x: AnyArray, weight: float) -> AnyArray:
        """The prox of weight TV: the u that minimises weight TV(u) + |u - x|^2 / 2.

        x may be flattened, and is never scaled. u has its shape, and is float32 if x is.
        """
        x = x if is_on_device(x) else real_array(x, "x")
        is_flattened = tuple(x.shape) == (math.prod(self.shape),) != self.shape
        image = x.reshape(self.shape) if is_flattened else x
        dtype = np.dtype(np.float32 if is_float32(x) else np.float64)
        u = warn_unless_solved(self._solve(image, rho_of(None, float(weight)), dtype, {})).x
        return u.reshape(-1) if is_flattened else u

    def close(self) -> None:
        """Frees the memory. Closing twice does no harm."""
        with self._lock:
            if self._handle is not None:
                ffi.release(self._handle)
            self._handle, self._is_closed = None, True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()
