"""The operators of the Hamiltonian, acting on the symmetry-reduced plane waves of one grid."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
from scipy import sparse

from fveft.spectra.plane_wave.grid import Grid
from fveft.spectra.plane_wave.symmetry import Orbits, couplings
from fveft.theory.constants import HBARC
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

# The outer share of each half axis, where a converged state has died away.
EDGE = 0.15
# Keeps `divided` positive at the very limit of stability.
SOFTEST = 1e-4


class Space:
    """States are columns, indexed by (spatial irrep, copy, spatial row, orbit)."""

    def __init__(self, system: System, grid: Grid) -> None:
        self.system = system
        orbits = Orbits(system, grid.points)
        self._couplings = {name: couplings(system, name) for name in system.spatial_irreps}
        self._unfoldings = {name: orbits.unfolding(name) for name in system.spatial_irreps}
        axes = [grid.half_axis(component) for component in system.frame]
        self._axes = np.array([_regulator_along(system, *axis) for axis in axes])
        self._positions = np.linalg.eigh(self._axes)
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
        if self.system.coupled_spin:
            applied["csd"] = self._tensor @ regulated + self.regulator(self._tensor @ states)
        return applied

    def hamiltonian(self, strengths: Mapping[str, float], states: np.ndarray) -> np.ndarray:
        """H without K4, applied to the states."""

        lecs = Lecs(**strengths)

        def half_of_interaction(states: np.ndarray) -> np.ndarray:
            central = (lecs.c0 / 2 + lecs.c2 * self._laplacian) * states
            return central + lecs.csd * (self._tensor @ states) if lecs.csd else central

        return (
            self.k2 * states
            + half_of_interaction(self.regulator(states))
            + self.regulator(half_of_interaction(states))
        )

    def regulator(self, states: np.ndarray) -> np.ndarray:
        """g applied to the states."""
        return self._on_octants(states, lambda octant, odd: _along_axes(self._axes, odd, octant))

    def divided(self, c2: float, states: np.ndarray) -> np.ndarray:
        """The states over 1 − 8M·C2·g(r)/(ħc)², the factor by which C2 scales K2 locally."""
        strength = 8 * self.system.mass / HBARC**2 * c2
        values, vectors = self._positions

        def divide(octant: np.ndarray, odd: np.ndarray) -> np.ndarray:
            x, y, z = values[np.arange(3), odd]
            factor = np.maximum(1 - strength * x[:, None, None] * y[:, None] * z, SOFTEST)
            return _along_axes(vectors, odd, _along_axes(vectors.mT, odd, octant) / factor)

        return self._on_octants(states, divide)

    def _on_octants(
        self, states: np.ndarray, operator: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> np.ndarray:
        """Apply a scalar operator that acts on one octant, given the odd axes."""
        result, shape = np.zeros(states.shape, order="F"), (self._axes.shape[-1],) * 3
        for name, block in self.blocks.items():
            for odd, unfold in self._unfoldings[name]:
                for start in range(block.start, block.stop, unfold.shape[1]):
                    copy = slice(start, start + unfold.shape[1])
                    fold = unfold.T
                    for column in np.flatnonzero(states[copy].any(axis=0)):
                        octant = (unfold @ states[copy, column]).reshape(shape)
                        result[copy, column] += fold @ operator(octant, odd).ravel()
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


def _along_axes(matrices: np.ndarray, odd: np.ndarray, octant: np.ndarray) -> np.ndarray:
    """Apply the Kronecker product of matrices that are indexed by (axis, parity)."""
    for axis, parity in enumerate(odd):
        # Each product moves the next axis to the front.
        product = octant.reshape(len(octant), -1).T @ matrices[axis, parity].T
        octant = product.reshape(octant.shape)
    return octant


def _regulator_along(system: System, momenta: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """One axis's factor of g, between even functions and between odd ones."""
    scaled = 2 * math.pi * system.r0 / system.box * momenta
    direct, mirrored = (np.exp(-((scaled[:, None] + sign * scaled) ** 2) / 2) for sign in (-1, 1))
    factor = np.sqrt(np.outer(weights, weights)) / system.box
    matrices = factor * np.array([direct + mirrored, direct - mirrored])
    # Subnormal numbers slow the products down many times.
    return np.where(matrices > 1e-30, matrices, 0.0)
