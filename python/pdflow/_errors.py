class DeviceError(RuntimeError):
    """The GPU is missing or failed."""


class NotSolvedWarning(UserWarning):
    """The result is not a solution; its status says why."""
