"""The levels of trial functions that are sorted by L, and their gradient."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from fveft.errors import ConvergenceError
from fveft.nuclei.energy import factorise, largest, rounding_errors
from fveft.nuclei.functions import Functions
from fveft.nuclei.operators import Nucleus
from fveft.nuclei.tensor.functions import norms
from fveft.nuclei.tensor.integrals import Integrals
from fveft.nuclei.tensor.parts import Part, parts_of

# Up to this size, a dense solver is as quick as Lanczos's.
DENSE = 120


class Precision(NamedTuple):
    penalty: float  # MeV, which outweighs the errors of the integrals
    cut: float  # on images
    gradient_cut: float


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

    def matrices(self, functions: Functions) -> list[np.ndarray]:
        """The upper triangles of the overlap, and of H with the penalties."""
        overlap, hamiltonian = self.integrals.upper(functions, self.precision.cut)
        penalties = self.penalties(functions).repeat(self.integrals.widths(functions))
        hamiltonian.ravel()[:: len(overlap) + 1] += penalties
        return [overlap, hamiltonian]

    def states(self, functions: Functions, near: States | None = None) -> States:
        """`near` are the states of similar functions, if any are known."""
        return lowest_states(*self.matrices(functions), len(self.weights), near)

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


def lowest_states(
    overlap: np.ndarray, hamiltonian: np.ndarray, count: int, near: States | None = None
) -> States:
    """From upper triangles."""
    if near:
        guess = near.energies[0]
    else:
        guess = (np.diagonal(hamiltonian) / np.maximum(np.diagonal(overlap), 1e-12)).min()
    if len(overlap) < count:
        raise ConvergenceError("the Gaussians hold too few independent states")
    floor, factor = factorise(hamiltonian, overlap, guess)
    inverses, vectors = largest_by_lanczos(overlap, factor, count)
    if not inverses[-1] > 0:
        raise ConvergenceError("the Gaussians hold too few independent states")
    return States(floor + 1 / inverses, vectors / np.sqrt(inverses), floor, factor)


def largest_by_lanczos(
    overlap: np.ndarray, factor: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """As `largest`, in a time that grows as the square of the size."""
    size = len(overlap)
    if size < DENSE * count:
        return largest(overlap, factor, count)

    def apply(vector: np.ndarray) -> np.ndarray:
        state = blas.dtrsv(factor, vector, lower=True, trans=True)
        return blas.dtrsv(factor, blas.dsymv(1.0, overlap.T, state, lower=True), lower=True)

    operator, start = LinearOperator((size, size), apply, dtype=float), np.cos(np.arange(size))
    try:
        values, vectors = eigsh(
            operator, count, which="LA", v0=start, ncv=3 * count + 7, tol=1e-9, maxiter=30
        )
    except ArpackError:  # the levels lie too close together, as in the continuum
        return largest(overlap, factor, count)
    states = [blas.dtrsv(factor, vector, lower=True, trans=True) for vector in vectors.T[::-1]]
    return values[::-1], np.transpose(states)
