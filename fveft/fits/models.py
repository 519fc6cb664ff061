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
from fveft.theory.hamiltonian import Lecs, Relativistic
from fveft.theory.system import System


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
        self.rows, self.mass, self.r0, self.relativistic = tuple(rows), mass, r0, relativistic
        self.systems = [row.system(mass, r0) for row in rows]
        self.solvers = {system: solvers[system] for system in self.systems}
        self.particles = max(system.particles for system in self.systems)
        self.offsets = np.array(
            [
                free_energy(system, row.free_level, relativistic) if row.free_level else 0.0
                for system, row in zip(self.systems, rows, strict=True)
            ]
        )
        # Rows that one diagonalisation serves.
        self.series: dict[tuple[System, str | None], list[int]] = {}
        for index, (system, row) in enumerate(zip(self.systems, rows, strict=True)):
            self.series.setdefault((system, row.spatial_irrep), []).append(index)

    def levels(self, lecs: Lecs) -> list[Level]:
        """The theory's level for each row."""
        found: dict[int, Level] = {}
        for (system, spatial_irrep), indices in self.series.items():
            levels = self.solvers[system].levels(
                lecs, self._count(indices), self.relativistic, spatial_irrep
            )
            found |= {index: levels[self.rows[index].level] for index in indices}
        return [found[index] for index in range(len(self.rows))]

    def predict(self, lecs: Lecs, parameters: Sequence[str]) -> Prediction:
        levels = self.levels(lecs)
        return Prediction(
            np.array([level.energy for level in levels]) - self.offsets,
            np.array([[level.gradient[name] for name in parameters] for level in levels]),
        )

    def using(self, solvers: Mapping[System, Solver]) -> "LevelModel":
        return LevelModel(self.rows, solvers, self.mass, self.r0, self.relativistic)

    def reduced(self, points: Sequence[Lecs]) -> "LevelModel":
        """A much faster copy that agrees at `points`, and closely between them."""
        if self.relativistic == "full":  # it draws on states far above the levels
            return self
        solvers = dict(self.solvers)
        for system, solver in self.solvers.items():
            if isinstance(solver, MatrixSolver):
                wanted = {
                    spatial_irrep: self._count(indices)
                    for (owner, spatial_irrep), indices in self.series.items()
                    if owner == system
                }
                solvers[system] = replace(solver, matrices=reduce_basis(solver, points, wanted))
        return self.using(solvers)

    def _count(self, indices: list[int]) -> int:
        return max(self.rows[index].level for index in indices) + 1
