"""What a covariance that was estimated from few samples does to χ² and to a fit's errors.

For one block of levels and ν = samples − 1, the least χ² has Hotelling's distribution T²(dof, ν),
and the LECs scatter by √(ν(ν − 1)/((ν − dof)(ν − dof − 1))) times their quoted errors.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import chdtrc, fdtrc

# Denominators of the moments, which diverge with barely more samples than levels, stop here.
FEWEST_SPARE = 0.5

Block = tuple[np.ndarray, int]  # levels that share their samples, and how many those are


def p_value(chi2: float, dof: int, samples: float | None = None) -> float | None:
    if not dof:
        return None
    if samples is None:
        return float(chdtrc(dof, chi2))
    return float(fdtrc(dof, samples - dof, chi2 * (samples - dof) / (dof * (samples - 1))))


def effects(
    blocks: Sequence[Block], leverages: np.ndarray, dof: int, parameters: int
) -> tuple[float | None, float]:
    """The `samples` of `p_value`, and the factor by which the errors are too small.

    `leverages` are the shares of a parameter that each level fixes. Independent blocks count as
    the one block that has the same mean χ².
    """
    excess, growth = 0.0, 1.0
    for levels, samples in blocks:
        nu, fixes = samples - 1, float(leverages[levels].sum())
        free, share = max(len(levels) - fixes, 0.0), fixes / max(parameters, 1)
        spare = nu - free - 1
        excess += free * (nu / max(spare, FEWEST_SPARE) - 1)
        # The weight of one block among others is noisy too, which costs up to two samples more.
        weighed = max(spare - 2 * (1 - share), FEWEST_SPARE)
        growth += share * (nu * (nu - 1) / weighed / max(spare + 1, 1) - 1)
    if not dof or excess < 1e-9:
        return None, 1.0
    return (dof + excess) * (dof + 1) / excess + 1, float(np.sqrt(max(growth, 1.0)))


def best_shrinkage(correlation: np.ndarray, samples: int) -> float:
    """The share of the unit matrix that minimises the expected error of a correlation matrix.

    This is the estimate of Schäfer and Strimmer, with the variances of Gaussian data.
    """
    off_diagonal = correlation[np.triu_indices(len(correlation), 1)]
    noise = ((1 - off_diagonal**2) ** 2).sum() / (samples - 1)
    return float(min(noise / ((off_diagonal**2).sum() or np.inf), 1.0))
