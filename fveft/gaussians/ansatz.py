"""The parameters that the optimiser moves, and the Gaussians that they stand for."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from fveft.gaussians.basis import Gaussians
from fveft.gaussians.kernel import Kernel

WIDEST_IN_BOX = 0.7
# Without a box, widths reach this many fm: enough for a state bound by a few keV.
WIDEST_UNBOXED = 300.0


@dataclass(frozen=True)
class WidthRange:
    """Maps all numbers to the widths in a range, which keeps the overlap matrix sound."""

    narrowest: float
    widest: float

    def __call__(self, parameters: np.ndarray) -> np.ndarray:
        return self.narrowest * np.exp(self._span * expit(parameters))

    def log_slope(self, parameters: np.ndarray) -> np.ndarray:
        return self._span * expit(parameters) * expit(-parameters)

    def parameters(self, widths: np.ndarray) -> np.ndarray:
        return logit(np.clip(np.log(widths / self.narrowest) / self._span, 0.03, 0.97))

    @property
    def _span(self) -> float:
        return math.log(self.widest / self.narrowest)


class Ansatz:
    """Along each axis a width, and a centre in units of that width."""

    def __init__(self, kernel: Kernel) -> None:
        self.kernel, system = kernel, kernel.system
        widest = WIDEST_UNBOXED if system.infinite else WIDEST_IN_BOX * system.box
        self.widths = WidthRange(kernel.axes.narrowest_gaussian, widest)

    def random(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Starting parameters, one row per Gaussian."""
        system = self.kernel.system
        # The narrow ones shape the wave function inside the potential. The wide ones, placed
        # anywhere, carry the lowest momenta of the box.
        narrow = size if system.infinite else size - size // 2
        innermost = 2 * self.widths.narrowest
        outermost = 8.0 if system.infinite else 0.15 * system.box
        rungs = (np.arange(narrow) + rng.random(narrow)) / narrow
        ladder = innermost * (outermost / innermost) ** rungs
        scales = np.concatenate([ladder, system.box * rng.uniform(0.15, 0.3, size - narrow)])
        # An s wave wants the narrow ones round and centred, and a d wave does not: try either.
        distortion = np.where(np.arange(size) < narrow, rng.choice([0.03, 1.0]), 1.0)[:, None]
        widths = scales[:, None] * np.exp(distortion * rng.normal(0, 0.15, (size, 3)))
        centres = distortion * rng.normal(0, 0.4, (size, 3))
        centres[narrow:] = system.box * rng.uniform(0, 0.5, (size - narrow, 3)) / widths[narrow:]
        return np.stack([self.widths.parameters(widths), centres], axis=-1)

    def gaussians(self, parameters: np.ndarray) -> Gaussians:
        widths = self.widths(parameters[..., 0])
        return Gaussians(widths[..., None, None] ** -2, (widths * parameters[..., 1])[..., None])

    def chain(self, parameters: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """A gradient by the log widths and the centres, carried over to the parameters."""
        by_centre = self.widths(parameters[..., 0]) * gradient[..., 1]
        by_log_width = gradient[..., 0] + parameters[..., 1] * by_centre
        return np.stack([by_log_width * self.widths.log_slope(parameters[..., 0]), by_centre], -1)
