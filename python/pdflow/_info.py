from typing import Any

from ._native import lib, new, read


def info() -> dict[str, Any]:
    """This build on this machine: its SIMD level, BLAS, default thread count and GPUs."""
    build, gpu = new("info"), new("gpu_info")
    lib.pdflow_get_info(build)
    gpus: list[dict[str, Any]] = []
    while lib.pdflow_get_gpu_info(len(gpus), gpu) == lib.PDFLOW_OK:
        gpus.append({name: value for name, value in read(gpu).items() if name != "message"})
    return {**read(build), "gpus": gpus}
