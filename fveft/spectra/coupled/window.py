"""The matrices across a window of E_cm, interpolated so that a fit builds them only once."""

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import block_diag
from scipy.linalg.lapack import dpotrf, dsyevr

from fveft.spectra.coupled.basis import Block, PairBasis, Resolution, Waves
from fveft.theory.constants import HBARC
from fveft.theory.kinematics import lowest_cm_energy
from fveft.theory.system import System

# Poles of the interpolated functions lie at least this many half widths from a window's centre.
CLEARANCE = 4.0


class Eigenvalue(NamedTuple):
    """Of (p² − k²)/2μ + V at one energy. A level lies where it is zero."""

    value: float
    slope: float  # by E_cm
    gradient: np.ndarray  # by the couplings, over (contact term, pair, pair)
    vector: np.ndarray


class Window:
    def __init__(
        self,
        system: System,
        spatial: str,
        spin: float,
        ends: tuple[float, float],
        resolution: Resolution,
    ) -> None:
        self.centre, self.half = (ends[0] + ends[1]) / 2, (ends[1] - ends[0]) / 2
        highest = max(0.0, *(pair.k_squared(ends[1]) for pair in system.kinematics))
        waves = Waves(system, spatial, math.sqrt(highest) / HBARC, resolution)
        clear = self.centre + CLEARANCE * self.half
        self.bases = [
            PairBasis(waves, masses, sign, self.centre, ends[1], clear)
            for masses, sign in zip(
                system.kinematics, system.kind.exchange_signs(spin), strict=True
            )
        ]
        nodes = chebyshev.chebpts1(resolution.nodes)
        # From the powers of the position in the window to the nodes' weights, and their slopes.
        weights = np.linalg.inv(np.vander(nodes, increasing=True))
        slopes = np.roll(weights * np.arange(len(nodes))[:, None], -1, axis=0) / self.half
        self._weights = np.array([weights, slopes])
        probes = (
            np.vander(chebyshev.chebpts2(4 * len(nodes)), len(nodes), increasing=True) @ weights
        )
        energies = (self.centre + self.half * nodes).tolist()
        blocks = [_stable_blocks(own, energies, probes, resolution) for own in self.bases]
        self._values = np.array([_operators(own).ravel() for own in zip(*blocks, strict=True)])
        self._members = np.repeat(np.eye(len(blocks)), [own.size for own in self.bases], axis=0)

    def eigenvalue(self, cm: float, couplings: np.ndarray, index: int) -> Eigenvalue | None:
        """None if the window has no such state, since its level lies far above."""
        size = len(self._members)
        if index >= size:
            return None
        powers = ((cm - self.centre) / self.half) ** np.arange(len(self._values))
        operators = (powers @ self._weights @ self._values).reshape(2, 3, size, size)
        matrix = self._combined(operators[0], couplings)
        values, vectors, *_ = dsyevr(matrix, range="I", il=index + 1, iu=index + 1)
        by_pair = vectors * self._members
        (_, *gradient), (kinetic, *contacts) = by_pair.T @ operators @ by_pair
        slope = np.trace(kinetic) + np.vdot(contacts, couplings)
        return Eigenvalue(float(values[0]), float(slope), np.array(gradient), vectors[:, 0])

    def expectation(
        self, blocks: Sequence[Block], couplings: np.ndarray, vector: np.ndarray
    ) -> float:
        return float(vector @ self._combined(_operators(blocks), couplings) @ vector)

    def _combined(self, operators: np.ndarray, couplings: np.ndarray) -> np.ndarray:
        spread = self._members @ couplings @ self._members.T
        return operators[0] + spread[0] * operators[1] + spread[1] * operators[2]


class Tiling:
    """Windows from the lowest E_cm upward: narrow among the free levels, and wider below them."""

    def __init__(self, system: System) -> None:
        pairs = system.kinematics
        self.floor, self.threshold = lowest_cm_energy(pairs), system.threshold
        widest = min(min(pair) for pair in pairs) / 2
        shell = (2 * math.pi * HBARC / system.box) ** 2 / (2 * max(p.reduced_mass for p in pairs))
        self.width = min(shell / 2, widest)
        # The lowest level is mostly near the threshold, which therefore is a centre.
        self._edges = [max(self.threshold - self.width / 2, self.floor)]
        while (edge := self._edges[0]) > self.floor:
            width = min(max(self.width, (self.threshold - edge) / 2), widest)
            self._edges.insert(0, max(edge - width, self.floor))

    def around(self, cm: float) -> tuple[float, float]:
        if cm < self._edges[-1]:
            index = bisect.bisect(self._edges, cm)
            return self._edges[index] - max(
                self._edges[index] - self._edges[index - 1], self.width / 8
            ), self._edges[index]
        low = self._edges[-1] + (cm - self._edges[-1]) // self.width * self.width
        return low, low + self.width


def _stable_blocks(
    basis: PairBasis, energies: list[float], probes: np.ndarray, resolution: Resolution
) -> list[Block]:
    """Without the combinations that nearly vanish somewhere in the window.

    There interpolation could make their kinetic energy negative, and so make up a level.
    """
    blocks, near, size = [basis.block(cm) for cm in energies], basis.near, basis.size
    least = resolution.least_norm * basis.typical * np.eye(size)
    for kinetic in np.tensordot(probes, [block.kinetic for block in blocks], 1) - least:
        if size > near and (failed := dpotrf(kinetic[near:size, near:size])[1]):
            size = near + failed - 1
    basis.truncate(size)
    return [Block(b.kinetic[:size, :size], b.factors[:size], b.derivatives[:size]) for b in blocks]


def _operators(blocks: Sequence[Block]) -> np.ndarray:
    """The kinetic term, and what C and C⁽²⁾ multiply."""
    kinetic, factors, derivatives = zip(*blocks, strict=True)
    plain = np.vstack(factors)
    one_sided = -4 * np.vstack(derivatives) @ plain.T
    return np.array([block_diag(*kinetic), plain @ plain.T, one_sided + one_sided.T])
