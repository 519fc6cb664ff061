"""The whole Hamiltonian on the plane waves of one grid, and what its iteration needs."""

import math
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property, lru_cache, partial

import numpy as np

from fveft.matrices.operators import FIXED
from fveft.spectra.plane_wave.grid import Grid
from fveft.spectra.plane_wave.interaction import Interaction
from fveft.spectra.plane_wave.layout import Layout
from fveft.spectra.plane_wave.regulator import along_axes
from fveft.theory.constants import HBARC
from fveft.theory.forces import Potential
from fveft.theory.kinematics import stretched
from fveft.theory.lecs import Lecs, derivative_strengths
from fveft.theory.pion import local_forces
from fveft.theory.system import System
from fveft.theory.terms import derivative_limit, unmixed

# Keeps `divided` positive at the very limit of stability.
SOFTEST = 1e-4
# The step in γ of the derivative in the boost term.
BOOST_STEP = 1e-6

Strengths = Mapping[str, float]


class Space:
    """Its `operators` are those of the named terms and the potential, at the given stretches."""

    def __init__(
        self,
        system: System,
        grid: Grid,
        stretches: tuple[float, ...],
        terms: Collection[str],
        potential: Potential,
    ) -> None:
        self.system, self.stretches = system, stretches
        forces = local_forces(system, potential)
        contacts = [t for t in system.terms if t.name in terms and t.name not in forces]
        forces = {name: f for name, f in forces.items() if name in terms or name in FIXED}
        self.layout = layout = Layout(system, grid)
        self.blocks, self.size = layout.blocks, layout.size
        self._at = lru_cache(len(stretches) + 2)(partial(Interaction, layout, contacts, forces))
        half = system.boost.momentum / 2 * np.array(system.boost.direction)[:, None]
        first, second = (((half + s * HBARC * layout.momenta) ** 2).sum(axis=0) for s in (1, -1))
        self.k2 = self._kinetic(1.0)
        self.k4 = layout.column(-(first**2 + second**2) / (8 * system.mass**3))

    def operators(self, states: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
        """Each operator of `OperatorMatrices`, applied to the states."""
        yield "k4", self.k4 * states
        for stretch in self.stretches:
            yield stretched("k2", stretch), self._kinetic(stretch) * states
            for name, applied in self._at(stretch).terms(states):
                yield stretched(name, stretch), applied

    def hamiltonian(self, strengths: Strengths, states: np.ndarray, stretch: float) -> np.ndarray:
        """H without K4, applied to the states."""
        return self._kinetic(stretch) * states + self._at(stretch).apply(strengths, states)

    def correction(self, strengths: Strengths, states: np.ndarray) -> np.ndarray:
        """K4 and the boost of the interaction, applied to the states."""
        if not (any(self.system.frame) and states.size):
            return self.k4 * states
        plain, moved = (self._at(1.0 + s).apply(strengths, states) for s in (0, BOOST_STEP))
        scale = self.system.boost.kinetic_energy / (2 * self.system.mass)
        return self.k4 * states + scale * ((moved - plain) / BOOST_STEP - plain)

    def probes(self, spatial_irreps: list[str], count: int) -> np.ndarray:
        """Noise within the range of the interaction; the same on every call."""
        noise = np.zeros((self.size, count))
        for seed, (name, block) in enumerate(self.blocks.items()):
            if name in spatial_irreps:
                generator = np.random.default_rng(seed)
                noise[block] = generator.standard_normal((count, block.stop - block.start)).T
        return self._at(1.0).regulate((1.0, tuple(spatial_irreps)), noise)

    def stiffness(self, strengths: Strengths) -> list[float]:
        """The shares by which the derivative terms lower the kinetic energy at r = 0."""
        limit = derivative_limit(self.system.mass, self.system.r0)
        return [strength / limit for strength in derivative_strengths(Lecs(**strengths))[:2]]

    def divided(self, strengths: Strengths, states: np.ndarray) -> np.ndarray:
        """The states over 1 − 8M·C2·g(r)/(ħc)², the factor by which C2 scales K2 locally."""
        stiffness = self.stiffness(unmixed(strengths))[0] * (2 * math.pi * self.system.r0**2) ** 1.5
        if not stiffness:
            return states
        values, vectors = self._positions

        def change(odd: np.ndarray, octants: np.ndarray) -> np.ndarray:
            x, y, z = values[np.arange(3), odd].swapaxes(0, 1)
            regulator = x[:, :, None, None] * y[:, None, :, None] * z[:, None, None]
            factor = 1 / np.maximum(1 - stiffness * regulator, SOFTEST) - 1
            return along_axes(vectors, odd, factor * along_axes(vectors.mT, odd, octants))

        even = self.layout.labels(self.system.kind.sectors[:1])
        return states + self.layout.on_octants(change, even, states)

    def _kinetic(self, stretch: float) -> np.ndarray:
        system = self.system
        return system.boost.kinetic_energy + HBARC**2 / system.mass * self._at(stretch).squares

    @cached_property
    def _positions(self) -> tuple[np.ndarray, np.ndarray]:
        """The states along each axis in which g is diagonal."""
        return np.linalg.eigh(self._at(1.0).regulators[1.0].factors)
