"""Spin–isospin states of a few nucleons, and how exchanges and operators act on them.

One nucleon's index is kron(spin, isospin), with spin up and the proton first. A pair's is
kron(first nucleon, second nucleon).
"""

import itertools
import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

SIGMA_Z = np.diag([1.0, 1.0, -1.0, -1.0])
TAU_Z = np.diag([1.0, -1.0, 1.0, -1.0])
PROTON = (np.eye(4) + TAU_Z) / 2
# Every (spin, isospin) of a pair.
PAIR_STATES = ((1, 0), (0, 1), (1, 1), (0, 0))


def pair_projector(spin: int, isospin: int) -> np.ndarray:
    """The projector of two nucleons on a total spin and isospin."""
    one = np.eye(16).reshape(2, 2, 2, 2, 16)
    spins, isospins = (one.swapaxes(axis, axis + 2).reshape(16, 16) for axis in (0, 1))
    return (np.eye(16) + (2 * spin - 1) * spins) @ (np.eye(16) + (2 * isospin - 1) * isospins) / 4


@cache
def coupled_states(particles: int, total: float, projection: float) -> np.ndarray:
    """Orthonormal states of so many spins ½, one for each way to couple them in sequence."""
    if particles == 0:
        return np.ones((int(total == projection == 0), 1))
    found = [np.zeros((0, 2**particles))]
    if abs(projection) > total:
        return found[0]
    for parent in (total - 0.5, total + 0.5):
        if parent < 0:
            continue
        plus, minus = (math.sqrt(0.5 + sign * projection / (2 * parent + 1)) for sign in (1, -1))
        weights = (plus, minus) if parent < total else (-minus, plus)
        parts = [
            np.kron(coupled_states(particles - 1, parent, projection - last), weight * state)
            for last, weight, state in zip((0.5, -0.5), weights, np.eye(2), strict=True)
            if abs(projection - last) <= parent
        ]
        found.append(np.sum(parts, axis=0))
    return np.concatenate(found)


@cache
def exchanges(particles: int) -> np.ndarray:
    """Every order of the particles, the unchanged one first."""
    return np.array(list(itertools.permutations(range(particles))))


@dataclass(frozen=True)
class SpinIsospin:
    """All states of a total spin and isospin, at the highest S_z."""

    particles: int
    spin: float
    isospin: float
    isospin_z: float

    def __reduce__(self) -> tuple[type, tuple[int, float, float, float]]:
        """Without its cached matrices, which take megabytes."""
        return SpinIsospin, (self.particles, self.spin, self.isospin, self.isospin_z)

    @property
    def dimension(self) -> int:
        return math.prod(len(states) for states in self._factors)

    @cached_property
    def antisymmetriser(self) -> np.ndarray:
        """For each of `exchanges`, its sign times its matrix."""
        orders = exchanges(self.particles)
        first, second = np.triu_indices(self.particles, 1)
        signs = (-1.0) ** (orders[:, first] > orders[:, second]).sum(axis=1)
        index = np.arange(2**self.particles).reshape((2,) * self.particles)
        moved = np.array([index.transpose(order).ravel() for order in orders])
        spins, isospins = (states @ states.T[moved] for states in self._factors)
        both = np.einsum("p,pab,pcd->pacbd", signs, spins, isospins)
        return both.reshape(len(orders), self.dimension, self.dimension)

    def on_each(self, operator: np.ndarray) -> np.ndarray:
        """The matrices of a 4×4 operator on each nucleon, or of a 16×16 one on each pair."""
        bodies = 1 if len(operator) == 4 else 2
        matrices = []
        for members in itertools.combinations(range(1, self.particles + 1), bodies):
            states = np.moveaxis(self._states, members, range(-bodies, 0))
            states = states.reshape(self.dimension, -1, len(operator))
            matrices.append(np.tensordot(states, states @ operator.T, ((1, 2), (1, 2))))
        return np.array(matrices)

    @property
    def _factors(self) -> tuple[np.ndarray, np.ndarray]:
        return (
            coupled_states(self.particles, self.spin, self.spin),
            coupled_states(self.particles, self.isospin, self.isospin_z),
        )

    @cached_property
    def _states(self) -> np.ndarray:
        """Indexed by the state, and then by each nucleon."""
        spins, isospins = self._factors
        spins = spins.reshape(-1, 1, *(2, 1) * self.particles)
        isospins = isospins.reshape(1, -1, *(1, 2) * self.particles)
        return (spins * isospins).reshape(-1, *(4,) * self.particles)


@dataclass(frozen=True)
class SymmetricState:
    """The one state that goes with a symmetric function of space, averaged over its projections.

    Each pair is in both s-wave channels, in equal parts.
    """

    particles: int
    dimension = 1

    @property
    def antisymmetriser(self) -> np.ndarray:
        return np.ones((math.factorial(self.particles), 1, 1))

    def on_each(self, operator: np.ndarray) -> np.ndarray:
        if len(operator) == 4:
            return np.full((self.particles, 1, 1), np.trace(operator) / 4)
        mean = np.trace((pair_projector(1, 0) + pair_projector(0, 1)) @ operator) / 6
        return np.full((math.comb(self.particles, 2), 1, 1), mean)


Space = SpinIsospin | SymmetricState
