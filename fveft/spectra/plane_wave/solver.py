"""Two-body levels from plane waves, on grids that grow until the levels converge."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fveft.errors import CollapseError, InputError
from fveft.spectra.eigenstates import DEGENERACY, diagonalise
from fveft.spectra.levels import Level, Solver
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.spectra.plane_wave.davidson import GAP, Outcome, Request, converge
from fveft.spectra.plane_wave.grid import Grid, choose_grid
from fveft.spectra.plane_wave.space import Space
from fveft.spectra.plane_wave.subspace import Subspace
from fveft.theory.free import free_levels
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.system import System, check_positive, find_spatial_irrep
from fveft.theory.terms import natural_units, unmixed

# The momentum cutoffs that are tried in turn, in units of 1/r0.
CUTOFFS = (6.0, 8.5, 12.0, 17.0, 24.0, 34.0)
MEMORY_LIMIT = 2e9  # bytes
# The cutoff stops growing here, where a solution would take minutes.
MAX_AMPLITUDES = 4e5
# The subspace holds the free states up to this many E_L above the highest level.
SPARE_SHELLS = 2
# The interaction is resolved until it has fallen to exp(−this) of (ħc/r0)²/M.
INTERACTION_DECAY = 8.0


class PlaneWaveSolver(Solver):
    """A `Solver` for two nucleons in a box, converged to `tolerance` MeV.

    It keeps its basis between calls, so that levels at nearby LECs cost little.
    """

    def __init__(self, system: System, tolerance: float = 1e-4) -> None:
        if system.particles > 2:
            raise InputError(
                f"the plane-wave solver is for two nucleons, and {system.channel} has "
                f"{system.particles}; use the Gaussian solver"
            )
        if system.infinite:
            raise InputError(
                "the plane-wave solver needs a finite box; for infinite volume use the Gaussian "
                "solver or `fveft scattering`"
            )
        if system.box_energy < 2 * GAP:
            raise InputError(
                f"a box of {system.box:g} fm is too large for the plane-wave solver: levels within "
                f"{DEGENERACY} MeV count as degenerate, and E_L is {system.box_energy:.2g} MeV"
            )
        check_positive("tolerance", tolerance, "MeV")
        self.system, self.tolerance = system, tolerance
        # These only grow, so that a fit does not keep changing grids.
        self._pole, self._extent = 0, 0
        self._subspaces: dict[Grid, Subspace] = {}

    def solve(self, hamiltonian: Hamiltonian, count: int, within: str | None = None) -> list[Level]:
        system = self.system
        if hamiltonian.relativistic == "full":
            raise CollapseError(
                "K4 is unbounded below, so with K4 inside the eigenproblem a converged plane-wave "
                "basis always collapses. Use the first-order mode, or the Gaussian solver"
            )
        if count < 1:
            raise InputError(f"the number of levels must be at least 1, not {count}")
        if within:
            within = find_spatial_irrep(within, system.channel, system.frame, system.irrep)
        request = Request(
            hamiltonian,
            hamiltonian.strengths,
            [within] if within else system.spatial_irreps,
            count,
            self.tolerance,
            self._free_energy(sum(free_levels(system, count, within)[-1])),
        )
        subspace, outcome = self._solve(request)
        levels = MatrixSolver(system, subspace.matrices).solve(hamiltonian, count, within)
        if outcome.cutoff_error <= 1:
            return levels
        warning = (
            "not converged in the momentum cutoff: on the largest grid, the error of these levels "
            f"may be {outcome.cutoff_error:.2g} times the tolerance of {self.tolerance:g} MeV"
        )
        return [replace(level, warnings=(*level.warnings, warning)) for level in levels]

    def _solve(self, request: Request) -> tuple[Subspace, Outcome]:
        """Converge on the first grid that suffices, or else on the largest."""
        grids = self._grids(request)
        for grid in grids:
            if grid not in self._subspaces:
                self._subspaces[grid] = Subspace(Space(self.system, grid))
            subspace = self._subspaces[grid]
            outcome = _converge_with_parents(subspace, request, grid is grids[-1])
            if outcome.cutoff_error <= 1:
                break
        needed = self._free_energy(outcome.highest_energy / self.system.box_energy)
        if needed > request.free_energy + self.system.box_energy:
            return self._solve(replace(request, free_energy=needed))
        return subspace, outcome

    def _free_energy(self, shell: float) -> float:
        """Halfway between two shells, so that rounding splits none."""
        return (math.ceil(shell) + SPARE_SHELLS + 0.5) * self.system.box_energy

    def _grids(self, request: Request) -> list[Grid]:
        system = self.system
        shell = request.free_energy / system.box_energy
        relative_squared = shell / 2 - sum(n**2 for n in system.frame) / 4
        self._pole = max(self._pole, math.ceil(math.sqrt(relative_squared)))
        self._extent = max(self._extent, _interaction_extent(system, request.strengths))
        grids = [choose_grid(system, self._pole, cutoff, self._extent) for cutoff in CUTOFFS]
        self._subspaces = {grid: kept for grid, kept in self._subspaces.items() if grid in grids}
        states = len(free_levels(system, request.count + 1)) + request.count
        fitting = [grid for grid in grids if _memory(system, grid, states) < MEMORY_LIMIT]
        if not fitting:
            raise InputError(
                f"{request.count} plane-wave levels at box/r0 = {system.box / system.r0:.0f} need "
                f"more than {MEMORY_LIMIT / 1e9:g} GB; ask for fewer, or use a smaller box or a "
                "larger r0"
            )
        affordable = [grid for grid in fitting if _amplitudes(system, grid) < MAX_AMPLITUDES]
        return affordable or fitting[:1]


def _converge_with_parents(subspace: Subspace, request: Request, last_grid: bool) -> Outcome:
    """Where Csd mixes a chosen spatial irrep, converge its states at Csd = 0 and their heirs."""
    system, strengths = subspace.space.system, request.strengths
    if strengths == unmixed(strengths) or request.spatial_irreps == system.spatial_irreps:
        return converge(subspace, request, last_grid)
    pure = replace(request, strengths=unmixed(strengths))
    mixed = replace(request, spatial_irreps=system.spatial_irreps)
    while True:
        parents = converge(subspace, pure, last_grid)
        if parents.cutoff_error > 1 and not last_grid:
            return parents
        heirs = converge(subspace, mixed, last_grid)
        if heirs.cutoff_error > 1 and not last_grid:
            return heirs
        solver = MatrixSolver(system, subspace.matrices)
        found = solver.states(
            request.hamiltonian.but(relativistic="none"), request.count, request.spatial_irreps[0]
        )[0]
        energies = diagonalise(subspace.matrices, strengths, system.spatial_irreps)[0]
        count = int(np.count_nonzero(energies <= found.energies.max()))
        if count <= mixed.count:
            return Outcome(
                max(parents.highest_energy, heirs.highest_energy),
                max(parents.cutoff_error, heirs.cutoff_error),
            )
        mixed = replace(mixed, count=count)


def _interaction_extent(system: System, strengths: Mapping[str, float]) -> int:
    """The diameter, in units of r0, outside which the interaction is negligible."""
    units = natural_units(system.mass, system.r0)
    depth = sum(abs(value) / units[name] for name, value in strengths.items())
    return math.ceil(2 * math.sqrt(2 * (INTERACTION_DECAY + math.log1p(depth))))


def _amplitudes(system: System, grid: Grid) -> float:
    """Roughly how many numbers one state has."""
    exchanges = 2 if any(system.frame) else 1
    orbits = (2 * grid.points) ** 3 / (len(system.group.elements) * exchanges)
    return orbits * system.multiplicity * (2 * system.coupled_spin + 1)


def _memory(system: System, grid: Grid, states: int) -> float:
    """Roughly the bytes that this many states take, with their corrections and work arrays."""
    return 8 * (_amplitudes(system, grid) * (60 + 25 * states) + 250 * grid.points**3)
