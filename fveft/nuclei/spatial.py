"""Integrals over space: the calls of the kernels.

A kernel integrates each couple of Gaussians under every exchange of the ket's particles, into
`values[couple, slot, block, lane]`. Given `weights` of that shape, it also adds the derivative of
their weighted sum to `gradient`.
"""

import math
from functools import cache

import numpy as np

from fveft.nuclei.functions import pair_variances, precisions
from fveft.nuclei.kernel.general import general_integrals
from fveft.nuclei.kernel.simd import LANES
from fveft.nuclei.kernel.unboxed import unboxed_integrals
from fveft.nuclei.operators import Nucleus, Operator
from fveft.theory.spin_isospin import exchanges

_NO_BOX = 1e12
_NO_WEIGHTS = np.zeros((0, 1, 1, LANES))


class SpatialIntegrals:
    """Between Gaussians that have unit norm before they are made periodic and antisymmetric."""

    def __init__(self, nucleus: Nucleus, operator: Operator, strengths: np.ndarray) -> None:
        self.particles, self.box = nucleus.particles, min(float(nucleus.system.box), _NO_BOX)
        self.terms, self.sources = operator.terms, _sources(nucleus.particles)
        self.shape = len(operator.matrices), len(self.sources), LANES
        self.strengths = np.ascontiguousarray(strengths)
        self.scales = np.linalg.det(2 * precisions(strengths)) ** 0.25
        self.short = self.box == _NO_BOX and operator.plain
        self.widest = math.sqrt(pair_variances(strengths).max()) if self.box < _NO_BOX else 0.0

    def __call__(
        self,
        couples: np.ndarray,
        cuts: np.ndarray,
        weights: np.ndarray | None = None,
        gradient: np.ndarray | None = None,
    ) -> np.ndarray:
        """The values as (couple, slot, exchange). Images below exp(−cut) are left out."""
        values = np.empty((len(couples), *self.shape))
        given = self.strengths, self.scales, couples, self.sources, self.terms, values
        if weights is None:
            reverse: tuple[np.ndarray, np.ndarray | None] = _NO_WEIGHTS, self.strengths[:0]
        else:
            reverse = weights.reshape(values.shape), gradient
        if self.short:
            unboxed_integrals(self.particles)(*given, *reverse)
        else:
            reach = int(2 * math.sqrt(max(cuts.max(), 0) + 2) * self.widest / self.box)
            capacity = (2 * reach + 1) ** (self.particles - 1) // 2 + 1
            general_integrals(*given, *reverse, self.particles, cuts, self.box, capacity)
        return values.reshape(len(couples), self.shape[0], -1)


def exchanged_pairs(particles: int) -> np.ndarray:
    """The pair that each pair comes from under each exchange, as (exchange, pair)."""
    orders, (first, second) = exchanges(particles), np.triu_indices(particles, 1)
    index = np.zeros((particles, particles), np.uint8)
    index[first, second] = index[second, first] = np.arange(len(first))
    return index[orders[:, first], orders[:, second]]


@cache
def _sources(particles: int) -> np.ndarray:
    """The same as (block, pair, lane)."""
    moved = exchanged_pairs(particles)
    moved = np.resize(moved, (-(-len(moved) // LANES), LANES, moved.shape[1]))
    return np.ascontiguousarray(moved.transpose(0, 2, 1))
