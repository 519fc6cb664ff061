"""The ansatz for central forces: isotropic Gaussians, whose total spin is conserved."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fveft.errors import ConvergenceError
from fveft.nuclei.ansatz import Distance
from fveft.nuclei.candidates import extend, first_functions
from fveft.nuclei.densities import density
from fveft.nuclei.energy import Energy
from fveft.nuclei.functions import MOST_SHARED, Functions
from fveft.nuclei.integrals import EXACT, Integrals, Mapper
from fveft.nuclei.operators import Nucleus
from fveft.nuclei.optimise import optimise

# By particle number: the tolerance in MeV, and the most Gaussians for a few levels.
TOLERANCE = {2: 1e-5, 3: 0.002, 4: 0.01, 5: 0.02, 6: 0.05}
MOST_GAUSSIANS = {2: 48, 3: 200, 4: 200, 5: 96, 6: 64}
# A round adds this share of Gaussians, each the best of so many, and then moves all so many steps.
GROWTH, TRIALS, STEPS = 0.35, 16, 30
# The optimiser's cut on images, and the penalty in MeV that outweighs its error; see `Energy`.
# Only for four nucleons in a box do the images cost enough to make the second worth while.
FINE, COARSE = (31.0, 1e-8), (26.0, 3e-7)
# These are tried in turn, where the errors of huge LECs' integrals outweigh the penalty.
PENALTY_FACTORS = 1.0, 1e3, 1e6


@dataclass(frozen=True, eq=False)
class CentralAnsatz:
    """An `Ansatz`."""

    nucleus: Nucleus
    mapper: Mapper = map

    @property
    def tolerance(self) -> float:
        return TOLERANCE[self.nucleus.particles]

    @property
    def most(self) -> int:
        return MOST_GAUSSIANS[self.nucleus.particles]

    def improved(
        self,
        functions: Functions | None,
        most: int,
        couplings: Mapping[str, float],
        weights: np.ndarray,
        rng: np.random.Generator,
        widest: float,
    ) -> tuple[Functions, np.ndarray]:
        nucleus = replace(self.nucleus, widest=widest)
        integrals = Integrals(nucleus, nucleus.operator(couplings), self.mapper)
        cut, penalty = COARSE if nucleus.particles > 3 and not nucleus.system.infinite else FINE

        def attempt(energy: Energy) -> tuple[Functions, np.ndarray]:
            larger = _enlarged(energy, functions, most, rng)
            moved, states = optimise(energy, larger, STEPS, 1e-3 * self.tolerance)
            return moved, states.energies

        for factor in PENALTY_FACTORS[:-1]:
            with suppress(ConvergenceError):
                return attempt(Energy(integrals, weights, cut, factor * penalty))
            cut = EXACT
        return attempt(Energy(integrals, weights, cut, PENALTY_FACTORS[-1] * penalty))

    def states(self, functions: Functions) -> np.ndarray:
        return np.full(functions.size, 1 if functions.contracted else self.nucleus.space.dimension)

    def hamiltonian(
        self, functions: Functions, couplings: Mapping[str, float]
    ) -> tuple[np.ndarray, np.ndarray]:
        operator = self.nucleus.operator(couplings)
        return Integrals(self.nucleus, operator, self.mapper).matrices(functions)

    def matrices(self, functions: Functions) -> dict[str, np.ndarray]:
        operators = {}
        for name in self.nucleus.names:
            operators["overlap"], operators[name] = self.hamiltonian(functions, {name: 1.0})
        return operators

    def current(self, functions: Functions, matrix: np.ndarray) -> np.ndarray:
        found = Integrals(self.nucleus, self.nucleus.current(matrix), self.mapper)
        return found.matrices(functions)[len(matrix) > 4]

    def distribution(
        self, functions: Functions, state: np.ndarray, distance: Distance, radii: np.ndarray
    ) -> np.ndarray:
        return density(self.nucleus, functions, state, distance, radii)


def _enlarged(
    energy: Energy, functions: Functions | None, most: int, rng: np.random.Generator
) -> Functions:
    if functions is None:
        contracted = energy.integrals.nucleus.space.dimension > MOST_SHARED
        return first_functions(energy, min(2 + 2 * len(energy.weights), most), contracted, rng)
    added = next_size(functions.size, most) - functions.size
    return extend(energy, functions, added, TRIALS * added, rng) if added else functions


def next_size(size: int, most: int) -> int:
    added = max(3, round(GROWTH * size))
    # A last small round would tell nothing.
    return size + added if most - size >= 1.5 * added else max(size, most)
