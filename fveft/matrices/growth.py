"""A basis that grows, one optimised set at a time, until its levels stop moving."""

from collections.abc import Callable

import numpy as np

from fveft.gaussians.ansatz import default_ansatz
from fveft.gaussians.basis import Gaussians, concatenate
from fveft.gaussians.kernel import Kernel
from fveft.gaussians.optimise import optimise_set
from fveft.gaussians.sets import GaussianSet
from fveft.matrices.assembly import BLOCK, Mapper, assemble
from fveft.matrices.overlap import BasisMatrices
from fveft.theory.hamiltonian import Hamiltonian

# Steps for each set, by particle number. For a nucleus a new set gains more than a longer run.
STEPS = {2: 400, 3: 150, 4: 50}


class GrowingBasis:
    """Each new set is optimised beside all earlier ones, so it mends what they lack."""

    matrices: BasisMatrices

    def __init__(
        self,
        kernel: Kernel,
        levels: int,
        seed: int = 0,
        optimise: Callable[..., GaussianSet] = optimise_set,
    ) -> None:
        self.system, self.ansatz = kernel.system, default_ansatz(kernel)
        self.levels, self.seed, self.optimise = levels, seed, optimise
        self.sets: list[GaussianSet] = []

    @property
    def gaussians(self) -> Gaussians:
        return concatenate([found.gaussians for found in self.sets])

    def next_set(self, hamiltonian: Hamiltonian) -> GaussianSet:
        return self.optimise(
            self.ansatz,
            hamiltonian,
            self.levels,
            size=BLOCK,
            seed=int(np.random.SeedSequence([self.seed, len(self.sets)]).generate_state(1)[0]),
            max_steps=STEPS[self.system.particles],
            frozen=self.gaussians if self.sets else None,
        )

    def add(self, found: GaussianSet, mapper: Mapper = map) -> None:
        known = self.matrices if self.sets else None
        self.sets.append(found)
        kernel, summation = self.ansatz.kernel, self.ansatz.summation
        self.matrices = assemble(kernel, self.gaussians, summation, known, mapper)
