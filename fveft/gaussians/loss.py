"""The sum of the lowest levels of a set of Gaussians, and its gradient."""

import numpy as np
import scipy.linalg

from fveft.gaussians.ansatz import Ansatz
from fveft.gaussians.basis import Gaussians
from fveft.theory.hamiltonian import Hamiltonian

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
        self.ansatz, self.levels = ansatz, levels
        self.kernel, self.summation = ansatz.trial_kernel, ansatz.trial_summation
        self.couplings = hamiltonian.couplings
        self.frozen = [] if frozen is None else frozen.blocks(size)
        width = size * self.kernel.states_per_gaussian
        self.new = slice(len(self.frozen) * width, None)
        self.matrices = np.zeros((2, *[(len(self.frozen) + 1) * width] * 2))
        for row, block in enumerate(self.frozen):
            self._fill(block, self.frozen[: row + 1])

    def __call__(self, parameters: np.ndarray) -> tuple[float, np.ndarray]:
        gaussians = self.ansatz.gaussians(parameters)
        energies, vectors = self._solve(gaussians)
        # dE = c·(dH − E dN)·c needs no derivative of an eigenvector, so degeneracy is harmless.
        # The factor 2 stands for the kets, which enter as the bras do.
        density = 2 * vectors[self.new] @ vectors.T
        energy_density = 2 * (vectors[self.new] * energies) @ vectors.T
        ghost_weights = 2 * GHOST_NORM * vectors[self.new] ** 2 @ (GHOST_ENERGY - energies)
        energy_density[:, self.new] -= np.diag(ghost_weights)
        kets = [*self.frozen, gaussians]
        gradient = np.zeros_like(parameters)
        for ket, part, energy_part in zip(
            kets, np.hsplit(density, len(kets)), np.hsplit(energy_density, len(kets)), strict=True
        ):
            weights = {name: value * part for name, value in self.couplings.items()}
            weights["overlap"] = -energy_part
            by_gaussian = self.kernel.gradient(gaussians, ket, weights, self.summation)
            gradient += self.ansatz.chain(parameters, by_gaussian)
        return float(energies.sum()), gradient

    def energies(self, parameters: np.ndarray) -> np.ndarray:
        return self._solve(self.ansatz.gaussians(parameters))[0]

    def _solve(self, gaussians: Gaussians) -> tuple[np.ndarray, np.ndarray]:
        self._fill(gaussians, [*self.frozen, gaussians])
        hamiltonian, overlap = self.matrices
        ghost = np.diag(GHOST_NORM * (1 + np.diagonal(overlap)))
        wanted = min(self.levels, len(overlap))
        return scipy.linalg.eigh(
            hamiltonian + GHOST_ENERGY * ghost,
            overlap + ghost,
            subset_by_index=(0, wanted - 1),
            check_finite=False,
        )

    def _fill(self, bra: Gaussians, kets: list[Gaussians]) -> None:
        """One block row of the lower triangle, which is all that the eigensolver reads."""
        width = bra.size * self.kernel.states_per_gaussian
        rows = slice((len(kets) - 1) * width, len(kets) * width)
        operators = ["overlap", *self.couplings]
        for column, ket in enumerate(kets):
            block = self.kernel.matrices(bra, ket, operators, self.summation)
            columns = slice(column * width, (column + 1) * width)
            hamiltonian = sum(value * block[name] for name, value in self.couplings.items())
            self.matrices[:, rows, columns] = hamiltonian, block["overlap"]
