"""One row of a spatial irrep: its plane waves, orbit by orbit, and its spherical harmonics."""

import itertools
import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import sph_legendre_p_all

from fveft.theory.groups import Frame, little_group


class Orbits(NamedTuple):
    """Orthonormal combinations of plane waves.

    A multiplet of functions f, over the rows of the irrep, has the overlap rows·f(p) with each.
    """

    momenta: np.ndarray  # (state, 3): one n of the first hadron
    rows: np.ndarray  # (state, row)


@lru_cache(maxsize=256)
def orbits(frame: Frame, spatial: str, sign: int, radius: int) -> Orbits:
    """Those within `radius` of d/2. A `sign` keeps to the states that have it under p → −p."""
    group, total = little_group(frame), np.array(frame)
    spans = (np.arange(d // 2 - radius, d // 2 + radius + 2) for d in frame)
    momenta = np.stack(np.meshgrid(*spans), axis=-1).reshape(-1, 3)
    momenta = momenta[((2 * momenta - total) ** 2).sum(axis=1) <= 4 * radius**2]
    digits = (4 * (radius + max(frame)) + 1) ** np.arange(3)
    images, matrices = digits @ group.elements @ momenta.T, group.irreps[spatial]
    if sign:
        images = np.vstack([images, digits @ total - images])
        matrices = np.vstack([matrices, sign * matrices])
    leading = images[0] == images.max(axis=0)
    kinds, kind_of = np.unique((images == images[0]).T[leading], axis=0, return_inverse=True)
    found = [Orbits(np.zeros((0, 3), int), np.zeros((0, group.dimension(spatial))))]
    for index, keeping in enumerate(kinds):
        values, vectors = np.linalg.eigh(matrices[keeping].mean(axis=0))
        own, weight = momenta[leading][kind_of == index], len(keeping) / keeping.sum() / len(values)
        for vector in vectors.T[values > 0.5]:
            found.append(Orbits(own, np.tile(math.sqrt(weight) * vector, (len(own), 1))))
    return Orbits(*map(np.vstack, zip(*found, strict=True)))


def harmonic_overlaps(
    frame: Frame, spatial: str, highest: int, momenta: np.ndarray, rows: np.ndarray
) -> np.ndarray:
    """Of states at these momenta with each of `harmonics`, which have a mean square of 1."""
    _, coefficients = harmonics(frame, spatial, highest)
    values = _real_harmonics(highest, momenta)
    return sum(row[:, None] * (values @ own) for row, own in zip(rows.T, coefficients, strict=True))


@cache
def harmonics(frame: Frame, spatial: str, highest: int) -> tuple[np.ndarray, np.ndarray]:
    """The irrep's multiplets of even ℓ: their ℓ, and coefficients over (row, ℓm, multiplet)."""
    group, dimension = little_group(frame), little_group(frame).dimension(spatial)
    all_orbitals = np.array([orbital for orbital, _ in _indices(highest)])
    points = np.random.default_rng(0).normal(size=(8 * highest + 4, 3))
    values = np.array([_real_harmonics(highest, points @ turn.T) for turn in group.elements])
    orbitals, found = [], [np.zeros((dimension, len(all_orbitals), 0))]
    for orbital in range(0, highest + 1, 2):
        own = all_orbitals == orbital
        turned = (np.linalg.pinv(values[0][:, own]) @ values[:, :, own]).mT
        invariant = np.mean(list(map(np.kron, group.irreps[spatial], turned)), axis=0)
        weights, vectors = np.linalg.eigh(invariant)
        count = int((weights > 0.5).sum())
        found.append(np.zeros((dimension, len(own), count)))
        found[-1][:, own] = vectors[:, weights > 0.5].reshape(dimension, own.sum(), count)
        orbitals += [orbital] * count
    return np.array(orbitals, dtype=int), math.sqrt(dimension) * np.concatenate(found, axis=2)


@cache
def _indices(highest: int) -> np.ndarray:
    pairs = itertools.product(range(0, highest + 1, 2), range(-highest, highest + 1))
    return np.array([(orbital, m) for orbital, m in pairs if abs(m) <= orbital])


def _real_harmonics(highest: int, vectors: np.ndarray) -> np.ndarray:
    x, y, z = vectors.T
    orbital, m = _indices(highest).T
    legendre = sph_legendre_p_all(highest, highest, np.arctan2(np.hypot(x, y), z))[0]
    angles = np.arange(highest + 1)[:, None] * np.arctan2(y, x)
    around = math.sqrt(8 * math.pi) * np.vstack([np.cos(angles), np.sin(angles)[:0:-1]])
    around[0] /= math.sqrt(2)
    return (legendre[orbital, np.abs(m)] * around[m]).T
