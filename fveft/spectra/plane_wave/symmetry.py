"""Symmetry reduction: a state is stored at one momentum of each orbit of the little group."""

import numpy as np
from scipy import linalg, sparse

from fveft.theory.system import System

# Reflections of the axes, up to the exchange p → −p, under which the spatial state is even.
REFLECTIONS = np.array([[1, 1, 1], [-1, 1, 1], [1, -1, 1], [1, 1, -1]])
# The axes along which an exchange-even function can be odd.
ODD_AXES = np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]])
_ROUNDING = 1e-12


class Orbits:
    """The orbits of a grid with `points` momenta on each half axis."""

    def __init__(self, system: System, points: int) -> None:
        self._group = group = system.group
        # The inversion repeats the exchange, so at rest the proper rotations suffice.
        at_rest = not any(system.frame)
        self._used = np.linalg.det(group.elements) > 0 if at_rest else slice(None)
        octant = np.indices((points,) * 3, dtype=np.int32).reshape(3, -1)
        # Signed labels that keep the order of the momenta and vanish where they do.
        half_integer = np.array(system.frame, dtype=np.int32)[:, None] % 2
        labels = np.hstack([signs[:, None] * (octant + half_integer) for signs in REFLECTIONS])
        digits = (2 * points + 1) ** np.arange(3)
        turned = (digits @ group.elements[self._used]).astype(np.int32)
        keys = np.abs(np.einsum("gi,ip->gp", turned, labels))
        highest = keys.max(axis=0)
        self._to_representative = keys == highest
        _, self._orbit, self._sizes = np.unique(highest, return_inverse=True, return_counts=True)
        chosen = np.empty(len(self._sizes), dtype=int)
        representatives = np.flatnonzero(self._to_representative[0])
        chosen[self._orbit[representatives]] = representatives
        self.signs = np.sign(labels[:, chosen])  # (3, orbits)
        self.indices = np.abs(labels[:, chosen]) - half_integer  # (3, orbits), along the half axes

    def unfolding(self, spatial_irrep: str) -> list[tuple[np.ndarray, sparse.csr_array]]:
        """Maps from all rows of the irrep on the orbits to its first row on one octant.

        There is one for each choice of odd axes that occurs. Together they keep the norm of a
        state, and remove what an orbit's stabiliser forbids.
        """
        columns = self._group.irreps[spatial_irrep][self._used, :, 0]
        dimension, orbits = columns.shape[1], len(self._sizes)
        amplitudes = np.einsum("gp,ga->pa", self._to_representative, columns)
        amplitudes /= self._to_representative.sum(axis=0)[:, None]
        amplitudes *= np.sqrt(dimension / self._sizes)[self._orbit, None]
        octant = len(self._orbit) // len(REFLECTIONS)
        rows = np.repeat(np.arange(len(self._orbit)) % octant, dimension)
        sources = (self._orbit[:, None] + orbits * np.arange(dimension)).ravel()
        parts = []
        for odd in ODD_AXES:
            signs = np.repeat((REFLECTIONS**odd).prod(axis=1), octant * dimension)
            part = sparse.csr_array(
                (signs * amplitudes.ravel() / 2, (rows, sources)), (octant, dimension * orbits)
            )
            part.data[np.abs(part.data) < _ROUNDING] = 0
            part.eliminate_zeros()
            if part.nnz:
                parts.append((odd, part))
        return parts


def couplings(system: System, spatial_irrep: str) -> np.ndarray:
    """Clebsch–Gordan coefficients, indexed by (copy, spatial row, row of the irrep, spin).

    Spin 1 couples E to E in two ways in the frame (n,n,n); elsewhere there is one copy.
    """
    group = system.group
    factors = (
        group.irreps[spatial_irrep],
        group.irreps[system.irrep],
        group.spin_matrices(system.coupled_spin),
    )
    summed = np.einsum("gab,gcd,gef->acebdf", *factors)
    shape = summed.shape[:3]
    invariants = linalg.orth(summed.reshape(np.prod(shape), -1), rcond=1e-8)
    return np.sqrt(shape[0]) * invariants.T.reshape(-1, *shape)
