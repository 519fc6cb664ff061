"""The levels of a set of trial functions, and their gradient."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from fveft.errors import ConvergenceError
from fveft.nuclei.couples import fold, triangle
from fveft.nuclei.functions import Functions, anisotropies, pair_variances, precisions
from fveft.nuclei.integrals import Elements, Integrals
from fveft.theory.constants import HBARC

NEGLIGIBLE = 1e-7  # MeV
ROUNDING = 1e-14  # about six times what was measured between unlike Gaussians
# Up to this size for each level, a dense solver is as quick as Lanczos's.
DENSE = 120


class States(NamedTuple):
    energies: np.ndarray
    vectors: np.ndarray  # columns of unit norm
    floor: float  # an energy below all levels
    factor: np.ndarray  # the lower Cholesky factor of H − floor·N
    elements: Elements
    penalties: np.ndarray  # of each Gaussian


class Energy:
    """A weighted sum of the lowest levels.

    Each state pays `penalty` MeV times Σ c² over functions of unit norm. That keeps the levels
    upper bounds, outweighs the errors of the integrals, and stops Gaussians from merging.
    """

    def __init__(
        self, integrals: Integrals, weights: np.ndarray, cut: float, penalty: float
    ) -> None:
        self.integrals, self.weights, self.cut, self.penalty = integrals, weights, cut, penalty
        # A Gaussian meets its images where its strengths fall below this. Imaginary, it adds to
        # them in quadrature.
        particles, box = integrals.nucleus.particles, integrals.nucleus.system.box
        self._crowding = 4j * np.pi / box**2 / particles ** (1 - 1 / (particles - 1))

    def states(self, functions: Functions, near: States | None = None, count: int = 0) -> States:
        """`near` are the states of similar functions, if any are known."""
        elements = self.integrals.elements(functions, triangle(functions.size), self.cut)
        overlap, hamiltonian = elements.unfolded(functions)
        penalties, width = self.penalties(functions.strengths), len(overlap) // functions.size
        hamiltonian.ravel()[:: len(overlap) + 1] += (penalties * _squares(functions)).repeat(width)
        if near:
            guess = near.energies[0]
        else:
            guess = (np.diagonal(hamiltonian) / np.maximum(np.diagonal(overlap), 1e-12)).min()
        levels = lowest_levels(overlap, hamiltonian, count or len(self.weights), guess)
        return States(*levels, elements, penalties)

    def penalties(self, strengths: np.ndarray) -> np.ndarray:
        """`penalty` times an estimate of the factor by which its images raise each one's norm."""
        if not self._crowding:
            return self.penalty + rounding_errors(strengths, self.integrals.nucleus.system.mass)
        crowded, alone = (np.linalg.det(precisions(strengths + c)) for c in (self._crowding, 0))
        return self.penalty * np.abs(crowded / alone) ** 1.5

    def value(self, states: States) -> float:
        return float(self.weights @ states.energies)

    def gradient(self, functions: Functions, states: States) -> Functions:
        """dE = c·(dH − E dN)·c"""
        size, couples, vectors = functions.size, triangle(functions.size), states.vectors
        weighted = vectors * self.weights
        weights = Elements(
            fold((weighted * -states.energies) @ vectors.T, size), fold(weighted @ vectors.T, size)
        )
        paid = (weighted * vectors).reshape(size, -1).sum(axis=1) * states.penalties
        # A Gaussian with a small coefficient needs fewer images.
        cuts = 0.5 * (self.cut + np.log(np.minimum(paid * (1e-3 / self.penalty) + 1e-12, 1)))
        gradient = self.integrals.gradient(functions, couples, weights, cuts[couples].sum(axis=1))

        by_strengths, by_components = gradient
        if functions.contracted:
            by_bras = weights.overlap * states.elements.overlap
            by_bras += weights.operator * states.elements.operator
            np.add.at(by_components, couples[:, 0], by_bras[:, :, 0])
            by_components += 2 * paid[:, None] * functions.components
            paid *= _squares(functions)
        # Only the penalty notices that a Gaussian's norm changes with its widths.
        if paid.max() > NEGLIGIBLE:
            slopes = pair_variances(functions.strengths)
            if self._crowding:
                slopes = 2 * slopes - pair_variances(functions.strengths + self._crowding).real
            by_strengths -= 1.5 * paid[:, None] * slopes
        return gradient


def rounding_errors(strengths: np.ndarray, mass: float) -> np.ndarray:
    """Of each Gaussian's energy, in MeV. They matter where a close pair is far from the others."""
    return ROUNDING * anisotropies(strengths) * strengths.max(axis=1) * HBARC**2 / mass


def lowest_levels(
    overlap: np.ndarray, hamiltonian: np.ndarray, count: int, guess: float
) -> tuple[np.ndarray, np.ndarray, float, np.ndarray]:
    """The first fields of `States`, from upper triangles. `guess` is near the lowest level."""
    floor, factor = _factorise(hamiltonian, overlap, guess)
    inverses, vectors = _largest_by_lanczos(overlap, factor, min(count, len(overlap)))
    if len(overlap) < count or not inverses[-1] > 0:
        raise ConvergenceError("the Gaussians hold too few independent states")
    return floor + 1 / inverses, vectors / np.sqrt(inverses), floor, factor


def _squares(functions: Functions) -> np.ndarray | float:
    return (functions.components**2).sum(axis=1) if functions.contracted else 1.0


def _factorise(
    hamiltonian: np.ndarray, overlap: np.ndarray, guess: float
) -> tuple[float, np.ndarray]:
    """Factorising H − floor·N, not N, is safe however close to dependent the functions are."""
    gap = 1.0 + 0.02 * abs(guess)
    for _ in range(12):
        shifted = hamiltonian - (guess - gap) * overlap
        factor, failed = lapack.dpotrf(shifted.T, lower=True, overwrite_a=True)
        if not failed and math.isfinite(factor[-1, -1]):
            return guess - gap, factor
        gap *= 4
    raise ConvergenceError("the energy of the Gaussians has no lower bound")


def _largest(overlap: np.ndarray, factor: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The largest eigenvalues of N c = θ (H − floor·N) c, and their vectors."""
    size = len(overlap)
    reduced, _ = lapack.dsygst(overlap.T, factor, lower=True)
    values, vectors, *_ = lapack.dsyevr(
        reduced, range="I", lower=True, il=size - count + 1, iu=size, overwrite_a=True
    )
    vectors = blas.dtrsm(1.0, factor, vectors[:, ::-1], lower=True, trans_a=True)
    return values[count - 1 :: -1], vectors


def _largest_by_lanczos(
    overlap: np.ndarray, factor: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """As `_largest`, in a time that grows as the square of the size."""
    size = len(overlap)
    if size < DENSE * count:
        return _largest(overlap, factor, count)

    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh  # slow, for small bases

    def apply(vector: np.ndarray) -> np.ndarray:
        state = blas.dtrsv(factor, vector, lower=True, trans=True)
        return blas.dtrsv(factor, blas.dsymv(1.0, overlap.T, state, lower=True), lower=True)

    operator, start = LinearOperator((size, size), apply, dtype=float), np.cos(np.arange(size))
    try:
        values, vectors = eigsh(
            operator, count, which="LA", v0=start, ncv=3 * count + 7, tol=1e-9, maxiter=30
        )
    except ArpackError:  # the levels lie too close together, as in the continuum
        return _largest(overlap, factor, count)
    states = [blas.dtrsv(factor, vector, lower=True, trans=True) for vector in vectors.T[::-1]]
    return values[::-1], np.transpose(states)
