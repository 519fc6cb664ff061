"""A growing orthonormal basis of plane-wave states, with the matrix of each operator in it."""

import itertools

import numpy as np

from fveft.matrices.operators import OperatorMatrices
from fveft.spectra.plane_wave.space import Space

# A unit vector that has less than this outside the basis adds nothing to it.
DEPENDENT = 1e-6


class Subspace:
    """Each basis state belongs to one spatial irrep. The matrices serve all LECs."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.clear()

    def clear(self) -> None:
        blocks = self.space.blocks
        self._rows = {name: np.empty((0, at.stop - at.start)) for name, at in blocks.items()}
        self._free_up_to = dict.fromkeys(blocks, -1.0)
        names = self.space.operators(np.zeros((self.space.size, 0)))
        self.matrices = OperatorMatrices(
            {name: np.empty((0, 0)) for name, _ in names}, dict.fromkeys(blocks, slice(0, 0))
        )
        self._stack = np.empty((len(self.matrices.operators), 0, 0))

    @property
    def nbytes(self) -> int:
        return sum(rows.nbytes for rows in self._rows.values())

    def states(self, coefficients: np.ndarray) -> np.ndarray:
        """The plane-wave amplitudes of columns of coefficients."""
        blocks = self.matrices.blocks
        return np.hstack(
            [coefficients[blocks[name]].T @ rows for name, rows in self._rows.items()]
        ).T

    def coefficients(self, states: np.ndarray) -> np.ndarray:
        blocks = self.space.blocks
        return np.concatenate([rows @ states[blocks[name]] for name, rows in self._rows.items()])

    def add_free_states(self, name: str, energy: float) -> None:
        """Include every free state of a spatial irrep up to this energy."""
        kinetic = self.space.k2[self.space.blocks[name], 0]
        new = np.flatnonzero((kinetic > self._free_up_to[name]) & (kinetic <= energy))
        parts = np.zeros((len(kinetic), len(new)))
        parts[new, np.arange(len(new))] = 1.0
        self.add(name, parts)
        self._free_up_to[name] = max(energy, self._free_up_to[name])

    def add(self, name: str, parts: np.ndarray) -> None:
        """Extend the basis of one spatial irrep by the parts of states that lie in its block."""
        parts = parts[:, parts.any(axis=0)]
        if not parts.size:
            return
        rows, parts = self._rows[name], parts / np.linalg.norm(parts, axis=0)
        # The second pass removes the rounding errors that the first has magnified.
        for _ in range(2):
            parts = self.space.layout.symmetrised(name, parts)
            parts -= rows.T @ (rows @ parts)
            squares, directions = np.linalg.eigh(parts.T @ parts)
            kept = squares > DEPENDENT**2
            parts = parts @ (directions[:, kept] / np.sqrt(squares[kept]))
        self._rows[name] = np.vstack([rows, parts.T])
        self._extend_matrices(name, parts)

    def _extend_matrices(self, name: str, parts: np.ndarray) -> None:
        blocks, size = {}, 0
        for spatial_irrep, rows in self._rows.items():
            blocks[spatial_irrep] = slice(size, size + len(rows))
            size += len(rows)
        stop = blocks[name].stop
        start = stop - parts.shape[1]
        states = np.zeros((self.space.size, stop - start), order="F")
        states[self.space.blocks[name]] = parts
        columns = np.array([self.coefficients(own) for _, own in self.space.operators(states)])
        stack, old = np.empty((len(columns), size, size)), self._stack
        places = (slice(start), slice(start)), (slice(stop, None), slice(start, None))
        for (rows_to, rows_from), (columns_to, columns_from) in itertools.product(places, repeat=2):
            stack[:, rows_to, columns_to] = old[:, rows_from, columns_from]
        stack[:, :, start:stop], stack[:, start:stop] = columns, columns.mT
        self._stack = stack
        operators = dict(zip(self.matrices.operators, stack, strict=True))
        self.matrices = OperatorMatrices(operators, blocks)
