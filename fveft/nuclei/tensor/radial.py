"""Radial functions, by their mean over a normal distribution with the variance s on each axis."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import eval_genlaguerre, factorial

from fveft.nuclei.kernel.simd import LANES
from fveft.nuclei.tensor.kernel.special import KNOTS, ORDERS, knots


class Powers(NamedTuple):
    """The mean is Σ weight·(variance + s)^power. At the default power, a sum of Gaussians."""

    weights: np.ndarray
    variances: np.ndarray = np.zeros(1)
    power: float = -1.5

    @classmethod
    def gaussians(cls, heights: np.ndarray, variances: np.ndarray) -> "Powers":
        """Σ height·exp(−r²/(2·variance))"""
        kept = heights != 0
        return cls((heights * variances**1.5)[kept], variances[kept])

    def derivatives(self, s: np.ndarray, count: int) -> np.ndarray:
        inverses = 1 / (self.variances + s[:, None])
        terms, found = inverses**-self.power, []
        for order in range(count):
            found.append(terms @ self.weights)
            terms = terms * inverses * (self.power - order)
        return np.array(found)


class Shell(NamedTuple):
    """δ(r − radius)/4π·radius², whose mean is the density there."""

    radius: float

    def derivatives(self, s: np.ndarray, count: int) -> np.ndarray:
        depths, orders = self.radius**2 / (2 * s), np.arange(count)[:, None]
        density = (2 * math.pi * s) ** -1.5 * np.exp(-np.minimum(depths, 300)) * (depths < 300)
        return (
            density * (-1 / s) ** orders * factorial(orders) * eval_genlaguerre(orders, 0.5, depths)
        )


Radial = Powers | Shell


def taylor_tables(functions: Sequence[Radial], lowest: Sequence[int]) -> np.ndarray:
    """Of that derivative of each function's mean, over (bank, knot, order, lane)."""
    tables = np.zeros((-(-len(functions) // LANES), KNOTS, ORDERS, LANES))
    for index, (function, first) in enumerate(zip(functions, lowest, strict=True)):
        derivatives = function.derivatives(knots(), first + ORDERS)[first:]
        tables[index // LANES, :, :, index % LANES] = derivatives.T / factorial(range(ORDERS))
    return tables
