"""Scattering from the Lippmann–Schwinger equation, which shares nothing with the radial one."""

import math

import numpy as np
from scipy.linalg import block_diag
from scipy.special import ive

from fveft.theory.constants import HBARC


def tensor_operator(orbitals, j):
    """S₁₂, which is −6·(p̂p̂ − 1/3). Plane waves carry i^ℓ, hence the sign between the waves."""
    diagonal = {j - 1: -2 * (j - 1), j: 2 * (2 * j + 1), j + 1: -2 * (j + 2)}
    between = -6 * math.sqrt(j * (j + 1))
    matrix = [[diagonal[m] if m == n else between for m in orbitals] for n in orbitals]
    return np.array(matrix) / (2 * j + 1)


def eigenphases(mass, r0, k, orbitals, j, local=(), separable=()):
    """tan δ of each wave, and the mixing angle.

    `local` holds (width, c0, c2, csd), and `separable` one strength for each wave.
    """
    nodes, weights = np.polynomial.legendre.leggauss(150)
    cutoff = 30 / min([r0, *(term[0] for term in local)])
    p, weights = np.append(cutoff * (nodes + 1) / 2, k), cutoff * weights / 2
    measure = weights * p[:-1] ** 2 / (k**2 - p[:-1] ** 2)
    principal_value = math.log((cutoff + k) / (cutoff - k)) / (2 * k)
    on_shell = k**2 * (principal_value - (measure / p[:-1] ** 2).sum())
    propagator = np.tile(np.append(measure, on_shell), len(orbitals)) * 2 / np.pi

    potential = np.zeros((len(propagator),) * 2)
    for width, c0, c2, csd in local:
        z = width**2 * np.outer(p, p)
        envelope = np.exp(-(width**2) * (p[:, None] - p) ** 2 / 2) * np.sqrt(np.pi / (2 * z))
        g = block_diag(*(envelope * ive(n + 0.5, z) for n in orbitals))
        spin = c2 * np.eye(len(orbitals)) - csd * tensor_operator(orbitals, j) / 6
        derivative = np.kron(-4 * spin, np.diag(p**2))
        potential += c0 * g + g @ derivative + derivative @ g
    if separable:
        shapes = [p**n * np.exp(-((p * r0) ** 2) / 2) for n in orbitals]
        potential += block_diag(
            *(c * np.outer(f, f) for c, f in zip(separable, shapes, strict=True))
        )
    potential *= mass / HBARC**2 / (4 * np.pi)
    k_matrix = np.linalg.solve(np.eye(len(potential)) - potential * propagator, potential)
    last = len(p) * np.arange(1, len(orbitals) + 1) - 1
    values, vectors = np.linalg.eigh(-k * k_matrix[np.ix_(last, last)])
    order = np.argsort(-np.abs(vectors[0]))
    lowest = vectors[:, order[0]]
    return values[order], math.atan(lowest[-1] / lowest[0]) if len(orbitals) == 2 else 0.0
