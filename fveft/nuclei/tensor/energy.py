"""The levels of trial functions that are sorted by L, and their gradient."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fveft.nuclei.energy import lowest_levels, rounding_errors
from fveft.nuclei.functions import Functions
from fveft.nuclei.operators import Nucleus
from fveft.nuclei.tensor.functions import norms
from fveft.nuclei.tensor.integrals import EXACT, Integrals
from fveft.nuclei.tensor.parts import Part, parts_of


class Precision(NamedTuple):
    penalty: float  # MeV, which outweighs the errors of the integrals
    cut: float = EXACT  # on images
    gradient_cut: float = EXACT


class States(NamedTuple):
    energies: np.ndarray
    vectors: np.ndarray  # columns of unit norm
    floor: float  # an energy below all levels
    factor: np.ndarray  # the lower Cholesky factor of H − floor·N


class Energy:
    """A weighted sum of the lowest levels. As for central forces, each pays a penalty on Σ c²."""

    def __init__(
        self,
        nucleus: Nucleus,
        couplings: Mapping[str, float],
        weights: np.ndarray,
        precision: Precision,
    ) -> None:
        self.nucleus, self.weights, self.precision = nucleus, weights, precision
        self.integrals = Integrals(nucleus, [[Part("overlap")], parts_of(nucleus, couplings)])

    def penalties(self, functions: Functions) -> np.ndarray:
        return self.precision.penalty + rounding_errors(
            functions.strengths, self.nucleus.system.mass
        )

    def states(self, functions: Functions, near: States | None = None) -> States:
        """`near` are the states of similar functions, if any are known."""
        overlap, hamiltonian = self.integrals.upper(functions, self.precision.cut)
        return self.solved(functions, overlap, hamiltonian, near)

    def solved(
        self,
        functions: Functions,
        overlap: np.ndarray,
        hamiltonian: np.ndarray,
        near: States | None,
    ) -> States:
        """From the upper triangles, in any order of L. The penalties are added in place."""
        penalties = self.penalties(functions).repeat(self.integrals.widths(functions))
        hamiltonian.ravel()[:: len(overlap) + 1] += penalties
        alone = np.diagonal(hamiltonian) / np.maximum(np.diagonal(overlap), 1e-12)
        guess = near.energies[0] if near else alone.min()
        return States(*lowest_levels(overlap, hamiltonian, len(self.weights), guess))

    def value(self, states: States) -> float:
        return float(self.weights @ states.energies)

    def gradient(self, functions: Functions, states: States) -> Functions:
        """dE = c·(dH − E dN)·c"""
        factors = np.column_stack([-self.weights * states.energies, self.weights])
        rows = self.integrals.gradient(
            functions, states.vectors, factors, self.precision.gradient_cut
        )
        # Only the penalty notices that a function's norm changes.
        owners = np.arange(functions.size).repeat(self.integrals.widths(functions))
        paid = self.penalties(functions) * np.bincount(owners, states.vectors**2 @ self.weights)
        by_strengths, by_vectors = np.hsplit(rows, [functions.strengths.shape[1]])
        found = by_strengths, np.pad(by_vectors, ((0, 0), (1, 0)))
        return Functions(
            *(a + paid[:, None] * b for a, b in zip(found, norms(functions)[1], strict=True))
        )
