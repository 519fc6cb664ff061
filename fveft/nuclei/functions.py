"""Trial functions: centred isotropic Gaussians, each times a state of spin and isospin."""

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np

# With more spin–isospin states than this, each Gaussian carries one combination of its own.
MOST_SHARED = 8
# The width (fm) of each pair distance in the widest Gaussian: enough for a binding of a few keV.
WIDEST = 300.0


class Functions(NamedTuple):
    """exp(−½ Σ a_ij r_ij²) for each row of `strengths`, made periodic and antisymmetric."""

    strengths: np.ndarray  # (Gaussians, pairs), fm⁻²; single ones may be negative
    # Each one's spin–isospin state. Without columns, each Gaussian comes with every state.
    components: np.ndarray

    @property
    def size(self) -> int:
        return len(self.strengths)

    @property
    def contracted(self) -> bool:
        return self.components.shape[1] > 0

    def take(self, indices: np.ndarray | slice | list[int]) -> "Functions":
        return Functions(self.strengths[indices], self.components[indices])

    def join(self, other: "Functions") -> "Functions":
        return Functions(*map(np.concatenate, zip(self, other, strict=True)))


def particles_of(pairs: int) -> int:
    return (1 + math.isqrt(1 + 8 * pairs)) // 2


def positions(particles: int) -> np.ndarray:
    """The w of each nucleon, for which w·x is its distance from the centre of mass."""
    return np.eye(particles, particles - 1) - 1 / particles


@cache
def separations(particles: int) -> np.ndarray:
    """The w of each pair, for which w·x = r_i − r_j."""
    members = itertools.combinations(np.eye(particles, particles - 1), 2)
    return np.array([first - second for first, second in members])


@cache
def _outer_separations(pairs: int) -> np.ndarray:
    vectors = separations(particles_of(pairs))
    return vectors[:, :, None] * vectors[:, None]


@cache
def _inverse(pairs: int) -> np.ndarray:
    return np.linalg.pinv(_outer_separations(pairs).reshape(pairs, -1))


def precisions(strengths: np.ndarray) -> np.ndarray:
    """The matrix A of each exp(−½ x·A·x), in x_i = r_i − r_last."""
    outer = _outer_separations(strengths.shape[1])
    return (strengths @ outer.reshape(len(outer), -1)).reshape(-1, *outer.shape[1:])


def strengths_of(precisions: np.ndarray) -> np.ndarray:
    n = precisions.shape[1]
    return precisions.reshape(-1, n * n) @ _inverse(n * (n + 1) // 2)


def by_precisions(by_strengths: np.ndarray) -> np.ndarray:
    """A gradient by the strengths, as one by the symmetric matrices."""
    pairs = by_strengths.shape[1]
    return (by_strengths @ _inverse(pairs).T).reshape(-1, *_outer_separations(pairs).shape[1:])


def pair_variances(strengths: np.ndarray) -> np.ndarray:
    """The variance of each r_ij along an axis, with the Gaussian as the density."""
    outer = _outer_separations(strengths.shape[1])
    covariances = np.linalg.inv(precisions(strengths)).reshape(len(strengths), -1)
    return covariances @ outer.reshape(len(outer), -1).T


def anisotropies(strengths: np.ndarray) -> np.ndarray:
    """The factor by which each Gaussian magnifies rounding errors."""
    return strengths.max(axis=1) * pair_variances(strengths).max(axis=1)
