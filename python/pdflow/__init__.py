"""Sparse recovery, total-variation restoration and convex programs by primal-dual flow."""

from ._call import Options
from ._chambolle import denoise_tv_chambolle
from ._denoise import denoise
from ._denoiser import Denoiser
from ._errors import DeviceError, NotSolvedWarning
from ._general import Solver, solve
from ._info import info
from ._l1 import l1
from ._matrix import PartialDCT
from ._native import VERSION as __version__
from ._path import PathPoint, PathResult, l1_path
from ._restore import restore
from ._result import Progress, Result
from ._smooth import CustomSmooth, LeastSquares, Logistic, QuadraticForm, Smooth
from ._terms import L1, Ball, Box, Cone, Custom, GroupL2, Huber, Linear, Quadratic, Simplex, Term

__all__ = [
    "L1",
    "Ball",
    "Box",
    "Cone",
    "Custom",
    "CustomSmooth",
    "Denoiser",
    "DeviceError",
    "GroupL2",
    "Huber",
    "LeastSquares",
    "Linear",
    "Logistic",
    "NotSolvedWarning",
    "Options",
    "PartialDCT",
    "PathPoint",
    "PathResult",
    "Progress",
    "Quadratic",
    "QuadraticForm",
    "Result",
    "Simplex",
    "Smooth",
    "Solver",
    "Term",
    "__version__",
    "denoise",
    "denoise_tv_chambolle",
    "info",
    "l1",
    "l1_path",
    "restore",
    "solve",
]
