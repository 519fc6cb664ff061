"""The ansatz for forces that couple spin to space."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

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
from fveft.nuclei.tensor.integrals import Integrals, states_of
from fveft.nuclei.tensor.optimise import optimise
from fveft.nuclei.tensor.parts import Part, parts_of, regulator
from fveft.nuclei.tensor.radial import Shell


class Effort(NamedTuple):
    tolerance: float  # MeV
    first: int  # functions that the first round adds to a ladder of sizes
    most: int
    trials: int  # candidates for each new function
    steps: int  # of the descent in each round
    precision: Precision = Precision(1e-7)
    widest: float = math.inf  # of any pair, in units of the box


# By particle number, and by whether there is a box. There the images of wide functions cost most.
EFFORTS = {
    (2, False): Effort(1e-4, 6, 64, 16, 60),
    (3, False): Effort(0.003, 14, 240, 16, 60),
    (4, False): Effort(0.01, 24, 480, 8, 90),
    (2, True): Effort(1e-4, 6, 64, 16, 40, Precision(1e-7, 34.0, 26.0)),
    (3, True): Effort(0.004, 10, 160, 16, 40, Precision(5e-6, 29.0, 22.0)),
    (4, True): Effort(0.03, 16, 200, 8, 25, Precision(1e-4, 24.0, 19.0), 0.45),
}
# A round chooses its new functions in so many lots.
LOTS = 4


@dataclass(frozen=True, eq=False)
class TensorAnsatz:
    """An `Ansatz` for up to four nucleons, with J = `space.spin`. It uses threads, not `mapper`."""

    nucleus: Nucleus
    mapper: Mapper = map

    @property
    def effort(self) -> Effort:
        return EFFORTS[self.nucleus.particles, not self.nucleus.system.infinite]

    @property
    def tolerance(self) -> float:
        return self.effort.tolerance

    @property
    def most(self) -> int:
        return self.effort.most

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
        effort, box = self.effort, self.nucleus.system.box
        nucleus = replace(self.nucleus, widest=min(widest, effort.widest * box))

        # BLAS's own threads would compete with the kernel's, and make the path depend on them.
        @threadpool_limits.wrap(limits=1, user_api="blas")
        def attempt(precision: Precision) -> tuple[Functions, np.ndarray]:
            energy = Energy(nucleus, couplings, weights, precision)
            if functions is None:
                basis = first_functions(energy, min(2 + 2 * len(weights), most), rng)
                size = min(basis.size + effort.first, most)
            else:
                basis, size = functions.take(order_of(functions)), next_size(functions.size, most)
            states = energy.states(basis)
            for added in filter(None, np.diff(np.linspace(basis.size, size, LOTS + 1).astype(int))):
                basis = extend(energy, basis, states, added, effort.trials * added, rng)
                states = energy.states(basis, states)
            basis, states = optimise(energy, (basis, states), effort.steps, 1e-3 * self.tolerance)
            return basis, states.energies

        try:
            return attempt(effort.precision)
        except ConvergenceError:  # the errors of the integrals have outweighed the penalty
            return attempt(Precision(100 * effort.precision.penalty))

    def hamiltonian(
        self, functions: Functions, couplings: Mapping[str, float]
    ) -> tuple[np.ndarray, np.ndarray]:
        operators = [[Part("overlap")], parts_of(self.nucleus, couplings)]
        overlap, hamiltonian = Integrals(self.nucleus, operators).matrices(functions)
        return overlap, hamiltonian

    def matrices(self, functions: Functions) -> dict[str, np.ndarray]:
        nucleus = self.nucleus
        operators = {"overlap": [Part("overlap")]}
        operators |= {n: parts_of(nucleus, {n: 1.0}) for n in nucleus.names + nucleus.mixing}
        matrices = Integrals(nucleus, list(operators.values())).matrices(functions)
        labels = np.concatenate(list(map(states_of(nucleus).labels, orbitals_of(functions))))
        shares = {f"L={own}": matrices[0] * (labels == own) for own in range(3)}
        return dict(zip(operators, matrices, strict=True)) | shares

    def current(self, functions: Functions, matrix: np.ndarray) -> np.ndarray:
        part = Part("overlap", matrix)
        if len(matrix) == 16:
            swapped = matrix.reshape(4, 4, 4, 4).transpose(1, 0, 3, 2).reshape(16, 16)
            part = Part("central", (matrix + swapped) / 2, regulator(self.nucleus.system.r0))
        return Integrals(self.nucleus, [[part]]).matrices(functions)[0]

    def distribution(
        self, functions: Functions, state: np.ndarray, distance: Distance, radii: np.ndarray
    ) -> np.ndarray:
        if not self.nucleus.system.infinite:
            raise InputError("with a tensor force, distributions need infinite volume")
        bodies = 2 if distance == "pair" else 1
        matrix = np.eye(4**bodies) / math.comb(self.nucleus.particles, bodies)
        found = []
        for start in range(0, len(radii), LANES):  # the last lot is filled up, to share a kernel
            shells = [[Part("central", matrix, Shell(r))] for r in np.resize(radii[start:], LANES)]
            found += Integrals(self.nucleus, shells).means(functions, state)
        return np.array(found[: len(radii)])
