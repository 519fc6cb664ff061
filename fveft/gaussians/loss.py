"""The sum of the lowest levels of a set of Gaussians, and its gradient."""

import numpy as np
import scipy.linalg

from fveft.gaussians.ansatz import Ansatz
from fveft.gaussians.basis import Gaussians
from fveft.gaussians.integrals.tables import Functions, Tables
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.system import is_odd

# Each state gets a ghost part of this relative norm and energy (MeV). That lifts the null
# directions of the overlap matrix smoothly, and can only raise the levels.
GHOST_NORM = 1e-11
GHOST_ENERGY = 1e4


class LevelSum:
    """The loss of `size` new Gaussians beside `frozen` ones, with the coefficients solved for."""

    def __init__(
        self,
        ansatz: Ansatz,
        hamiltonian: Hamiltonian,
        levels: int,
        size: int,
        frozen: Gaussians | None = None,
    ) -> None:
        kernel, self.ansatz, self.levels = ansatz.kernel, ansatz, levels
        self.floor, self.deep = hamiltonian.floor, 0
        self.operators = kernel.combined(hamiltonian.couplings), kernel.overlap
        self.frozen = Functions.of(kernel.axes, frozen) if frozen else None
        known = frozen.size if frozen else 0
        labels = np.array(kernel.spatial_irreps * (known + size))
        start = known * len(kernel.spatial_irreps)
        self.old, self.new = slice(start), slice(start, None)
        self.matrices = np.zeros((2, len(labels), len(labels)))
        if self.frozen:
            self._fill(Tables(self.frozen, self.frozen), self.old, self.old)
        # The states that H connects are diagonalised together.
        groups = np.array([is_odd(label) for label in labels]) if hamiltonian.mixes else labels
        self.groups = [np.flatnonzero(groups == group) for group in np.unique(groups)]

    def __call__(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        tables = self._tables(parameters)
        energies, vectors = self._solve(tables)
        # dE = c·(dH − E dN)·c needs no derivative of an eigenvector, so degeneracy is harmless.
        # The factor 2 stands for the kets, which enter as the bras do.
        density = 2 * vectors[self.new] @ vectors.T
        energy_density = 2 * (vectors[self.new] * energies) @ vectors.T
        ghost_weights = 2 * GHOST_NORM * vectors[self.new] ** 2 @ (GHOST_ENERGY - energies)
        energy_density[:, self.new] -= np.diag(ghost_weights)
        hamiltonian, overlap = self.operators
        gradient = hamiltonian.gradient(tables, density) - overlap.gradient(tables, energy_density)
        return float(energies.sum()), self.ansatz.chain(parameters, gradient)

    def energies(self, parameters: np.ndarray) -> np.ndarray:
        return self._solve(self._tables(parameters))[0]

    def count_deep(self, parameters: np.ndarray) -> bool:
        """Add the spurious deep states to the sum; whether there are more than before."""
        known = self.deep
        while self.floor > -np.inf and self.energies(parameters)[self.deep] < self.floor:
            self.deep += 1
        return self.deep > known

    def _tables(self, parameters: np.ndarray) -> Tables:
        new = Functions.of(self.ansatz.kernel.axes, self.ansatz.gaussians(parameters))
        return Tables(new, self.frozen.joined(new) if self.frozen else new)

    def _fill(self, tables: Tables, rows: slice, columns: slice) -> None:
        self.matrices[:, rows, columns] = [operator.matrix(tables) for operator in self.operators]

    def _solve(self, tables: Tables) -> tuple[np.ndarray, np.ndarray]:
        """The new rows complete the lower triangle, which is all that the eigensolver reads."""
        self._fill(tables, self.new, slice(None))
        energies, vectors, count = [], [], self.deep + self.levels
        for group in self.groups:
            hamiltonian, overlap = self.matrices[:, group][:, :, group]
            ghost = np.diag(GHOST_NORM * (1 + np.diagonal(overlap)))
            values, columns = scipy.linalg.eigh(
                hamiltonian + GHOST_ENERGY * ghost,
                overlap + ghost,
                subset_by_index=(0, min(count, len(group)) - 1),
                check_finite=False,
            )
            energies.append(values)
            vectors.append(np.zeros((self.matrices.shape[1], len(values))))
            vectors[-1][group] = columns
        lowest = np.argsort(np.concatenate(energies), kind="stable")[:count]
        return np.concatenate(energies)[lowest], np.hstack(vectors)[:, lowest]
