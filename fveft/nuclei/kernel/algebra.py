"""What both kernels share: their arguments, and small matrices in lanes.

A Gaussian is exp(−½ Σ a_ij r_ij²), given by its `strengths` a_ij. Along one axis that is
exp(−½ x·A·x) in x_i = r_i − r_last. Matrices have a row and column to spare for the last particle.
A name that starts with `by_` is the derivative of the weighted sum of all integrals.
"""

from typing import Any, NamedTuple

import numpy as np

from fveft.compiler import inlined
from fveft.nuclei.kernel.simd import filled

# The integrals of two Gaussians come in slots. Those after these two belong to one pair of
# particles and one group of terms, and wait for that group's spin–isospin matrix.
OVERLAP, SCALAR = 0, 1


class Terms(NamedTuple):
    """An operator. g is a normalised Gaussian, and D = ∇_i − ∇_j."""

    kinetic: float  # times Σ p²
    quartic: float  # times Σ p⁴; it has no gradient
    extent: float  # times Σ r_ij² in infinite volume; it has no gradient
    three_body: float  # times Σ g(r_ij) g(r_ik)
    three_body_variance: float
    variances: np.ndarray  # of each g of the pair terms
    contact: np.ndarray  # (variance, group), times g
    derivative: np.ndarray  # (variance, group), times g D² + D² g
    coulomb: np.ndarray  # (group), times 1/r in infinite volume
    slots: np.ndarray  # (group, pair)


@inlined
def clear(matrix: Any, size: int) -> None:
    for i in range(size):
        for j in range(size):
            matrix[i, j] = filled(0.0)


@inlined
def multiply(first: Any, second: Any, result: Any, n: int) -> None:
    """first · secondᵀ"""
    for i in range(n):
        for j in range(n):
            entry = first[i, 0] * second[j, 0]
            for k in range(1, n):
                entry += first[i, k] * second[j, k]
            result[i, j] = entry


@inlined
def invert(matrix: Any, n: int) -> Any:
    """Invert a positive definite matrix in place, from its lower half. Returns 1/determinant."""
    inverse_determinant = filled(1.0)
    for k in range(n):
        pivot = 1.0 / matrix[k, k]
        inverse_determinant *= pivot
        for i in range(k):
            matrix[i, k] = matrix[k, i]
        for i in range(n):
            if i != k:
                factor = matrix[i, k] * pivot
                for j in range(i + 1):
                    if j != k:
                        matrix[i, j] -= factor * matrix[j, k]
        for i in range(n):
            matrix[max(i, k), min(i, k)] = matrix[i, k] * pivot
        matrix[k, k] = 0.0 - pivot
    for i in range(n):
        for j in range(i + 1):
            matrix[i, j] = matrix[j, i] = 0.0 - matrix[i, j]
        matrix[i, n] = matrix[n, i] = filled(0.0)
    matrix[n, n] = filled(0.0)
    return inverse_determinant


@inlined
def across(matrix: Any, i: int, j: int) -> Any:
    """(e_i − e_j)·matrix·(e_i − e_j)"""
    return (matrix[i, i] - matrix[i, j]) + (matrix[j, j] - matrix[j, i])


@inlined
def add_across(matrix: Any, i: int, j: int, value: Any) -> None:
    """Add value·(e_i − e_j)(e_i − e_j)ᵀ."""
    matrix[i, i] += value
    matrix[j, j] += value
    matrix[i, j] -= value
    matrix[j, i] -= value


@inlined
def load(strengths: Any, matrix: Any, particles: int) -> None:
    """The matrix of a Gaussian, whose strengths are plain numbers or lanes."""
    clear(matrix, particles)
    pair = 0
    for i in range(particles):
        for j in range(i + 1, particles):
            add_across(matrix, i, j, filled(strengths[pair]))
            pair += 1


@inlined
def add_by_strengths(by_matrix: Any, by_strengths: Any, particles: int) -> None:
    """Carry a derivative by the matrix of a Gaussian over to its strengths."""
    pair, last = 0, particles - 1
    for i in range(last):
        for j in range(i + 1, last):
            by_strengths[pair] += across(by_matrix, i, j)
            pair += 1
        by_strengths[pair] += by_matrix[i, i]
        pair += 1


@inlined
def exchange(strengths: Any, sources: Any, kets: Any) -> None:
    """A Gaussian's strengths under every exchange. All arrays hold plain numbers."""
    flat, kets = sources.reshape(-1), kets.reshape(-1)
    for index in range(len(flat)):
        kets[index] = strengths[flat[index]]


@inlined
def collect(by_kets: Any, sources: Any, by_strengths: Any) -> None:
    """The reverse of `exchange`. It empties `by_kets`."""
    flat, by_kets = sources.reshape(-1), by_kets.reshape(-1)
    for index in range(len(flat)):
        by_strengths[flat[index]] += by_kets[index]
        by_kets[index] = 0.0
