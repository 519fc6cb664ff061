"""Symmetry reduction: a state is stored at one momentum of each orbit of the little group."""

from functools import cache, lru_cache

import numpy as np
from scipy import sparse

from fveft.theory.groups import Frame, Group, little_group
from fveft.theory.system import Part

# Reflections of the axes, up to the exchange p → −p.
REFLECTIONS = np.array([[1, 1, 1], [-1, 1, 1], [1, -1, 1], [1, 1, -1]])
# The axes along which a function that is even under exchange can be odd. For an odd function, it
# is the other axes.
ODD_AXES = np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]])
_ROUNDING = 1e-12
# Orbits of up to this many points serve many boxes and masses, and are small enough to keep.
KEPT_POINTS = 16

Unfolding = tuple[np.ndarray, sparse.csr_array, sparse.csr_array]


class Orbits:
    """The orbits of a grid with `points` momenta on each half axis."""

    def __init__(self, frame: Frame, points: int) -> None:
        self._group = group = little_group(frame)
        self._scalar: dict[Part, Unfolding] = {}
        # The inversion repeats the exchange, so at rest the proper rotations suffice.
        at_rest = not any(frame)
        self._used = np.linalg.det(group.elements) > 0 if at_rest else slice(None)
        octant = np.indices((points,) * 3, dtype=np.int32).reshape(3, -1)
        # Signed labels that keep the order of the momenta and vanish where they do.
        half_integer = np.array(frame, dtype=np.int32)[:, None] % 2
        labels = np.hstack([signs[:, None] * (octant + half_integer) for signs in REFLECTIONS])
        digits = (2 * points + 1) ** np.arange(3)
        turned = (digits @ group.elements[self._used]).astype(np.int32)
        signed = np.einsum("gi,ip->gp", turned, labels)
        keys = np.abs(signed)
        highest = keys.max(axis=0)
        self._to_representative = keys == highest
        _, self._orbit, self.sizes = np.unique(highest, return_inverse=True, return_counts=True)
        chosen = np.empty(len(self.sizes), dtype=int)
        representatives = np.flatnonzero(self._to_representative[0])
        chosen[self._orbit[representatives]] = representatives
        # −1 where a rotation reaches the representative only with an exchange.
        self._exchanged = (np.sign(signed) * np.sign(signed[0, chosen])[self._orbit]).astype(
            np.int8
        )
        self.signs = np.sign(labels[:, chosen])  # (3, orbits)
        self.indices = np.abs(labels[:, chosen]) - half_integer  # (3, orbits), along the half axes

    def scalar_maps(self, part: Part) -> Unfolding:
        """The odd axes of `unfolding`, its maps as one, and the way back."""
        if part not in self._scalar:
            odd, maps = zip(*self.unfolding(part), strict=True)
            unfold = sparse.vstack(maps, format="csr")
            self._scalar[part] = np.array(odd), unfold, unfold.T.tocsr()
        return self._scalar[part]

    def unfolding(
        self, part: Part, row: np.ndarray | None = None
    ) -> list[tuple[np.ndarray, sparse.csr_array]]:
        """Maps from all rows of the irrep on the orbits to one `row` of it on one octant.

        That is the first by default, or any combination.

        There is a map for each choice of odd axes that occurs. Together they keep the norm of a
        state, and remove what an orbit's stabiliser forbids.
        """
        matrices = self._group.irreps[part.spatial][self._used]
        columns = matrices[:, :, 0] if row is None else matrices @ row
        dimension, orbits = columns.shape[1], len(self.sizes)
        signs = self._to_representative * self._exchanged if part.odd else self._to_representative
        amplitudes = np.einsum("gp,ga->pa", signs, columns)
        amplitudes /= self._to_representative.sum(axis=0)[:, None]
        amplitudes *= np.sqrt(dimension / self.sizes)[self._orbit, None]
        octant = len(self._orbit) // len(REFLECTIONS)
        rows = np.repeat(np.arange(len(self._orbit)) % octant, dimension)
        sources = (self._orbit[:, None] + orbits * np.arange(dimension)).ravel()
        maps = []
        for odd in ODD_AXES ^ part.odd:
            signs = np.repeat((REFLECTIONS**odd).prod(axis=1), octant * dimension)
            unfold = sparse.csr_array(
                (signs * amplitudes.ravel() / 2, (rows, sources)), (octant, dimension * orbits)
            )
            unfold.data[np.abs(unfold.data) < _ROUNDING] = 0
            unfold.eliminate_zeros()
            if unfold.nnz:
                maps.append((odd, unfold))
        return maps


_kept_orbits = lru_cache(maxsize=32)(Orbits)


def orbits_of(frame: Frame, points: int) -> Orbits:
    return (_kept_orbits if points <= KEPT_POINTS else Orbits)(frame, points)


@cache
def couplings(group: Group, irrep: str, part: Part) -> np.ndarray:
    """Clebsch–Gordan coefficients, indexed by (copy, spatial row, row of the irrep, spin).

    Spin 1 couples E to E in two ways in the frame (n,n,n); elsewhere there is one copy.
    """
    spatial = group.irreps[part.spatial]
    return np.sqrt(spatial.shape[1]) * invariants(group, irrep, spatial, part.spin)


def invariants(group: Group, irrep: str, spatial: np.ndarray, spin: int) -> np.ndarray:
    """What the group leaves unchanged in the product of `spatial`, the irrep and the spin."""
    factors = spatial, group.irreps[irrep], group.spin_matrices(spin)
    mean = np.einsum("gab,gcd,gef->acebdf", *factors) / len(spatial)
    values, vectors = np.linalg.eigh(mean.reshape(np.prod(mean.shape[:3]), -1))
    return vectors.T[values > 0.5].reshape(-1, *mean.shape[:3])
