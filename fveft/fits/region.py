"""The region that a fit keeps to."""

from collections.abc import Mapping, Sequence

import numpy as np

from fveft.theory.lecs import Lecs, derivative_strengths
from fveft.theory.terms import derivative_limit, natural_units
from fveft.theory.variables import split, term_of

# Fits keep to this share of the limit on C2 + λ·Csd, where H ceases to be bounded.
STABLE_SHARE = 0.98
# …and to this many natural units, beyond which χ² is flat.
FARTHEST = 300.0


class Region:
    """Coordinates of the free LECs in which the stable region is a box.

    A slope's natural size moves its LEC by that LEC's own, over the `spans` of its variable.
    """

    def __init__(
        self,
        parameters: Sequence[str],
        fixed: Lecs,
        mass: float,
        r0: float,
        particles: int,
        spans: Mapping[str, float] | None = None,
    ) -> None:
        self.parameters, self.fixed = tuple(parameters), fixed
        self.limit = STABLE_SHARE * derivative_limit(mass, r0, particles)
        units, spans = natural_units(mass, r0), spans or {}
        self.units = np.array(
            [units[lec] / (spans.get(x) or 1) for lec, x in map(split, parameters)]
        )
        forward = np.eye(len(parameters))
        self.lower, self.upper = -FARTHEST * self.units, FARTHEST * self.units
        # The derivative terms must keep two sums below the limit.
        stiff = [index for index, name in enumerate(parameters) if any(term_of(name).stiffness)]
        shares = np.array([term_of(parameters[index]).stiffness for index in stiff]).T
        held = derivative_strengths(fixed.but(dict.fromkeys(parameters, 0.0)))
        room = self.limit - np.array(held[:2])
        if len(stiff) == 1:
            ends = room / shares[:, 0]
            self.upper[stiff] = ends[shares[:, 0] > 0].min()
            self.lower[stiff] = ends[shares[:, 0] < 0].max(initial=self.lower[stiff[0]])
        elif stiff:
            forward[np.ix_(stiff, stiff)], self.upper[stiff] = shares, room
        self.forward, self.backward = forward, np.linalg.inv(forward)

    def vector(self, lecs: Lecs) -> np.ndarray:
        return np.array([getattr(lecs, name) for name in self.parameters])

    def lecs(self, vector: np.ndarray) -> Lecs:
        return self.fixed.but(dict(zip(self.parameters, vector.tolist(), strict=True)))

    def inside(self, vector: np.ndarray) -> np.ndarray:
        """The box coordinates of the nearest point in the region."""
        return np.clip(self.forward @ vector, self.lower, self.upper)

    def clipped(self, vector: np.ndarray) -> Lecs:
        return self.lecs(self.backward @ self.inside(vector))

    def on_edge(self, lecs: Lecs) -> bool:
        point = self.forward @ self.vector(lecs)
        return bool((np.minimum(point - self.lower, self.upper - point) < 1e-3 * self.units).any())
