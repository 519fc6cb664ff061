"""The factorised covariance that turns residuals into independent unit normals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.sparse.csgraph import connected_components

from fveft.errors import InputError
from fveft.fits.errors.few_samples import Block, best_shrinkage

# Condition numbers of the correlation matrix: suspect, and beyond float64.
ILL_CONDITIONED = 1e4
SINGULAR = 1e12

Shrinkage = float | Literal["auto"]


@dataclass(frozen=True, eq=False)
class Whitening:
    matrix: np.ndarray  # χ² = |matrix · residuals|²
    condition_number: float  # of the correlation matrix, before the cut
    modes_cut: int
    shrinkage: float = 0.0  # the most, of any block
    noisy: Sequence[Block] = ()  # those whose sampling noise neither a cut nor shrinkage has tamed

    @property
    def warnings(self) -> list[str]:
        if self.modes_cut or self.condition_number < ILL_CONDITIONED:
            return []
        return [
            f"the correlation matrix has condition number {self.condition_number:.2g}, so its "
            "smallest modes may be noise that steers the fit; try an SVD cut"
        ]


def whiten(
    covariance: np.ndarray,
    svd_cut: float = 0.0,
    shrinkage: Shrinkage = 0.0,
    samples: Sequence[int | None] = (),
) -> Whitening:
    """Eigenvalues of the correlation matrix below `svd_cut` times the largest are raised to it.

    Before that, correlations lose the share `shrinkage`. `samples` are those behind each datum.
    """
    errors = np.sqrt(np.diagonal(covariance))
    correlation, most, noisy = _shrunk(covariance / errors / errors[:, None], shrinkage, samples)
    values, vectors = np.linalg.eigh(correlation)
    floor = svd_cut * values[-1]
    if max(values[0], floor) * SINGULAR < values[-1]:
        raise InputError(
            "the covariance of the fitted levels is singular, as when there are fewer samples "
            "than levels; fit fewer levels, or set an SVD cut or shrinkage"
        )
    condition_number = values[-1] / values[0] if values[0] > 0 else np.inf
    matrix = (vectors / np.sqrt(np.maximum(values, floor))).T / errors
    modes_cut = int((values < floor).sum())
    return Whitening(matrix, float(condition_number), modes_cut, most, () if modes_cut else noisy)


def _shrunk(
    correlation: np.ndarray, shrinkage: Shrinkage, samples: Sequence[int | None]
) -> tuple[np.ndarray, float, list[Block]]:
    """Each independent block on its own."""
    if not shrinkage and not any(samples):
        return correlation, 0.0, []
    shrunk, most, noisy = correlation.copy(), 0.0, []
    count, labels = connected_components(correlation != 0, directed=False)
    for levels in (np.flatnonzero(labels == label) for label in range(count)):
        inside = np.ix_(levels, levels)
        known = min(filter(None, (samples[n] for n in levels.tolist() if samples)), default=0)
        if shrinkage == "auto" and not known and len(levels) > 1:
            raise InputError(
                "`shrinkage: auto` needs the number of samples behind the covariance: give the "
                "samples, or their number as `measurements`, or a share such as `shrinkage: 0.1`"
            )
        best = best_shrinkage(correlation[inside], known) if known else 0.0
        share = best if shrinkage == "auto" else shrinkage
        shrunk[inside] += share * (np.eye(len(levels)) - correlation[inside])
        most = max(most, share * (len(levels) > 1))
        if known and (not share or share < best):
            noisy.append((levels, known))
    return shrunk, most, noisy


def with_common_correlation(covariance: np.ndarray, correlation: float) -> np.ndarray:
    errors = np.sqrt(np.diagonal(covariance))
    shape = correlation + (1 - correlation) * np.eye(len(errors))
    return shape * errors * errors[:, None]
