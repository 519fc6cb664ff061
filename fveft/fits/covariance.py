"""The factorised covariance that turns residuals into independent unit normals."""

from dataclasses import dataclass

import numpy as np

from fveft.errors import InputError

# Condition numbers of the correlation matrix: suspect, and beyond float64.
ILL_CONDITIONED = 1e4
SINGULAR = 1e12


@dataclass(frozen=True, eq=False)
class Whitening:
    matrix: np.ndarray  # χ² = |matrix · residuals|²
    condition_number: float  # of the correlation matrix, before the cut
    modes_cut: int

    @property
    def warnings(self) -> list[str]:
        if self.modes_cut or self.condition_number < ILL_CONDITIONED:
            return []
        return [
            f"the correlation matrix has condition number {self.condition_number:.2g}, so its "
            "smallest modes may be noise that steers the fit; try an SVD cut"
        ]


def whiten(covariance: np.ndarray, svd_cut: float = 0.0) -> Whitening:
    """Eigenvalues of the correlation matrix below `svd_cut` times the largest are raised to it."""
    errors = np.sqrt(np.diagonal(covariance))
    values, vectors = np.linalg.eigh(covariance / errors / errors[:, None])
    floor = svd_cut * values[-1]
    if max(values[0], floor) * SINGULAR < values[-1]:
        raise InputError(
            "the covariance of the fitted levels is singular, as when there are fewer samples "
            "than levels; fit fewer levels or set an SVD cut"
        )
    condition_number = values[-1] / values[0] if values[0] > 0 else np.inf
    matrix = (vectors / np.sqrt(np.maximum(values, floor))).T / errors
    return Whitening(matrix, float(condition_number), int((values < floor).sum()))


def with_common_correlation(covariance: np.ndarray, correlation: float) -> np.ndarray:
    errors = np.sqrt(np.diagonal(covariance))
    shape = correlation + (1 - correlation) * np.eye(len(errors))
    return shape * errors * errors[:, None]
