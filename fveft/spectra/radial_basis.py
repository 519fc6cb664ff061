"""Radial functions on a quadrature rule, and the operators between them.

Lengths and energies are in the units of the potential. Arrays of functions are indexed by
(wave, node, function).
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from fveft.spectra.radial_potential import RadialPotential


class RadialBasis:
    """`own` has the functions of each orbital, over (derivative 0 to 2, node, function)."""

    def __init__(
        self,
        orbitals: Sequence[int],
        radii: np.ndarray,
        weights: np.ndarray,
        own: Sequence[np.ndarray],
    ) -> None:
        self.orbitals, self.radii, self.weights = np.array(orbitals), radii, weights
        self.sizes = [u.shape[2] for u in own]
        self.values, self._slopes = (
            block_diag(*(u[order] for u in own)).reshape(len(own), len(radii), -1)
            for order in (0, 1)
        )
        columns = list(zip(orbitals, own, strict=True))
        self._bent = np.array(
            [np.hstack([_p_squared(u, radii, n, to) for n, u in columns]) for to in orbitals]
        )
        self._waves = np.repeat(range(len(own)), self.sizes)

    def integral(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        return (left.mT @ (self.weights * right)).sum(axis=-3)

    def local(self, factor: np.ndarray | float = 1.0) -> np.ndarray:
        """Of a function of r; by default the overlap."""
        return self.integral(self.values, factor * self.values)

    def kinetic(self) -> np.ndarray:
        barrier = (self.orbitals * (self.orbitals + 1))[:, None, None] / self.radii**2
        return self.integral(self._slopes, self._slopes) + self.local(barrier)

    def fourth_power(self) -> np.ndarray:
        bent = self._bent * (np.arange(len(self.sizes))[:, None, None] == self._waves)
        return self.integral(bent, bent)

    def halves(self, potential: RadialPotential) -> np.ndarray:
        """`half_potential` on the basis itself."""
        return self.half_potential(potential, self.values, self._bent, self._waves)

    def interaction(self, halves: np.ndarray) -> np.ndarray:
        half = self.integral(self.values, halves)
        return half + half.T

    def half_potential(
        self, potential: RadialPotential, plain: np.ndarray, bent: np.ndarray, waves: np.ndarray
    ) -> np.ndarray:
        """W on functions that lie in `waves`, where V = W + W†. `bent` is p² into each wave."""
        half = np.zeros_like(plain)
        for part in potential.local:
            shape = part.shape(self.radii) / 2
            half += shape * (part.depth * plain - part.stiffness[:, None, waves] * bent)
        for force in potential.forces:
            matrix = force.matrix(self.radii[:, 0]) / 2
            half += matrix[:, waves].swapaxes(1, 2) * plain.sum(axis=-3, keepdims=True)
        for separable in potential.separable:
            shape = separable.shape(self.radii)
            wave = potential.orbitals.index(separable.orbital)
            overlaps = (self.weights * shape).T @ plain[..., wave, :, :]
            half[..., wave, :, :] += separable.strength / 2 * shape * overlaps
        return half


def _p_squared(derivatives: np.ndarray, r: np.ndarray, orbital: int, to: int) -> np.ndarray:
    """The operator that turns r·j_orbital(pr) into p²·r·j_to(pr)."""
    u, du, d2u = derivatives
    if to == orbital:
        return orbital * (orbital + 1) * u / r**2 - d2u
    n = orbital + 1 if to > orbital else -orbital
    return d2u - (2 * n + 1) * du / r + n * (n + 2) * u / r**2
