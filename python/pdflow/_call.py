"""One call of the library: its options, what must stay alive during it, and its outcome."""

import threading
from collections.abc import Callable
from itertools import count, takewhile
from typing import Any, Literal, TypedDict, get_args

import numpy as np

from ._arrays import (
    AnyArray,
    Vector,
    View,
    borrow,
    empty_beside,
    is_on_device,
    is_plain,
    numbered,
    view_of,
)
from ._errors import DeviceError
from ._libraries import DEFAULT_STREAM
from ._native import ffi, lib, new, read, text
from ._queue import Queue
from ._result import Progress

# Ctrl-C feels immediate at this, and other threads hardly notice the GIL being taken.
POLL_SECONDS = 0.05

# In the order of the C enumerations.
Method = Literal["auto", "im-pd", "semi-pdpg", "alb", "pdhg", "a-admm", "fgp"]
LinearSolver = Literal["auto", "direct", "pcg"]
Device = Literal["auto", "cpu", "cuda"]
CHOICES = {"method": Method, "linear_solver": LinearSolver, "device": Device}

C_ARRAYS = {"f": ffi.typeof("double[]"), "i": ffi.typeof("int64_t[]")}
HISTORY = [text(name) for name in takewhile(bool, map(lib.pdflow_watch_column, count()))]


class Options(TypedDict, total=False):
    """The keywords that every solver takes. None stands for the default.

    tol: bounds the relative errors of a solved point, which `Result` lists. The default is 1e-6,
        but 1e-4 for denoising and restoring.
    """

    tol: float | None
    time_limit: float | None
    max_iterations: int | None
    method: Method | None
    linear_solver: LinearSolver | None
    device: Device | None
    device_index: int | None
    threads: int | None
    callback: Callable[[Progress], bool | None] | None


def choose(name: str, value: object, choices: Any) -> int:
    names: tuple[str, ...] = get_args(choices)
    if value not in names:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, names))}, not {value!r}")
    return names.index(str(value))


def _option_fields(options: Options) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    given: dict[str, Any] = dict(options)
    for name, value in given.items():
        if name not in Options.__annotations__:
            known = ", ".join(Options.__annotations__)
            raise TypeError(f"unexpected keyword argument {name!r}; the options are {known}")
        if value is None or name == "callback":
            continue
        if name in CHOICES:
            value = choose(name, value, CHOICES[name])
        elif name != "device_index" and not value > 0:  # The library would read 0 as the default.
            raise ValueError(f"{name} must be positive, not {value}")
        elif name not in ("tol", "time_limit"):
            if value % 1 != 0:
                raise TypeError(f"{name} must be a whole number, not {value}")
            value = int(value)
        fields["tolerance" if name == "tol" else name] = value
    return fields


class Call:
    def __init__(self, options: Options, failures: list[BaseException] | None = None) -> None:
        self.options = new("options", **_option_fields(options))
        self.report = new("report")
        self.failures = [] if failures is None else failures
        self.callbacks: list[Any] = []
        self.first: tuple[str, Any] | None = None
        names_gpu = options.get("device_index") is not None
        self.queue = Queue(self.options.device_index if names_gpu else None)
        self._on_progress = options.get("callback")
        self._kept: list[Any] = []

    def keep(self, thing: Any) -> Any:
        self._kept.append(thing)
        return thing

    def take(self, name: str, view: View) -> Any:
        """All arrays of a call share a device."""
        self.first = self.first or (name, view.owner)
        if is_on_device(view.owner) != is_on_device(self.first[1]):
            raise ValueError(f"of {self.first[0]} and {name}, only one is on a GPU")
        self.options.data_on_device = is_on_device(view.owner)
        if self.options.data_on_device:
            self.keep(self.queue.admit(name, view))
            stream = self.queue.stream
            self.options.device_index = self.queue.index or 0
            self.options.stream = ffi.cast("void *", 0 if stream == DEFAULT_STREAM else stream or 0)
        return self.keep(view).pointer

    def _is_on_device(self) -> bool:
        return self.first is not None and is_on_device(self.first[1])

    def _lend(self, name: str, array: AnyArray) -> Any:
        """`take` for a packed NumPy array. A View would cost as much as solving a small model."""
        self.first = self.first or (name, array)
        return self.keep(ffi.from_buffer(C_ARRAYS[array.dtype.kind], array))

    def vector(self, name: str, array: AnyArray, length: int, dtype: type = np.float64) -> Any:
        """A row or a column will do too. None becomes NULL."""
        if array is None:
            return ffi.NULL
        if is_plain(array, (length,), dtype) and not self._is_on_device():
            return self._lend(name, np.ascontiguousarray(array, dtype))
        view = view_of(array, name, dtype)
        if view.size != length or max(view.shape, default=1) < length:
            raise ValueError(f"{name} must have {length} values, but its shape is {view.shape}")
        return self.take(name, view if view.is_packed else view.copy(name))

    def groups(self, name: str, labels: AnyArray, length: int) -> Any:
        numbers = None if labels is None else numbered(labels, name)
        return self.vector(name, numbers, length, np.int64)

    def output(
        self, name: str, given: AnyArray, shape: tuple[int, ...], dtype: Any = np.float64
    ) -> tuple[Any, Any]:
        """An array for a result, beside the inputs, and its address."""
        if given is None and not self._is_on_device():
            given = np.empty(shape, dtype)
            if dtype == np.float64:  # which needs no checks
                return given, self._lend(name, given)
        if given is None and self.first:
            view = empty_beside(self.first[1], name, shape, dtype)
            given = view.owner
        else:
            view = view_of(given, name, dtype)
        if view.owner is not given or view.shape != shape or not view.is_packed:
            raise ValueError(
                f"{name} must be a {np.dtype(dtype)} array of shape {shape}, in C order"
            )
        if not view.is_writable:
            raise ValueError(f"{name} is read-only")
        return given, self.take(name, view)

    def callback(self, signature: Any, function: Callable[..., int | None]) -> Any:
        """An exception in it, Ctrl-C too, stops the solve and is raised from the call."""
        failures = self.failures
        self.callbacks.append(
            ffi.callback(
                signature,
                lambda *arguments: function(*arguments) or 0,
                error=1,
                onerror=lambda kind, error, trace: failures.append(error.with_traceback(trace)),
            )
        )
        return self.callbacks[-1]

    def check_devices(self) -> None:
        wants_gpu = self.options.data_on_device or self.options.device == lib.PDFLOW_DEVICE_CUDA
        if self.callbacks and wants_gpu:
            raise ValueError(
                "a LinearOperator or a function written in Python runs on the CPU only"
            )

    def check(self, error: int) -> None:
        if self.failures:
            failure = self.failures[0]
            self.failures.clear()
            raise failure
        if error != lib.PDFLOW_OK:
            kinds = {lib.PDFLOW_ERROR_MEMORY: MemoryError, lib.PDFLOW_ERROR_DEVICE: DeviceError}
            raise kinds.get(error, ValueError)(text(self.report.message))

    def _poll(self) -> tuple[Any, float]:
        on_progress = self._on_progress
        if on_progress is not None:
            return self.callback(
                "pdflow_callback", lambda state, _: bool(on_progress(Progress(**read(state))))
            ), 0
        if threading.current_thread() is not threading.main_thread():
            return ffi.NULL, 0
        # Entering the interpreter is what runs its signal handlers.
        return self.callback("pdflow_callback", lambda *_: 0), POLL_SECONDS

    def solve(self, function: Any, problem: Any, x: Any, dual: Any) -> dict[str, Vector]:
        """Fills the report, and returns the history."""
        self.check_devices()
        watch = ffi.gc(lib.pdflow_watch_create(*self._poll()), lib.pdflow_watch_destroy)
        if not watch:
            raise MemoryError
        self.options.callback, self.options.callback_context = lib.pdflow_watch_note, watch
        self.check(function(problem, self.options, x, dual, self.report))

        rows = ffi.new("int64_t *")
        values = lib.pdflow_watch_finish(watch, self.report, rows)
        if not values:
            raise MemoryError
        table = borrow(values, rows[0] * len(HISTORY)).reshape(-1, len(HISTORY))
        return dict(zip(HISTORY, table.T.copy(), strict=True))
