"""Plugs pdflow's prox of total variation into PyProximal, and deblurs a picture with FISTA.

pdflow.restore solves this very problem in one call. The pattern is for data terms and algorithms
of your own.
"""

import numpy as np
import pylops
import pyproximal
from numpy.typing import NDArray

import pdflow

Array = NDArray[np.float64]


class TotalVariation(pyproximal.ProxOperator):
    """weight TV(u), for flattened pictures."""

    def __init__(self, denoiser: pdflow.Denoiser, weight: float) -> None:
        super().__init__()
        self.denoiser, self.weight = denoiser, weight

    def __call__(self, x: Array) -> float:
        u = x.reshape(self.denoiser.shape)
        down, right = np.diff(u, axis=0, append=u[-1:]), np.diff(u, axis=1, append=u[:, -1:])
        return self.weight * float(np.hypot(down, right).sum())

    def prox(self, x: Array, tau: float) -> Array:
        u: Array = self.denoiser(x, tau * self.weight)
        return u


def psnr(picture: Array, clean: Array) -> float:
    return float(-10 * np.log10(np.mean(np.square(picture.ravel() - clean.ravel()))))


def main() -> None:
    y, x = np.indices((96, 128))
    clean = 0.8 * (np.hypot(x - 45, y - 45) < 25) + 0.4 * ((abs(x - 95) < 12) & (abs(y - 50) < 30))
    blur = pylops.signalprocessing.Convolve2D(clean.shape, np.full((7, 7), 1 / 49), offset=(3, 3))
    data = blur @ clean.ravel() + np.random.default_rng(0).normal(0, 0.01, clean.size)

    with pdflow.Denoiser(clean.shape) as denoiser:
        sharp = pyproximal.optimization.primal.ProximalGradient(
            pyproximal.L2(Op=blur, b=data),
            TotalVariation(denoiser, weight=0.002),
            x0=data,
            tau=1.0,  # The blur's norm is at most 1.
            niter=100,
            acceleration="fista",
        )
    print(f"The PSNR rose from {psnr(data, clean):.1f} dB to {psnr(sharp, clean):.1f} dB.")


if __name__ == "__main__":
    main()
