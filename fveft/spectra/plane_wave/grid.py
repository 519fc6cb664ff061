"""The relative momenta along one axis, in units of 2π/L.

The low ones are those of the box. Above them every summand is smooth on the scale 1/r0, so a
Gauss rule for the sum replaces the many momenta of the box by a few weighted nodes.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal

from fveft.theory.system import System

# The Gauss rule sums the propagator's pole with a relative error of about exp(−POLE_ACCURACY).
POLE_ACCURACY = 18.0
# This many box momenta lie between the highest pole and the Gauss rule.
POLE_CLEARANCE = 3


@dataclass(frozen=True)
class Grid:
    """Each half axis has `exact` box momenta, and then `nodes` that stand for `summed` more."""

    exact: int
    summed: int
    nodes: int

    @property
    def points(self) -> int:
        return self.exact + self.nodes

    def half_axis(self, total_momentum: int) -> tuple[np.ndarray, np.ndarray]:
        """The momenta ≥ 0 and their weights. The two halves of the axis share a zero."""
        # Golub and Welsch's method, with the recurrence of the discrete Chebyshev polynomials.
        order = np.arange(1.0, self.nodes)
        recurrence = order / 2 * np.sqrt((self.summed**2 - order**2) / (4 * order**2 - 1))
        centre = self.exact + (self.summed - 1) / 2
        nodes, vectors = eigh_tridiagonal(np.full(self.nodes, centre), recurrence)
        momenta = np.concatenate([np.arange(self.exact), nodes]) + total_momentum % 2 / 2
        weights = np.concatenate([np.ones(self.exact), self.summed * vectors[0] ** 2])
        return momenta, np.where(momenta == 0, 0.5, weights)


def choose_grid(system: System, pole: int, cutoff: float, extent: float) -> Grid:
    """A grid for levels whose relative momentum is at most `pole`.

    It reaches `cutoff`/r0 beyond that, and resolves an interaction that is `extent`·r0 across.
    """
    per_inverse_r0 = system.box / (2 * math.pi * system.r0)
    summed = max(math.ceil(cutoff * per_inverse_r0) - POLE_CLEARANCE + 1, 1)
    # The nodes are π/2 times as far apart in the middle as on average.
    for_interaction = extent * summed / per_inverse_r0 / 4 + 1
    for_pole = POLE_ACCURACY / 4 * math.sqrt(summed / POLE_CLEARANCE)
    nodes = min(math.ceil(max(for_interaction, for_pole)), summed)
    return Grid(pole + POLE_CLEARANCE, summed, nodes)
