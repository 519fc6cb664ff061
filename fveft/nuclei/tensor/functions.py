"""Trial functions: a Gaussian, and for L > 0 the tensor of that rank in (u·x) ⊗ (v·x).

L = 4 has u·x four times.

The `components` of `Functions` are L, u and v, in the coordinates x_i = r_i − r_last.
"""

from functools import cache

import numpy as np

from fveft.nuclei.functions import Functions, pair_variances, positions, precisions, separations
from fveft.nuclei.kernel.simd import LANES
from fveft.theory.spin_isospin import exchanges


def functions_of(strengths: np.ndarray, orbitals: np.ndarray, vectors: np.ndarray) -> Functions:
    return Functions(strengths, np.column_stack([orbitals, vectors.reshape(len(vectors), -1)]))


def orbitals_of(functions: Functions) -> np.ndarray:
    return functions.components[:, 0].astype(int)


def vectors_of(functions: Functions) -> np.ndarray:
    """Over (function, u or v, coordinate)."""
    return functions.components[:, 1:].reshape(functions.size, 2, -1)


def order_of(functions: Functions) -> np.ndarray:
    """That which sorts them by L."""
    return np.argsort(orbitals_of(functions), kind="stable")


def norms(functions: Functions) -> tuple[np.ndarray, Functions]:
    """The squared norm of each, and the gradient of its logarithm."""
    vectors, orbitals = vectors_of(functions), orbitals_of(functions)
    covariances = np.linalg.inv(2 * precisions(functions.strengths))
    spread = vectors @ covariances
    (uu, uv), (_, vv) = (spread @ vectors.mT).transpose(1, 2, 0)
    planar, single, signs = np.isin(orbitals, (1, 2)), orbitals == 4, (-1.0) ** orbitals
    squares = np.select([planar, single], [uu * vv + signs * uv**2, 24 * uu**4], 1.0)
    by_products = np.array([[vv, signs * uv], [signs * uv, uu]]) * planar / squares
    by_products[0, 0, single] = 4 / uu[single]
    by_products = by_products.transpose(2, 0, 1)
    along = spread @ separations(vectors.shape[2] + 1).T
    by_strengths = -1.5 * pair_variances(functions.strengths)
    by_strengths -= 2 * (along * (by_products @ along)).sum(axis=1)
    slopes = functions_of(by_strengths, 0 * signs, 2 * by_products @ spread)
    return np.linalg.det(covariances) ** 1.5 * squares, slopes


def parameters(functions: Functions) -> np.ndarray:
    """What the kernel reads of each: over (function, block of exchanges, parameter, lane)."""
    n = vectors_of(functions).shape[2]
    # No direction has a larger variance, in the metric that treats all nucleons alike.
    metric = np.linalg.cholesky(np.eye(n) + 1)
    extents = 1 / np.linalg.eigvalsh(metric.T @ precisions(functions.strengths) @ metric)[:, 0]
    scales = norms(functions)[0] ** -0.5
    own = np.column_stack([functions.strengths, functions.components[:, 1:], scales, extents])
    return np.tensordot(own, exchange_maps(n + 1), 1)


@cache
def exchange_maps(particles: int) -> np.ndarray:
    """From a function's own parameters to the kernel's. Spare lanes repeat the first exchanges."""
    n, pairs = particles - 1, separations(particles)
    orders = exchanges(particles)
    orders = np.resize(orders, (-(-len(orders) // LANES) * LANES, particles))
    size, (rows, columns) = len(pairs) + 2 * n + 2, np.triu_indices(n)
    maps = np.tile(np.eye(size), (len(orders), 1, 1))
    for own, order in zip(maps, orders, strict=True):
        turn = positions(particles)[order[:n]] - positions(particles)[order[n]]
        moved = pairs @ turn.round()
        own[: len(pairs), : len(pairs)] = moved[:, rows] * moved[:, columns]
        own[len(pairs) : -2, len(pairs) : -2] = np.kron(np.eye(2), turn.round())
    return maps.reshape(-1, LANES, size, size).transpose(2, 0, 3, 1).copy()
