"""The operators of the Hamiltonian, acting on the symmetry-reduced plane waves of one grid."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from fveft.spectra.plane_wave.grid import Grid
from fveft.spectra.plane_wave.symmetry import Orbits, couplings
from fveft.theory.hamiltonian import Lecs
from fveft.theory.system import System

# The outer share of each half axis, where a converged state has died away.
EDGE = 0.15


class Space:
    """States are columns, indexed by (spatial irrep, copy, spatial row, orbit)."""

    def __init__(self, system: System, grid: Grid) -> None:
        self.system = system
        orbits = Orbits(system, grid.points)
        self._couplings = {name: couplings(system, name) for name in system.spatial_irreps}
        self._unfoldings = {name: orbits.unfolding(name) for name in system.spatial_irreps}
        axes = [grid.half_axis(component) for component in system.frame]
        self._regulators = [_regulator_along(system, *axis) for axis in axes]
        magnitudes = np.array([axis[0][at] for axis, at in zip(axes, orbits.indices, strict=True)])
        momenta = orbits.signs * magnitudes
        self._momenta = 2 * math.pi / system.box * momenta

        self.blocks: dict[str, slice] = {}
        self.size = 0
        for name, coupling in self._couplings.items():
            length = math.prod(coupling.shape[:2]) * momenta.shape[1]
            self.blocks[name] = slice(self.size, self.size + length)
            self.size += length

        def column(values: np.ndarray) -> np.ndarray:
            return np.tile(values, self.size // len(values))[:, None]

        centre = np.array(system.frame)[:, None] / 2
        first, second = (((centre + sign * momenta) ** 2).sum(axis=0) for sign in (1, -1))
        self.k2 = column(system.box_energy * (first + second))
        self.k4 = column(-(system.box_energy**2) * (first**2 + second**2) / (2 * system.mass))
        self._laplacian = column(-4 * (self._momenta**2).sum(axis=0))
        self.at_edge = column(magnitudes.max(axis=0) >= (1 - EDGE) * axes[0][0][-1])[:, 0]

    def operators(self, states: np.ndarray) -> dict[str, np.ndarray]:
        """Each operator of `OperatorMatrices`, applied to the states."""
        regulated = self.regulator(states)
        applied = {"k2": self.k2 * states, "k4": self.k4 * states, "c0": regulated}
        applied["c2"] = self._laplacian * regulated + self.regulator(self._laplacian * states)
        if self.system.spin:
            applied["csd"] = self._tensor @ regulated + self.regulator(self._tensor @ states)
        return applied

    def hamiltonian(self, lecs: Lecs, states: np.ndarray) -> np.ndarray:
        """H without K4, applied to the states."""

        def half_of_interaction(states: np.ndarray) -> np.ndarray:
            central = (lecs.c0 / 2 + lecs.c2 * self._laplacian) * states
            return central + lecs.csd * (self._tensor @ states) if lecs.csd else central

        return (
            self.k2 * states
            + half_of_interaction(self.regulator(states))
            + self.regulator(half_of_interaction(states))
        )

    def regulator(self, states: np.ndarray) -> np.ndarray:
        """g applied to the states, as a product of one matrix for each axis."""
        result = np.zeros(states.shape)
        for name, block in self.blocks.items():
            for odd, unfold in self._unfoldings[name]:
                x, y, z = (axis[parity] for axis, parity in zip(self._regulators, odd, strict=True))
                points = len(x)
                for start in range(block.start, block.stop, unfold.shape[1]):
                    copy = slice(start, start + unfold.shape[1])
                    present = np.flatnonzero(states[copy].any(axis=0))
                    if not present.size:
                        continue
                    octant = x @ (unfold @ states[copy, present]).reshape(points, -1)
                    octant = y @ octant.reshape(points, points, -1)
                    octant = z @ octant.reshape(points**2, points, -1)
                    result[copy, present] += unfold.T @ octant.reshape(points**3, -1)
        return result

    def symmetrised(self, name: str, parts: np.ndarray) -> np.ndarray:
        """The parts of states in one block, without what the stabilisers forbid."""
        copies = np.split(parts, len(self._couplings[name]))
        maps = [unfold for _, unfold in self._unfoldings[name]]
        return np.vstack([sum(unfold.T @ (unfold @ copy) for unfold in maps) for copy in copies])

    @cached_property
    def _tensor(self) -> sparse.csr_array:
        """Q, which acts at each momentum on the spin alone."""
        coupling = np.concatenate([c.reshape(-1, *c.shape[2:]) for c in self._couplings.values()])
        weights = np.einsum("ari,brj->abij", coupling, coupling)
        p = self._momenta
        tensor = -4 * (p[:, None] * p - np.eye(3)[:, :, None] * (p**2).sum(axis=0) / 3)
        diagonals = np.tensordot(weights.round(14), tensor)
        rows = [[sparse.diags_array(diagonal) for diagonal in row] for row in diagonals]
        return sparse.block_array(rows, format="csr")


def _regulator_along(system: System, momenta: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """One axis's factor of g, between even functions and between odd ones."""
    scaled = 2 * math.pi * system.r0 / system.box * momenta
    direct, mirrored = (np.exp(-((scaled[:, None] + sign * scaled) ** 2) / 2) for sign in (-1, 1))
    factor = np.sqrt(np.outer(weights, weights)) / system.box
    matrices = factor * np.array([direct + mirrored, direct - mirrored])
    # Subnormal numbers slow the products down many times.
    return np.where(matrices > 1e-30, matrices, 0.0)
