"""A basis that grows, one optimised set at a time, until its levels stop moving."""

import numpy as np

from fveft.gaussians.ansatz import Ansatz
from fveft.gaussians.basis import Gaussians, concatenate
from fveft.gaussians.kernel import Kernel
from fveft.gaussians.optimise import optimise_set
from fveft.gaussians.sets import GaussianSet
from fveft.matrices.assembly import BLOCK, assemble
from fveft.matrices.overlap import BasisMatrices
from fveft.theory.hamiltonian import Hamiltonian

STEPS = 400  # for each set


class GrowingBasis:
    """Each new set is optimised beside all earlier ones, so it mends what they lack."""

    matrices: BasisMatrices

    def __init__(
        self,
        kernel: Kernel,
        levels: int,
        seed: int = 0,
    ) -> None:
        self.system, self.ansatz = kernel.system, Ansatz(kernel)
        self.levels, self.seed = levels, seed
        self.sets: list[GaussianSet] = []

    @property
    def gaussians(self) -> Gaussians:
        return concatenate([found.gaussians for found in self.sets])

    def next_set(self, hamiltonian: Hamiltonian) -> GaussianSet:
        return optimise_set(
            self.ansatz,
            hamiltonian,
            self.levels,
            size=BLOCK,
            seed=int(np.random.SeedSequence([self.seed, len(self.sets)]).generate_state(1)[0]),
            max_steps=STEPS,
            frozen=self.gaussians if self.sets else None,
        )

    def add(self, found: GaussianSet) -> None:
        known = self.matrices if self.sets else None
        self.sets.append(found)
        kernel = self.ansatz.kernel
        self.matrices = assemble(kernel.matrices, kernel.spatial_irreps, self.gaussians, known)
