"""The ansatz for forces that couple spin to space."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fveft.errors import ConvergenceError, InputError
from fveft.nuclei.ansatz import Distance
from fveft.nuclei.central import next_size
from fveft.nuclei.functions import Functions
from fveft.nuclei.integrals import Mapper
from fveft.nuclei.kernel.simd import LANES
from fveft.nuclei.operators import Nucleus
from fveft.nuclei.tensor.candidates import extend, first_functions
from fveft.nuclei.tensor.energy import Energy, Precision
from fveft.nuclei.tensor.functions import orbitals_of, order_of
from fveft.nuclei.tensor.integrals import EXACT, Integrals, states_of
from fveft.nuclei.tensor.optimise import optimise
from fveft.nuclei.tensor.parts import Part, parts_of, regulator
from fveft.nuclei.tensor.radial import Shell
from fveft.theory.system import System

# By particle number: the tolerance in MeV, the functions of the first round, and the most.
TOLERANCE = {2: 1e-4, 3: 0.004, 4: 0.03}
FIRST = {2: 6, 3: 14, 4: 24}
MOST = {2: 64, 3: 300, 4: 640}
# A round adds its functions in so many lots, each function the best of so many, and then
# moves all so many steps.
LOTS, TRIALS, STEPS = 4, 16, 60
UNBOXED, BOXED = Precision(1e-7, EXACT, EXACT), Precision(1e-5, 28.0, 20.0)


@dataclass(frozen=True, eq=False)
class TensorAnsatz:
    """An `Ansatz` for up to four nucleons, with J = `space.spin`. It uses threads, not `mapper`."""

    nucleus: Nucleus
    mapper: Mapper = map

    @property
    def system(self) -> System:
        return self.nucleus.system

    @property
    def tolerance(self) -> float:
        return TOLERANCE[self.nucleus.particles]

    @property
    def most(self) -> int:
        return MOST[self.nucleus.particles]

    def states(self, functions: Functions) -> np.ndarray:
        return states_of(self.nucleus).counts[orbitals_of(functions)]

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
        usual = UNBOXED if self.system.infinite else BOXED

        def attempt(precision: Precision) -> tuple[Functions, np.ndarray]:
            energy = Energy(nucleus, couplings, weights, precision)
            if functions is None:
                basis = first_functions(energy, min(2 + 2 * len(weights), most), rng)
                size = min(basis.size + FIRST[nucleus.particles], most)
            else:
                basis, size = functions.take(order_of(functions)), next_size(functions.size, most)
            states = energy.states(basis)
            for added in filter(None, np.diff(np.linspace(basis.size, size, LOTS + 1).astype(int))):
                basis = extend(energy, basis, states, added, TRIALS * added, rng)
                states = energy.states(basis, states)
            basis, states = optimise(energy, (basis, states), STEPS, 1e-3 * self.tolerance)
            return basis, states.energies

        try:
            return attempt(usual)
        except ConvergenceError:  # the errors of the integrals have outweighed the penalty
            return attempt(Precision(100 * usual.penalty, EXACT, EXACT))

    def hamiltonian(
        self, functions: Functions, couplings: Mapping[str, float]
    ) -> tuple[np.ndarray, np.ndarray]:
        operators = [[Part("overlap")], parts_of(self.nucleus, couplings)]
        overlap, hamiltonian = Integrals(self.nucleus, operators).matrices(functions)
        return overlap, hamiltonian

    def matrices(self, functions: Functions) -> dict[str, np.ndarray]:
        nucleus = self.nucleus
        operators = {"overlap": [Part("overlap")]}
        operators |= {
            name: parts_of(nucleus, {name: 1.0}) for name in nucleus.names + nucleus.mixing
        }
        matrices = Integrals(nucleus, list(operators.values())).matrices(functions)
        orbitals = orbitals_of(functions).repeat(self.states(functions))
        shares = {f"L={own}": matrices[0] * (orbitals == own) for own in range(3)}
        return dict(zip(operators, matrices, strict=True)) | shares

    def current(self, functions: Functions, matrix: np.ndarray) -> np.ndarray:
        part = Part("overlap", matrix)
        if len(matrix) == 16:
            swapped = matrix.reshape(4, 4, 4, 4).transpose(1, 0, 3, 2).reshape(16, 16)
            part = Part("central", (matrix + swapped) / 2, regulator(self.system.r0))
        return Integrals(self.nucleus, [[part]]).matrices(functions)[0]

    def distribution(
        self, functions: Functions, state: np.ndarray, distance: Distance, radii: np.ndarray
    ) -> np.ndarray:
        if not self.system.infinite:
            raise InputError("with a tensor force, distributions need infinite volume")
        particles = self.nucleus.particles
        matrix = (
            np.eye(16) / (particles * (particles - 1) / 2)
            if distance == "pair"
            else np.eye(4) / particles
        )
        found = []
        for start in range(0, len(radii), LANES):
            shells = [[Part("central", matrix, Shell(r))] for r in np.resize(radii[start:], LANES)]
            found += [
                state @ own @ state for own in Integrals(self.nucleus, shells).matrices(functions)
            ]
        return np.array(found[: len(radii)])
