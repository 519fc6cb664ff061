"""The natural size of each LEC, and the region that a fit keeps to."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fveft.theory.hamiltonian import (
    HBARC,
    TENSOR_EIGENVALUES,
    Lecs,
    derivative_limit,
    derivative_strength,
)

# −C·M/(ħc)²/r0 at which the LO potential first binds, roughly.
UNITARY_STRENGTH = 21.0
# Fits keep to this share of the limit on C2 + λ·Csd, where H ceases to be bounded.
STABLE_SHARE = 0.98
# …and to this many natural units, beyond which χ² is flat.
FARTHEST = 300.0


def natural_units(mass: float, r0: float) -> dict[str, float]:
    c0 = UNITARY_STRENGTH * r0 * HBARC**2 / mass
    limit = derivative_limit(mass, r0)
    return {"c0": c0, "c2": limit, "csd": limit, "d0": c0 * (2 * np.pi * r0**2) ** 1.5 / 3}


class Region:
    """Coordinates of the free LECs in which the stable region is a box."""

    def __init__(
        self, parameters: Sequence[str], fixed: Lecs, mass: float, r0: float, particles: int
    ) -> None:
        self.parameters, self.fixed = tuple(parameters), fixed
        self.limit = STABLE_SHARE * derivative_limit(mass, r0, particles)
        units = natural_units(mass, r0)
        self.units = np.array([units[name] for name in parameters])
        forward = np.eye(len(parameters))
        self.lower, self.upper = -FARTHEST * self.units, FARTHEST * self.units
        place = {name: index for index, name in enumerate(parameters)}
        if "c2" in place and "csd" in place:
            both = [place["c2"], place["csd"]]
            forward[np.ix_(both, both)] = [[1, eigenvalue] for eigenvalue in TENSOR_EIGENVALUES]
            self.upper[both] = self.limit
        elif "c2" in place:
            self.upper[place["c2"]] = self.limit - derivative_strength(replace(fixed, c2=0.0))
        elif "csd" in place:
            ends = [(self.limit - fixed.c2) / eigenvalue for eigenvalue in TENSOR_EIGENVALUES]
            self.upper[place["csd"]], self.lower[place["csd"]] = ends
        self.forward, self.backward = forward, np.linalg.inv(forward)

    def vector(self, lecs: Lecs) -> np.ndarray:
        return np.array([getattr(lecs, name) for name in self.parameters])

    def lecs(self, vector: np.ndarray) -> Lecs:
        return replace(self.fixed, **dict(zip(self.parameters, vector.tolist(), strict=True)))

    def inside(self, vector: np.ndarray) -> np.ndarray:
        """The box coordinates of the nearest point in the region."""
        return np.clip(self.forward @ vector, self.lower, self.upper)

    def clipped(self, vector: np.ndarray) -> Lecs:
        return self.lecs(self.backward @ self.inside(vector))

    def on_edge(self, lecs: Lecs) -> bool:
        point = self.forward @ self.vector(lecs)
        return bool((np.minimum(point - self.lower, self.upper - point) < 1e-3 * self.units).any())
