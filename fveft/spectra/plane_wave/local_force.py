"""A local force on plane waves: a matrix in spin at each point of a grid across the box.

The cost does not depend on its range, or on the number of its Gaussians. As momenta are, positions
are kept on one octant, with a function for each choice of odd axes.
"""

import itertools
import math
from collections import defaultdict
from functools import lru_cache

import numpy as np
from scipy import sparse

from fveft.spectra.plane_wave.grid import Grid
from fveft.spectra.plane_wave.layout import Component, Layout
from fveft.spectra.plane_wave.symmetry import REFLECTIONS
from fveft.theory.forces import Force
from fveft.theory.groups import Frame
from fveft.theory.terms import Pair

# The grid of positions resolves this many times the highest momentum, so that what it folds back
# is below what the cutoff leaves out.
OVERSAMPLING = 1.2
# States are transformed in batches of about this many numbers, which stay in the cache.
BATCH = 2**17
# Beside the three components of a spin of 1, L·S needs their divergence.
DIVERGENCE = 3


class Positions:
    """The positions that go with a grid, and the momentum transfers that they resolve."""

    def __init__(self, frame: Frame, grid: Grid) -> None:
        axes = [grid.half_axis(component) for component in frame]
        self.points = math.ceil(OVERSAMPLING * max(p[-1] for p, _ in axes)) + 1
        angles = math.pi * (np.arange(self.points) + 0.5) / self.points
        whole = np.arange(self.points)

        def waves(momenta: np.ndarray) -> np.ndarray:
            return np.array([wave(np.outer(angles, momenta)) for wave in (np.cos, np.sin)])

        # Over (axis, parity, position, momentum).
        self.of_states = np.array([waves(p) * np.sqrt(2 * w / self.points) for p, w in axes])
        self.of_fields = np.array([waves(whole) * np.where(whole, 2, 1)] * 3)
        # Over (reflection, axis, point), in units of 2π/L.
        self.transfers = REFLECTIONS[:, :, None] * np.indices((self.points,) * 3).reshape(3, -1)
        # One transfer for each length and angle to the frame, and which of them each is like.
        along = np.abs(np.array(frame) @ self.transfers)
        keys = (self.transfers**2).sum(axis=1) * (along.max() + 1) + along
        _, first, places = np.unique(keys, return_index=True, return_inverse=True)
        self.distinct = np.hstack(list(self.transfers))[:, first]
        self.places = places.reshape(keys.shape)


_positions = lru_cache(maxsize=4)(Positions)


class LocalForce:
    """In the sector `pair`, and in a box with one stretch."""

    def __init__(self, layout: Layout, force: Force, pair: Pair, stretch: float) -> None:
        self.layout, self.positions = layout, _positions(layout.system.frame, layout.grid)
        self.components, self._unfold = layout.with_spin(pair)
        self._contraction = layout.system.boost.contraction(stretch)
        coefficients = force.in_pair(pair)
        if coefficients[2].any():
            self._add_divergence()
        self._fold = self._unfold.T
        self._couplings = self._fields(force, coefficients, stretch)

    def __call__(self, states: np.ndarray) -> np.ndarray:
        """On the sector's rows of states."""
        result, matrices = np.zeros(states.shape, order="F"), self.positions.of_states
        columns, count = np.flatnonzero(states.any(axis=0)), len(self.components)
        batch = max(1, BATCH // (count * self.positions.points**3))
        for start in range(0, len(columns), batch):
            chosen = columns[start : start + batch]
            octants = (self._unfold @ states[:, chosen]).reshape(count, -1, len(chosen))
            odd = [component.odd for component in self.components]
            values = [_transformed(matrices, *both) for both in zip(odd, octants.mT, strict=True)]
            for index, couplings in enumerate(self._couplings):
                total = np.zeros_like(values[0])
                for other, field in couplings:
                    total += field * values[other]
                octants[index] = _transformed(matrices.mT, odd[index], total).T
            result[:, chosen] = self._fold @ octants.reshape(-1, len(chosen))
        return result

    def _add_divergence(self) -> None:
        layout = self.layout
        magnitudes = np.meshgrid(*(p for p, _ in layout.axes), indexing="ij")
        blocks: dict[Component, dict[int, sparse.dia_array]] = defaultdict(dict)
        for (index, (spin, odd)), axis in itertools.product(enumerate(self.components), range(3)):
            if factor := 2 * math.pi / layout.system.box * self._contraction[spin, axis]:
                turned = tuple(parity ^ (n == axis) for n, parity in enumerate(odd))
                slope = (factor if odd[axis] else -factor) * magnitudes[axis].ravel()
                blocks[Component(DIVERGENCE, turned)][index] = sparse.diags_array(slope)
        empty = sparse.csr_array((magnitudes[0].size,) * 2)
        count = len(self.components)
        rows = [[row.get(n, empty) for n in range(count)] for row in blocks.values()]
        divergence = sparse.block_array(rows, format="csr") @ self._unfold
        self._unfold = sparse.vstack([self._unfold, divergence], format="csr")
        self.components = [*self.components, *blocks]

    def _fields(
        self, force: Force, coefficients: np.ndarray, stretch: float
    ) -> list[list[tuple[int, np.ndarray]]]:
        """For each component, the others that feed it, each with its factor at every position.

        They come from the force's Fourier transform, which sums its images and takes any stretch.
        With W′ = r·V(r), V L·S is −∇W·φ div ψ − div φ ∇W·ψ − φ·∇∇W·ψ between φ and ψ.
        """
        positions, box = self.positions, self.layout.system.box
        to_momentum = 2 * math.pi / box * self._contraction
        transfers, places = positions.distinct, positions.places
        squares, a = ((to_momentum @ transfers) ** 2).sum(axis=0), np.array(force.exponents)
        gaussians = np.exp(-np.minimum(np.outer(1 / (4 * a), squares), 200))
        factors = (math.pi / a) ** 1.5 / (stretch * box**3) * [a**0, 1.5 / a**2, -0.5 / a]
        central, tensor, spin_orbit = coefficients * factors @ gaussians
        diagonal, outer = (central - tensor * squares / 3)[places], (tensor + spin_orbit)[places]
        q = (to_momentum @ positions.transfers).swapaxes(0, 1)

        fields: dict[tuple[int, int, tuple[int, ...]], np.ndarray | None] = {}

        def field(first: int, second: int, odd: tuple[int, ...]) -> np.ndarray | None:
            if first == DIVERGENCE:
                return None
            if second == DIVERGENCE:
                transform = -q[first] * spin_orbit[places]
            else:
                transform = q[first] * q[second] * outer + (first == second) * diagonal
            part = (REFLECTIONS**odd).prod(axis=1) / 4 @ transform
            if np.abs(part).max() <= 1e-14 * np.abs(transform).max():
                return None
            # Each odd axis brings a factor i, and so does a gradient.
            return (-1) ** ((sum(odd) + 1) // 2) * _transformed(positions.of_fields, odd, part)

        couplings: list[list[tuple[int, np.ndarray]]] = [[] for _ in self.components]
        for (index, bra), (other, ket) in itertools.product(enumerate(self.components), repeat=2):
            odd = tuple(left ^ right for left, right in zip(bra.odd, ket.odd, strict=True))
            key = min(bra.spin, ket.spin), max(bra.spin, ket.spin), odd
            if key not in fields:
                fields[key] = field(*key)
            if (values := fields[key]) is not None:
                couplings[index].append((other, values))
        return couplings


def _transformed(matrices: np.ndarray, odd: tuple[int, ...], octants: np.ndarray) -> np.ndarray:
    """Flat octants, by the product of matrices that are over (axis, parity)."""
    x, y, z = (matrices[axis, parity] for axis, parity in enumerate(odd))
    new, old = x.shape
    octants = (octants.reshape(-1, old) @ z.T).reshape(-1, old, new)
    return (x @ (y @ octants).reshape(-1, old, new**2)).reshape(-1, new**3)
