"""Linear propagation of the LECs' errors to anything computed from them."""

from collections.abc import Callable, Iterable

import numpy as np

# Finite differences step this share of a standard deviation.
STEP = 1e-2


def independent_shifts(covariance: np.ndarray) -> np.ndarray:
    """Rows: one-sigma displacements, independent of each other, that make up the covariance."""
    scale = np.sqrt(np.diagonal(covariance))
    scale = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(covariance / scale / scale[:, None])
    kept = values > 1e-14
    return (scale[:, None] * vectors[:, kept] * np.sqrt(values[kept])).T


def propagate(
    function: Callable[[np.ndarray], np.ndarray],
    centre: np.ndarray,
    covariance: np.ndarray,
    rescaled: Iterable[np.ndarray] = (),
) -> tuple[np.ndarray, np.ndarray]:
    """The function's values and errors. `rescaled` are its values with one scale moved each."""
    values = function(centre)
    changes = [other - values for other in rescaled]
    for shift in independent_shifts(covariance):
        changes.append(
            (function(centre + STEP * shift) - function(centre - STEP * shift)) / STEP / 2
        )
    return values, np.sqrt(sum((change**2 for change in changes), np.zeros_like(values)))
