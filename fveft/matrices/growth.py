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
from fveft.theory.free import free_levels
from fveft.theory.hamiltonian import Lecs
from fveft.theory.system import System

# Steps for each set, by particle number. For a nucleus a new set gains more than a longer run.
STEPS = {2: 400, 3: 150, 4: 50}


def levels_to_aim_at(system: System, count: int, spatial_irrep: str | None = None) -> int:
    """How many levels a basis must describe, so that none of the lowest `count` is missed.

    That is all up to the end of the last one's free shell, since K4 and the LECs reorder a shell.
    """
    if system.infinite or system.particles > 2:
        return count
    shell = sum(free_levels(system, count, spatial_irrep)[-1])
    while sum((levels := free_levels(system, count + 1))[-1]) <= shell:
        count = len(levels)
    return sum(sum(momenta) <= shell for momenta in levels)


class GrowingBasis:
    """Each new set is optimised beside all earlier ones, so it mends what they lack."""

    def __init__(
        self,
        kernel: Kernel,
        levels: int,
        seed: int = 0,
        optimise: Callable[..., GaussianSet] = optimise_set,
        mapper: Mapper = map,
    ) -> None:
        self.system, self.ansatz = kernel.system, default_ansatz(kernel)
        self.levels, self.seed = levels, seed
        self.optimise, self.mapper = optimise, mapper
        self.sets: list[GaussianSet] = []
        self._matrices: BasisMatrices | None = None

    @property
    def gaussians(self) -> Gaussians:
        return concatenate([found.gaussians for found in self.sets])

    def add_set(self, lecs: Lecs) -> BasisMatrices:
        """Optimise one more set at these LECs, and return the matrices of the whole basis."""
        seed = int(np.random.SeedSequence([self.seed, len(self.sets)]).generate_state(1)[0])
        found = self.optimise(
            self.ansatz,
            lecs,
            self.levels,
            size=BLOCK,
            seed=seed,
            max_steps=STEPS[self.system.particles],
            frozen=self.gaussians if self.sets else None,
        )
        self.sets.append(found)
        self._matrices = assemble(
            self.ansatz.kernel, self.gaussians, self.ansatz.summation, self._matrices, self.mapper
        )
        return self._matrices
