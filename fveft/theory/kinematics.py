"""How relativity enters: the modes, and the exact kinematics of two hadrons. All in MeV.

In the covariant mode ε = k²/M is an eigenvalue of the Hamiltonian without K4, in a box that is
stretched along the total momentum by γ = E_lab/E_cm.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, TypeVar

import numpy as np

from fveft.theory.constants import HBARC

Relativistic = Literal["first-order", "none", "full", "covariant"]
Energy = TypeVar("Energy", float, complex, np.ndarray)

# Operators are stored for stretches that reach down to this E_cm, in units of M.
LIGHTEST_STORED = 1.5
# The relative error of interpolating between them.
STRETCH_ACCURACY = 2e-7
MAX_STRETCHES = 16
# Below this E_cm/M no level has a meaning. A straight line leads a fit back from there.
_LIGHTEST = 1.0


def box_momentum(n_squared: float, box: float) -> float:
    return 2 * math.pi * HBARC * math.sqrt(n_squared) / box


class TwoBody(NamedTuple):
    """The masses of a pair. Its energies include them."""

    first: float
    second: float

    @property
    def threshold(self) -> float:
        return self.first + self.second

    @property
    def reduced_mass(self) -> float:
        return self.first * self.second / self.threshold

    @property
    def turning_point(self) -> float:
        """The E_cm at which k² is lowest. A state that is bound more deeply has no energy."""
        return math.sqrt(abs(self.first**2 - self.second**2))

    def k_squared(self, cm: Energy) -> Energy:
        above = (cm - self.threshold) * (cm + self.threshold)
        return above * (cm * cm - (self.first - self.second) ** 2) / (4 * cm * cm)

    def cm_energy(self, k_squared: Energy) -> Energy:
        """The inverse of `k_squared`, above the turning point."""
        return (self.first**2 + k_squared) ** 0.5 + (self.second**2 + k_squared) ** 0.5

    def asymmetry(self, cm: float) -> float:
        """Twice the share of the total momentum that the first hadron has at relative rest."""
        return 1 + (self.first**2 - self.second**2) / cm**2

    def free_energy(self, squares: tuple[int, int], box: float) -> float:
        """In the lab, of free hadrons whose n² are `squares`."""
        return sum(math.hypot(m, box_momentum(n, box)) for m, n in zip(self, squares, strict=True))


def lowest_cm_energy(pairs: tuple[TwoBody, ...]) -> float:
    """No level or pole is sought below it, where k² of a pair turns round."""
    lightest = min(pairs, key=lambda pair: pair.threshold)
    # A far heavier pair can turn round even above the lowest threshold, and is then long closed.
    halfway = (lightest.turning_point + lightest.threshold) / 2
    turning = min(max(pair.turning_point for pair in pairs), halfway)
    return max(turning, _LIGHTEST * lightest.threshold / 2)


def cm_energy(mass: float, epsilon: float) -> float:
    """E_cm − 2M."""
    return Boost(mass, 0.0).energy(epsilon)


def epsilon_of(mass: float, energy: float) -> float:
    """The inverse of `cm_energy`."""
    return energy + energy**2 / (4 * mass)


def stretched(name: str, stretch: float) -> str:
    """The name of an operator in a box that is stretched by γ along the total momentum."""
    return name if stretch == 1 else f"{name}@{stretch!r}"


@dataclass(frozen=True)
class Boost:
    """Two nucleons with a total momentum, which points along `direction`."""

    mass: float
    momentum: float
    direction: tuple[float, float, float] = (0.0, 0.0, 0.0)

    @property
    def kinetic_energy(self) -> float:
        """Of the centre of mass, without relativity."""
        return self.momentum**2 / (4 * self.mass)

    def energy(self, epsilon: float) -> float:
        """E_lab − 2M."""
        reached = max(epsilon, self._lowest(_LIGHTEST))
        excess = 4 * self.mass * reached + self.momentum**2
        shift = excess / (2 * self.mass + math.sqrt(4 * self.mass**2 + excess))
        return shift + (epsilon - reached) * 2 * self.mass / (2 * self.mass + shift)

    def epsilon(self, energy: float) -> float:
        """The inverse of `energy`."""
        return epsilon_of(self.mass, energy) - self.kinetic_energy

    def slope(self, epsilon: float) -> float:
        """dE_lab/dε."""
        reached = max(epsilon, self._lowest(_LIGHTEST))
        return 2 * self.mass / (2 * self.mass + self.energy(reached))

    def stretch(self, epsilon: float) -> tuple[float, float]:
        """γ, which stops growing where the stored stretches end, and dγ/dε."""
        reached = max(epsilon, self._lowest(LIGHTEST_STORED))
        squared = 4 * self.mass * (self.mass + reached)
        gamma = math.sqrt(1 + self.momentum**2 / squared)
        slope = -2 * self.mass * self.momentum**2 / (gamma * squared**2)
        return gamma, slope if reached == epsilon else 0.0

    def too_deep(self, epsilon: float) -> bool:
        return epsilon < self._lowest(LIGHTEST_STORED if self.momentum else _LIGHTEST)

    @cached_property
    def stretches(self) -> tuple[float, ...]:
        """Chebyshev's points, from γ = 1 up, between which operators are interpolated."""
        half = (self.stretch(-math.inf)[0] - 1) / 2
        if not half:
            return (1.0,)
        count = math.ceil(math.log(STRETCH_ACCURACY) / math.log(half / (1 + half) / 1.4))
        angles = np.linspace(0, math.pi, min(max(count, 2), MAX_STRETCHES))
        return tuple((1 + half * (1 - np.cos(angles))).tolist())

    def contraction(self, stretch: float) -> np.ndarray:
        """The matrix that takes a momentum of the box to that of the stretched box."""
        return np.eye(3) - (1 - 1 / stretch) * np.outer(self.direction, self.direction)

    def _lowest(self, cm_over_mass: float) -> float:
        return self.mass * (cm_over_mass**2 / 4 - 1)
