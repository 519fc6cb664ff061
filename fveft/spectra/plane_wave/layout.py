"""How a state is laid out on the symmetry-reduced plane waves of one grid."""

import math
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fveft.spectra.plane_wave.grid import Grid
from fveft.spectra.plane_wave.symmetry import couplings, orbits_of
from fveft.theory.system import System
from fveft.theory.terms import Pair

# The outer share of each half axis, where a converged state has died away.
EDGE = 0.15


class Component(NamedTuple):
    """One Cartesian component of the spin, of the part of a state that is odd along some axes."""

    spin: int
    odd: tuple[int, ...]


class Layout:
    """States are columns, indexed by (spatial irrep, copy, spatial row, orbit)."""

    def __init__(self, system: System, grid: Grid) -> None:
        self.system, self.grid, self._points = system, grid, grid.points
        self._orbits = orbits = orbits_of(system.frame, grid.points)
        parts = system.parts
        self.couplings = {n: couplings(system.group, system.irrep, parts[n]) for n in parts}
        self._maps = {name: orbits.scalar_maps(part) for name, part in parts.items()}
        self._with_spin: dict[Pair, tuple[list[Component], sparse.csr_array]] = {}
        self.axes = [grid.half_axis(component) for component in system.frame]
        on_orbits = [
            np.array(axis)[:, at] for axis, at in zip(self.axes, orbits.indices, strict=True)
        ]
        magnitudes, weights = np.stack(on_orbits, axis=1)
        self.momenta = 2 * math.pi / system.box * orbits.signs * magnitudes  # (3, orbits), fm⁻¹
        self.counts = 2 * orbits.sizes * weights.prod(axis=0)  # the box's momenta in each orbit

        self.blocks: dict[str, slice] = {}
        self.size = 0
        for name, coupling in self.couplings.items():
            length = math.prod(coupling.shape[:2]) * len(self.counts)
            self.blocks[name] = slice(self.size, self.size + length)
            self.size += length
        self.at_edge = self.column(magnitudes.max(axis=0) >= (1 - EDGE) * self.axes[0][0][-1])[:, 0]

    def column(self, by_orbit: np.ndarray) -> np.ndarray:
        """A function of the momentum, as a factor of states."""
        return np.tile(by_orbit, self.size // len(by_orbit))[:, None]

    def labels(self, pairs: Collection[Pair]) -> tuple[str, ...]:
        """Of the blocks in these sectors."""
        return tuple(name for name, part in self.system.parts.items() if part.pair in pairs)

    def rows(self, pair: Pair) -> slice:
        labels = self.labels([pair])
        return slice(self.blocks[labels[0]].start, self.blocks[labels[-1]].stop)

    def on_octants(
        self,
        operator: Callable[[np.ndarray, np.ndarray], np.ndarray],
        labels: Collection[str],
        states: np.ndarray,
    ) -> np.ndarray:
        """Apply, in some blocks, a scalar operator that takes the odd axes and their octants."""
        result = np.zeros(states.shape, order="F")
        for name in labels:
            (odd, unfold, fold), block = self._maps[name], self.blocks[name]
            for start in range(block.start, block.stop, unfold.shape[1]):
                copy = slice(start, start + unfold.shape[1])
                for column in np.flatnonzero(states[copy].any(axis=0)):
                    octants = (unfold @ states[copy, column]).reshape(-1, *[self._points] * 3)
                    result[copy, column] = fold @ operator(odd, octants).ravel()
        return result

    def with_spin(self, pair: Pair) -> tuple[list[Component], sparse.csr_array]:
        """The map from a sector's `rows` to the irrep's first row with its spin.

        That is over (component, octant), as the factors of cosines and sines of the position.
        """
        if pair not in self._with_spin:
            labels, system = self.labels([pair]), self.system
            copies = [(system.parts[name], c) for name in labels for c in self.couplings[name]]
            pieces: dict[Component, list[sparse.csr_array]] = {}
            empty = [
                sparse.csr_array((self._points**3, len(c) * len(self.counts))) for _, c in copies
            ]
            for index, (part, coupling) in enumerate(copies):
                rows = coupling[:, 0].T * math.sqrt(system.multiplicity / len(coupling))
                for spin in np.flatnonzero(np.abs(rows).max(axis=1) > 1e-12).tolist():
                    for odd, unfold in self._orbits.unfolding(part, rows[spin]):
                        row = pieces.setdefault(Component(spin, tuple(odd.tolist())), empty.copy())
                        row[index] = unfold * (-1) ** (odd.sum() // 2)  # each sine has a factor i
            whole = sparse.block_array(list(pieces.values()), format="csr")
            self._with_spin[pair] = list(pieces), whole
        return self._with_spin[pair]

    def symmetrised(self, name: str, parts: np.ndarray) -> np.ndarray:
        """The parts of states in one block, without what the stabilisers forbid."""
        _, unfold, fold = self._maps[name]
        return np.vstack([fold @ (unfold @ c) for c in np.split(parts, len(self.couplings[name]))])
