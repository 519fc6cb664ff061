"""Correlated Gaussians, and the coordinates that they are written in."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np


class Gaussians(NamedTuple):
    """Products over the axes of exp(−(x − centre)·precision·(x − centre)/2), made periodic.

    Along one axis, x holds the n coordinates. Isotropic Gaussians are centred on the origin and
    store one axis for all three.
    """

    precision: np.ndarray  # (gaussians, axes, n, n), fm⁻²
    centre: np.ndarray  # (gaussians, axes, n), fm

    @property
    def size(self) -> int:
        return len(self.centre)

    def take(self, indices: np.ndarray | slice) -> "Gaussians":
        return Gaussians(self.precision[indices], self.centre[indices])

    def blocks(self, size: int) -> list["Gaussians"]:
        """Pieces of one shape, to share a compiled kernel. The last is filled with repeats."""
        starts = range(0, self.size, size)
        return [self.take(np.minimum(np.arange(at, at + size), self.size - 1)) for at in starts]


def concatenate(sets: Sequence[Gaussians]) -> Gaussians:
    return Gaussians(*(np.concatenate(parts) for parts in zip(*sets, strict=True)))


@dataclass(frozen=True)
class Coordinates:
    """x_a = r_a − r_A at fixed total momentum or, if `absolute`, every particle's position."""

    particles: int
    absolute: bool = False

    @property
    def dimension(self) -> int:
        return self.particles if self.absolute else self.particles - 1

    @cached_property
    def positions(self) -> np.ndarray:
        """Row a gives r_a from x, up to a common shift."""
        return np.eye(self.particles, self.dimension, dtype=int)

    @cached_property
    def momenta(self) -> np.ndarray:
        """Row a gives ∇_a from ∇_x, without the particle's share of a fixed total momentum."""
        rows = self.positions.copy()
        if not self.absolute:
            rows[-1] = -1
        return rows

    @cached_property
    def separations(self) -> np.ndarray:
        """r_a − r_b for each pair."""
        return self._differences(self.positions)

    @cached_property
    def pair_gradients(self) -> np.ndarray:
        """D = ∇_a − ∇_b for each pair."""
        return self._differences(self.momenta)

    @cached_property
    def triples(self) -> np.ndarray:
        """(r_b − r_a, r_c − r_a) for each particle a and each pair b, c of the others."""
        everyone = range(self.particles)
        return np.array(
            [
                self.positions[list(others)] - self.positions[middle]
                for middle in everyone
                for others in itertools.combinations([b for b in everyone if b != middle], 2)
            ]
        )

    @cached_property
    def permutations(self) -> np.ndarray:
        """The matrices by which exchanges of particles act on x."""
        orders = [list(order) for order in itertools.permutations(range(self.particles))]
        moved = self.positions[orders]
        return moved if self.absolute else moved[:, :-1] - moved[:, -1:]

    def _differences(self, rows: np.ndarray) -> np.ndarray:
        return np.array([first - second for first, second in itertools.combinations(rows, 2)])
