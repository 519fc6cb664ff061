"""The parameters that the optimiser moves, and the Gaussians that they stand for.

Widths are confined to a range set by the regulator and the box. That keeps the overlap matrix
sound, and lets one summation, and so one compiled kernel, serve a whole optimisation.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
from scipy.special import expit, logit

from fveft.gaussians.basis import Gaussians
from fveft.gaussians.kernel import Kernel
from fveft.gaussians.summation import EXACT, Summation, cost

# Without a box, widths reach this many fm: enough for a state bound by a few keV.
WIDEST_UNBOXED = 300.0
# Costs of one integral (see `cost`) above which a nucleus is too slow to optimise in its box,
# and too large to assemble over momenta. For four nucleons they mean L ≈ 21·r0 and L ≈ 40·r0.
OPTIMISATION_COST = 5e6
ASSEMBLY_COST = 4e7
# Pair widths, in units of L, that two images on each side cover.
FEW_IMAGES_WIDTH = 0.28


class Ansatz(ABC):
    """`kernel` and `summation` give the matrices; the `trial_` ones serve the optimiser."""

    narrowest_in_r0: float
    widest_in_box: float
    exponent: float  # where the sum over momenta is cut for the narrowest Gaussian

    def __init__(self, kernel: Kernel) -> None:
        self.kernel = self.trial_kernel = kernel
        system = kernel.system
        self.narrowest = self.narrowest_in_r0 * min(kernel.widths)
        self.widest = WIDEST_UNBOXED if system.infinite else self.widest_in_box * system.box
        self.summation: Summation = kernel.summation(self._extremes(), self.exponent)
        self.trial_summation = self.summation

    @property
    def _span(self) -> float:
        return math.log(self.widest / self.narrowest)

    @abstractmethod
    def random(self, size: int, rng: np.random.Generator) -> np.ndarray:
        """Starting parameters, one row per Gaussian."""

    @abstractmethod
    def gaussians(self, parameters: np.ndarray) -> Gaussians: ...

    @abstractmethod
    def chain(self, parameters: np.ndarray, gradient: Gaussians) -> np.ndarray:
        """A gradient with respect to the Gaussians, carried over to the parameters."""

    @abstractmethod
    def _extremes(self) -> Gaussians:
        """The narrowest and the widest Gaussian."""

    def _widths(self, parameters: np.ndarray) -> np.ndarray:
        return self.narrowest * np.exp(self._span * expit(parameters))

    def _log_width_slope(self, parameters: np.ndarray) -> np.ndarray:
        return self._span * expit(parameters) * expit(-parameters)

    def _parameters(self, widths: np.ndarray) -> np.ndarray:
        return logit(np.clip(np.log(widths / self.narrowest) / self._span, 0.03, 0.97))


class PairAnsatz(Ansatz):
    """Two nucleons: along each axis a width, and a centre in units of that width."""

    narrowest_in_r0 = 0.25
    widest_in_box = 0.7
    exponent = EXACT

    def random(self, size: int, rng: np.random.Generator) -> np.ndarray:
        system = self.kernel.system
        # The narrow ones shape the wave function inside the potential. The wide ones, placed
        # anywhere, carry the lowest momenta of the box.
        narrow = size if system.infinite else size - size // 2
        innermost, outermost = 2 * self.narrowest, 8.0 if system.infinite else 0.15 * system.box
        rungs = (np.arange(narrow) + rng.random(narrow)) / narrow
        ladder = innermost * (outermost / innermost) ** rungs
        scales = np.concatenate([ladder, system.box * rng.uniform(0.15, 0.3, size - narrow)])
        # An s wave wants the narrow ones round and centred, and a d wave does not: try either.
        distortion = np.where(np.arange(size) < narrow, rng.choice([0.03, 1.0]), 1.0)[:, None]
        widths = scales[:, None] * np.exp(distortion * rng.normal(0, 0.15, (size, 3)))
        centres = distortion * rng.normal(0, 0.4, (size, 3))
        centres[narrow:] = system.box * rng.uniform(0, 0.5, (size - narrow, 3)) / widths[narrow:]
        return np.stack([self._parameters(widths), centres], axis=-1)

    def gaussians(self, parameters: np.ndarray) -> Gaussians:
        widths = self._widths(parameters[..., 0])
        return Gaussians(widths[..., None, None] ** -2, (widths * parameters[..., 1])[..., None])

    def chain(self, parameters: np.ndarray, gradient: Gaussians) -> np.ndarray:
        widths = self._widths(parameters[..., 0])
        by_centre = widths * gradient.centre[..., 0]
        by_log_width = (
            parameters[..., 1] * by_centre - 2 * gradient.precision[..., 0, 0] / widths**2
        )
        return np.stack([by_log_width * self._log_width_slope(parameters[..., 0]), by_centre], -1)

    def _extremes(self) -> Gaussians:
        precision = np.array([self.narrowest, self.widest]).reshape(2, 1, 1, 1) ** -2
        return Gaussians(precision, np.zeros((2, 1, 1)))


class NuclearAnsatz(Ansatz):
    """Three or four nucleons: exp(−Σ r_ab²/2σ_ab²), with one width for each pair."""

    narrowest_in_r0 = 0.6
    widest_in_box = 1.5
    exponent = 7.0

    def __init__(self, kernel: Kernel) -> None:
        super().__init__(kernel)
        expense = cost(self.summation, kernel.coordinates)
        if expense > ASSEMBLY_COST:
            self.widest = FEW_IMAGES_WIDTH * kernel.system.box
            self.summation = kernel.summation(self._extremes(), self.exponent)
        if expense > OPTIMISATION_COST:
            # A bound state hardly feels so large a box: shape it without one.
            self.trial_kernel = Kernel(replace(kernel.system, box=math.inf), kernel.potential)
            self.trial_summation = self.trial_kernel.summation(self._extremes())

    def random(self, size: int, rng: np.random.Generator) -> np.ndarray:
        pairs = len(self.kernel.coordinates.separations)
        outermost = min(0.8 * self.kernel.system.box, 10.0)
        scales = np.geomspace(3 * self.narrowest, outermost, size + 1)[1:]
        widths = scales[:, None] * np.exp(rng.normal(0, 0.4, (size, pairs)))
        close = rng.random((size, pairs)) < 1 / pairs
        widths[close] = self.narrowest * rng.uniform(1.5, 4, close.sum())
        return self._parameters(widths)

    def gaussians(self, parameters: np.ndarray) -> Gaussians:
        return self._from_widths(self._widths(parameters))

    def chain(self, parameters: np.ndarray, gradient: Gaussians) -> np.ndarray:
        pairs = self.kernel.coordinates.separations
        by_strength = np.einsum("pm,gmn,pn->gp", pairs, gradient.precision[:, 0], pairs)
        return -2 * by_strength / self._widths(parameters) ** 2 * self._log_width_slope(parameters)

    def _extremes(self) -> Gaussians:
        widths = np.full((2, len(self.kernel.coordinates.separations)), self.widest)
        widths[0, 0] = self.narrowest
        return self._from_widths(widths)

    def _from_widths(self, widths: np.ndarray) -> Gaussians:
        pairs = self.kernel.coordinates.separations
        precision = np.einsum("gp,pm,pn->gmn", widths**-2, pairs, pairs)[:, None]
        return Gaussians(precision, np.zeros(precision.shape[:-1]))


def default_ansatz(kernel: Kernel) -> Ansatz:
    return PairAnsatz(kernel) if kernel.system.particles == 2 else NuclearAnsatz(kernel)
