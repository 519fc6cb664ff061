"""What the theory predicts for the data, and how that moves with the LECs."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from fveft.errors import UnboundedError
from fveft.fits.ensembles.dependence import Displacement, factor, moved
from fveft.fits.region import STABLE_SHARE
from fveft.inputs.lattice import LatticeLevel
from fveft.spectra.levels import Level, Solver
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.spectra.reduction import reduce_basis
from fveft.theory.forces import Potential
from fveft.theory.free import free_energy
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.variables import split, term_of

# Shares of the stability limit: at which a fit is unreliable, and which slopes cannot pass.
AT_THE_LIMIT, WALL = STABLE_SHARE - 0.01, STABLE_SHARE + 0.005


class Prediction(NamedTuple):
    values: np.ndarray
    jacobian: np.ndarray  # (datum, parameter)


class Model(Protocol):
    mass: float
    r0: float
    particles: int

    def predict(self, lecs: Lecs, parameters: Sequence[str]) -> Prediction: ...


class Series(NamedTuple):
    """The levels that one diagonalisation gives."""

    system: System
    within: str | None  # what they count within
    displacement: tuple[tuple[str, float], ...]


class LevelModel:
    """Lattice levels from one solver per system. Each row's `displacement` gives it its LECs."""

    def __init__(
        self,
        rows: Sequence[LatticeLevel],
        solvers: Mapping[System, Solver],
        mass: float,
        r0: float,
        relativistic: Relativistic,
        displacements: Sequence[Displacement] = (),
        potential: Potential = (),
    ) -> None:
        self.rows, self.r0, self.relativistic = tuple(rows), r0, relativistic
        self.common_mass, self.potential = mass, potential
        self.displacements = tuple(displacements) or ({},) * len(rows)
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
        self.spans: dict[str, float] = {}  # how far each variable lies from `at`
        self.counts: dict[Series, int] = {}  # the levels that each must give
        self._series = []
        for system, row, displacement in zip(self.systems, rows, self.displacements, strict=True):
            self._series.append(Series(system, row.spatial_irrep, tuple(displacement.items())))
            self.counts[self._series[-1]] = max(self.counts.get(self._series[-1], 0), row.level + 1)
            self.spans |= {n: max(abs(x), self.spans.get(n, 0.0)) for n, x in displacement.items()}
        # Where channels share a fit, the LECs of the others.
        names = {name for system in self.solvers for name in system.lec_names}
        self._foreign = {s: dict.fromkeys(names - set(s.lec_names), 0.0) for s in self.solvers}
        self._latest: tuple[Lecs, dict[Series, list[Level]]] | None = None

    def hamiltonian(self, series: Series, lecs: Lecs) -> Hamiltonian:
        own = moved(lecs, dict(series.displacement))
        if foreign := self._foreign[series.system]:
            own = own.but(foreign)
        hamiltonian = Hamiltonian(series.system, own, self.relativistic, self.potential)
        if lecs.slopes and max(hamiltonian.stiffness) > WALL:
            raise UnboundedError("these slopes take an ensemble to the limit where H is unbounded")
        return hamiltonian

    def by_system(self, lecs: Lecs) -> dict[System, Lecs]:
        return {series.system: self.hamiltonian(series, lecs).lecs for series in self.counts}

    def levels(self, lecs: Lecs) -> list[Level]:
        """The theory's level for each row."""
        found = self._latest[1] if self._latest and self._latest[0] == lecs else {}
        # All are checked before any is solved.
        missing = {s: self.hamiltonian(s, lecs) for s in self.counts if s not in found}
        for series, hamiltonian in missing.items():
            solver = self.solvers[series.system]
            found[series] = solver.solve(hamiltonian, self.counts[series], series.within)
        self._latest = lecs, found
        return [found[s][row.level] for s, row in zip(self._series, self.rows, strict=True)]

    def predict(self, lecs: Lecs, parameters: Sequence[str]) -> Prediction:
        levels, jacobian = self.levels(lecs), []
        owners = [split(name)[0] for name in parameters]
        for level, system, place in zip(levels, self.systems, self.displacements, strict=True):
            foreign = self._foreign[system]
            jacobian.append(
                [
                    0.0 if lec in foreign else level.gradient[lec] * factor(name, place)
                    for name, lec in zip(parameters, owners, strict=True)
                ]
            )
        energies = np.array([level.energy for level in levels])
        return Prediction(energies - self.offsets, np.array(jacobian))

    def using(
        self, solvers: Mapping[System, Solver], relativistic: Relativistic | None = None
    ) -> "LevelModel":
        setting = self.common_mass, self.r0, relativistic or self.relativistic
        return LevelModel(self.rows, solvers, *setting, self.displacements, self.potential)

    def learn_from(self, other: "LevelModel", lecs: Lecs) -> None:
        """Take the levels at these LECs that the other model has in common with this one."""
        other.levels(lecs)
        assert other._latest
        shared = {
            series: levels
            for series, levels in other._latest[1].items()
            if self.counts.get(series) == len(levels)
            and self.solvers[series.system] is other.solvers[series.system]
        }
        self._latest = lecs, shared

    def at_stability_limit(self, lecs: Lecs) -> bool:
        """There a pair's wave function has a core so narrow that plane waves take hours."""
        return any(max(self.hamiltonian(s, lecs).stiffness) > AT_THE_LIMIT for s in self.counts)

    @property
    def iterative(self) -> bool:
        """Whether a solver builds its basis as it goes, and so has only a sketch to search."""
        return any(hasattr(solver, "sketch") for solver in self.solvers.values())

    def largest_eigenproblem(self, parameters: Sequence[str]) -> int:
        mixed, sizes = any(term_of(name).mixes for name in parameters), [0]
        for system, within, _ in self.counts:
            if isinstance(solver := self.solvers[system], MatrixSolver):
                blocks = solver.matrices.blocks
                counted = blocks if mixed else system.counted(within)
                sizes.append(sum(blocks[name].stop - blocks[name].start for name in counted))
        return max(sizes)

    def reduced(self, points: Sequence[Lecs], rough: bool = False) -> "LevelModel":
        """A much faster copy that agrees at `points`, and closely between them."""
        if self.relativistic == "full":  # it draws on states far above the levels
            return self
        solvers, wanted = dict(self.solvers), defaultdict[System, list[Series]](list)
        for series in self.counts:
            wanted[series.system].append(series)
        for system, own in wanted.items():
            solver, hamiltonians = self.solvers[system], self._bounded(own, points)
            if hasattr(solver, "sketch"):
                for series, hamiltonian in hamiltonians:
                    solvers[system] = solver.sketch(hamiltonian, self.counts[series], series.within)
            elif isinstance(solver, MatrixSolver) and hamiltonians:
                counts = {
                    s.within: self.counts[s] for s in sorted(own, key=self.counts.__getitem__)
                }
                distinct = list(dict.fromkeys(hamiltonian for _, hamiltonian in hamiltonians))
                matrices = reduce_basis(solver, distinct, counts, rough)
                solvers[system] = replace(solver, matrices=matrices)
        small = self.using(solvers)
        if self.iterative and not rough:  # a sketch is off by nearly a constant
            small.offsets += (
                small.predict(points[0], ()).values - self.predict(points[0], ()).values
            )
        return small

    def _bounded(
        self, own: list[Series], points: Sequence[Lecs]
    ) -> list[tuple[Series, Hamiltonian]]:
        found = []
        for lecs, series in itertools.product(points, own):
            with suppress(UnboundedError):  # as a point can be on one ensemble alone
                found.append((series, self.hamiltonian(series, lecs)))
        return found
