"""The GPU and the stream on which a call works."""

from dataclasses import dataclass

from . import _dlpack
from ._arrays import View
from ._errors import DeviceError
from ._libraries import DEFAULT_STREAM, library_of
from ._native import ffi, lib, new, text


@dataclass
class Queue:
    """The first array that knows either one decides it."""

    index: int | None = None
    stream: int | None = None

    def settled(self) -> "Queue":
        """For the later calls of a handle, which stays where it was made."""
        return Queue(self.index or 0, self.stream or DEFAULT_STREAM)

    def admit(self, name: str, view: View) -> object:
        """Puts the call behind the work on the array. Keep what this returns until the end."""
        index = _dlpack.gpu_index(view.owner)
        if self.index is None:
            self.index = index
        if index not in (None, self.index):
            raise ValueError(f"{name} is on GPU {index}, but the solve is on GPU {self.index}")

        can_export = _dlpack.is_on_gpu(view.owner)
        self.stream = self.stream or view.stream or (DEFAULT_STREAM if can_export else None)
        if view.stream == self.stream:
            return None
        if can_export:
            with library_of(view.owner).scope():
                return _dlpack.export(view.owner, self.stream)
        if view.stream is not None:
            _wait_for(self.index or 0, view.stream)
        return None


def _wait_for(index: int, stream: int) -> None:
    """Python has no CUDA runtime to ask, but any solve returns only when its stream is idle."""
    pixel, report = ffi.new("double[1]"), new("report")
    problem = new("denoise_problem", image=pixel, rows=1, columns=1, rho=1)
    options = new("options", device=lib.PDFLOW_DEVICE_CUDA, device_index=index)
    options.stream = ffi.cast("void *", stream)
    if lib.pdflow_denoise(problem, options, pixel, ffi.NULL, report) != lib.PDFLOW_OK:
        raise DeviceError(text(report.message))
