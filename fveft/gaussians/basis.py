"""Correlated Gaussians."""

from collections.abc import Sequence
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
