"""What the theory predicts for the data, and how that moves with the LECs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from fveft.inputs.lattice import LatticeLevel
from fveft.spectra.levels import Level, Solver
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.spectra.reduction import reduce_basis
from fveft.theory.free import free_energy
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.terms import TERMS


class Prediction(NamedTuple):
    values: np.ndarray
    jacobian: np.ndarray  # (datum, parameter)


class Model(Protocol):
    mass: float
    r0: float
    particles: int

    def predict(self, lecs: Lecs, parameters: Sequence[str]) -> Prediction: ...


class LevelModel:
    """Lattice levels from one solver per system."""

    def __init__(
        self,
        rows: Sequence[LatticeLevel],
        solvers: Mapping[System, Solver],
        mass: float,
        r0: float,
        relativistic: Relativistic,
    ) -> None:
        self.rows, self.r0, self.relativistic = tuple(rows), r0, relativistic
        self.common_mass = mass
        self.systems = [row.system(mass, r0) for row in rows]
        self.solvers = {system: solvers[system] for system in self.systems}
        self.mass = max(system.mass for system in self.systems)  # the heaviest collapses first
        self.particles = max(system.particles for system in self.systems)
        self.offsets = np.array(
            [
                free_energy(system, row.free_level, relativistic) if row.free_level else 0.0
                for system, row in zip(self.systems, rows, strict=True)
            ]
        )
        # How many levels each diagonalisation must give, by system and by what they count within.
        self.counts: dict[tuple[System, str | None], int] = {}
        for system, row in zip(self.systems, rows, strict=True):
            series = system, row.spatial_irrep
            self.counts[series] = max(self.counts.get(series, 0), row.level + 1)
        self._latest: tuple[Lecs, list[Level]] | None = None

    def levels(self, lecs: Lecs) -> list[Level]:
        """The theory's level for each row."""
        if not self._latest or self._latest[0] != lecs:
            found = {
                (system, within): self.solvers[system].levels(
                    lecs, count, self.relativistic, within
                )
                for (system, within), count in self.counts.items()
            }
            rows = zip(self.systems, self.rows, strict=True)
            self._latest = lecs, [found[system, r.spatial_irrep][r.level] for system, r in rows]
        return self._latest[1]

    def predict(self, lecs: Lecs, parameters: Sequence[str]) -> Prediction:
        levels = self.levels(lecs)
        return Prediction(
            np.array([level.energy for level in levels]) - self.offsets,
            np.array([[level.gradient[name] for name in parameters] for level in levels]),
        )

    def using(self, solvers: Mapping[System, Solver]) -> "LevelModel":
        return LevelModel(self.rows, solvers, self.common_mass, self.r0, self.relativistic)

    def largest_eigenproblem(self, parameters: Sequence[str]) -> int:
        mixed, sizes = any(TERMS[name].mixes for name in parameters), [0]
        for system, within in self.counts:
            if isinstance(solver := self.solvers[system], MatrixSolver):
                blocks = solver.matrices.blocks
                counted = blocks if mixed else system.counted(within)
                sizes.append(sum(blocks[name].stop - blocks[name].start for name in counted))
        return max(sizes)

    def reduced(self, points: Sequence[Lecs], rough: bool = False) -> "LevelModel":
        """A much faster copy that agrees at `points`, and closely between them."""
        if self.relativistic == "full":  # it draws on states far above the levels
            return self
        solvers = dict(self.solvers)
        for system, solver in self.solvers.items():
            if isinstance(solver, MatrixSolver):
                wanted = {
                    within: n for (owner, within), n in self.counts.items() if owner == system
                }
                hamiltonians = [Hamiltonian(system, lecs, self.relativistic) for lecs in points]
                matrices = reduce_basis(solver, hamiltonians, wanted, rough)
                solvers[system] = replace(solver, matrices=matrices)
        return self.using(solvers)
