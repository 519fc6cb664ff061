"""The regulator on plane waves, which are stored on one octant for each choice of odd axes."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fveft.spectra.plane_wave.symmetry import REFLECTIONS
from fveft.theory.system import System

# On a grid of positions, g and its transform are cut off this many widths out.
REACH = 6.5

HalfAxis = tuple[np.ndarray, np.ndarray]  # momenta in 2π/L, and their weights


@dataclass(frozen=True, eq=False)
class Regulator:
    """g(r⊥, γ·r∥). Octants are over (choice of odd axes, momentum, momentum, momentum)."""

    system: System
    axes: list[HalfAxis]
    width: float
    stretch: float

    def __call__(self, odd: np.ndarray, octants: np.ndarray) -> np.ndarray:
        if self.stretch == 1 or np.count_nonzero(self.system.frame) == 1:
            return along_axes(self.factors, odd, octants)
        # An oblique stretch does not factorise, but is a mere factor at each position.
        # Two odd axes give a plane wave the factor i².
        signs = (REFLECTIONS[:, None] ** odd).prod(axis=2) * np.where(odd.any(axis=1), -1, 1) / 2
        at_positions = along_axes(self._transforms, odd, octants)
        reflected = self._values * (signs @ at_positions.reshape(len(odd), -1))
        return along_axes(
            self._transforms.mT, odd, (signs.T @ reflected).reshape(at_positions.shape)
        )

    @cached_property
    def factors(self) -> np.ndarray:
        """Each axis's factor, between even functions and between odd ones."""
        factors = []
        for (momenta, weights), along in zip(self.axes, self.system.boost.direction, strict=True):
            stretch = self.stretch if along else 1.0
            scaled = 2 * math.pi * self.width / stretch / self.system.box * momenta
            direct, mirrored = (np.exp(-((scaled[:, None] + s * scaled) ** 2) / 2) for s in (-1, 1))
            scale = np.sqrt(np.outer(weights, weights)) / self.system.box / stretch
            factors.append(scale * np.array([direct + mirrored, direct - mirrored]))
        # Subnormal numbers slow the products down many times.
        return np.where(np.array(factors) > 1e-30, factors, 0.0)

    @cached_property
    def _positions(self) -> np.ndarray:
        """Along a half axis, close enough to resolve a product of two states and g."""
        highest = 2 * math.pi / self.system.box * max(momenta[-1] for momenta, _ in self.axes)
        step = 2 * math.pi / (2 * highest + REACH * self.stretch / self.width)
        return step * (np.arange(math.ceil(REACH * self.width / step)) + 0.5)

    @cached_property
    def _transforms(self) -> np.ndarray:
        x, box = self._positions, self.system.box
        return np.array(
            [
                [
                    np.sqrt(8 * x[0] * w / box) * f(2 * math.pi / box * np.outer(x, p))
                    for f in (np.cos, np.sin)
                ]
                for p, w in self.axes
            ]
        )

    @cached_property
    def _values(self) -> np.ndarray:
        """At each of the `REFLECTIONS` of each position."""
        r = np.stack(np.meshgrid(*[self._positions / self.width] * 3, indexing="ij")).reshape(3, -1)
        along = (REFLECTIONS * self.system.boost.direction) @ r
        exponent = (r**2).sum(axis=0) + (self.stretch**2 - 1) * along**2
        return np.exp(-np.minimum(exponent, 200) / 2) / (2 * math.pi * self.width**2) ** 1.5


def along_axes(matrices: np.ndarray, odd: np.ndarray, octants: np.ndarray) -> np.ndarray:
    """Apply to each octant the Kronecker product of matrices that are over (axis, parity)."""
    for axis in range(3):
        # Each product moves the next axis to the front.
        flat = octants.reshape(*octants.shape[:2], -1)
        product = flat.mT @ matrices[axis, odd[:, axis]].mT
        octants = product.reshape(len(odd), *octants.shape[2:], -1)
    return octants
