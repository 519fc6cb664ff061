"""Two-body levels from plane waves, on grids that grow until the levels converge."""

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fveft.errors import CollapseError, ConvergenceError, InputError
from fveft.spectra.eigenstates import DEGENERACY
from fveft.spectra.levels import Level, Solver
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.spectra.plane_wave.davidson import GAP, Outcome, Request, converge
from fveft.spectra.plane_wave.grid import Grid, choose_grid
from fveft.spectra.plane_wave.local_force import OVERSAMPLING
from fveft.spectra.plane_wave.space import Space
from fveft.spectra.plane_wave.subspace import Subspace
from fveft.theory.expansion import as_potential
from fveft.theory.forces import Potential
from fveft.theory.free import free_levels
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.pion import local_forces
from fveft.theory.system import System, check_positive, find_spatial_irrep, spin_label
from fveft.theory.terms import TERMS, natural_units, unmixed

TOLERANCE = 1e-4  # MeV
UNCONVERGED = "not converged in the momentum cutoff"
# The momentum cutoffs that are tried in turn, in units of 1/r0.
CUTOFFS = (6.0, 8.5, 12.0, 17.0, 24.0, 34.0)
MEMORY_LIMIT = 2e9  # bytes
# The cutoff stops growing here, where a solution would take minutes.
MAX_AMPLITUDES = 4e5
# The subspace holds the free states up to this many E_L above the highest level.
SPARE_SHELLS = 2
# The interaction is resolved until it has fallen to exp(−this) of (ħc/r0)²/M.
INTERACTION_DECAY = 8.0
# A long-range force is resolved until it has fallen to this many MeV.
FAINT_TAIL = 0.01
# LECs beyond this many natural units bind too many states for the iteration to finish.
STRONGEST = 1e3
# A bound on ∂²E/∂γ² (MeV), and the rounds that γ may take to settle.
STRETCH_CURVATURE = 1e3
MAX_ROUNDS = 20
# A sketch's tolerance (MeV), and an extent that covers the starts of a fit.
SKETCH_TOLERANCE = 10.0
SKETCH_EXTENT = 10


class PlaneWaveSolver(Solver):
    """A `Solver` for two nucleons in a box, converged to `tolerance` MeV.

    It keeps its basis between calls, so that levels at nearby LECs cost little. `levels` adds
    the `potential`. With `terms`, only those and any that are not zero have gradients, which is
    faster.
    """

    def __init__(
        self,
        system: System,
        tolerance: float = TOLERANCE,
        potential: Potential = (),
        terms: Collection[str] | None = None,
    ) -> None:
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
        self.potential = self._solved_potential = as_potential(potential)
        self._terms = set(system.lec_names if terms is None else terms)
        # These only grow, so that a fit does not keep changing grids.
        self._pole, self._extent = 0, 0
        self._subspaces: dict[Grid, Subspace] = {}

    def solve(self, hamiltonian: Hamiltonian, count: int, within: str | None = None) -> list[Level]:
        system = self.system
        if hamiltonian.relativistic == "full":
            raise CollapseError(
                "K4 is unbounded below, so with K4 inside the eigenproblem a converged plane-wave "
                "basis always collapses. Use the first-order or the covariant mode, or the "
                "Gaussian solver"
            )
        if count < 1:
            raise InputError(f"the number of levels must be at least 1, not {count}")
        if within:
            within = find_spatial_irrep(within, system.channel, system.frame, system.irrep)
        request = self._request(hamiltonian, count, within)
        if hamiltonian.relativistic == "covariant" and any(system.frame):
            return self._each_at_its_stretch(request, within)
        return self._levels(request, within)

    def sketch(self, hamiltonian: Hamiltonian, count: int, within: str | None) -> MatrixSolver:
        """A small basis on the coarsest grid, which has roughly learnt each Hamiltonian so far."""
        request = self._request(hamiltonian.but(relativistic="none"), count, within)
        request = replace(request, tolerance=SKETCH_TOLERANCE, rough=True)
        self._extent = max(self._extent, SKETCH_EXTENT)
        subspace = self._subspace(self._grids(request)[0], hamiltonian)
        with suppress(ConvergenceError):
            _converge_with_parents(subspace, request, last_grid=True)
        return MatrixSolver(self.system, subspace.matrices)

    def _request(self, hamiltonian: Hamiltonian, count: int, within: str | None) -> Request:
        _check_strengths(hamiltonian)
        present = {name for name, value in hamiltonian.strengths.items() if value}
        if not present <= self._terms or hamiltonian.potential != self._solved_potential:
            self._terms |= present
            self._solved_potential, self._subspaces = hamiltonian.potential, {}
        shell = sum(free_levels(self.system, count, within)[-1])
        counted = self.system.counted(within)
        strengths, mixed, free = hamiltonian.strengths, hamiltonian.mixes, self._free_energy(shell)
        return Request(hamiltonian, strengths, mixed, counted, count, self.tolerance, free)

    def _each_at_its_stretch(self, request: Request, within: str | None) -> list[Level]:
        """A basis serves the levels whose own γ is close to the one that it converged at."""
        boost, levels = self.system.boost, list[Level]()
        close = math.sqrt(self.tolerance / STRETCH_CURVATURE)
        stretch = self._expected_stretch(request.hamiltonian, within)
        for _ in range(MAX_ROUNDS + request.count):
            found = self._levels(replace(request, stretch=stretch), within)
            wanted = [boost.stretch(boost.epsilon(level.energy))[0] for level in found]
            while len(levels) < request.count and abs(wanted[len(levels)] - stretch) < close:
                levels.append(found[len(levels)])
            if len(levels) == request.count:
                return levels
            stretch = wanted[len(levels)]
        raise ConvergenceError(f"the boost of level {len(levels)} does not settle")

    def _expected_stretch(self, hamiltonian: Hamiltonian, within: str | None) -> float:
        """Of the lowest level, by what earlier calls have learnt."""
        for subspace in reversed(self._subspaces.values()):
            with suppress(ConvergenceError, InputError):  # it lacks the level, or the stretches
                known = MatrixSolver(self.system, subspace.matrices)
                return float(known.states(hamiltonian, 1, within).stretches[0])
        return self.system.boost.stretch(0.0)[0]

    def _levels(self, request: Request, within: str | None) -> list[Level]:
        subspace, outcome = self._solve(request)
        levels = MatrixSolver(self.system, subspace.matrices).solve(
            request.hamiltonian, request.count, within
        )
        if outcome.cutoff_error <= 1:
            return levels
        warning = (
            f"{UNCONVERGED}: on the largest grid, the error of these levels "
            f"may be {outcome.cutoff_error:.2g} times the tolerance of {self.tolerance:g} MeV"
        )
        return [replace(level, warnings=(*level.warnings, warning)) for level in levels]

    def _solve(self, request: Request) -> tuple[Subspace, Outcome]:
        """Converge on the first grid that suffices, or else on the largest."""
        grids = self._grids(request)
        for grid in grids:
            subspace = self._subspace(grid, request.hamiltonian)
            outcome = _converge_with_parents(subspace, request, grid is grids[-1])
            if outcome.cutoff_error <= 1:
                break
        needed = self._free_energy(
            request.stretch**2 * outcome.highest_energy / self.system.box_energy
        )
        if needed > request.free_energy + self.system.box_energy:
            return self._solve(replace(request, free_energy=needed))
        return subspace, outcome

    def _subspace(self, grid: Grid, hamiltonian: Hamiltonian) -> Subspace:
        """One with stretched operators serves every mode, but costs several times as much."""
        stretches = (1.0,) if hamiltonian.relativistic == "none" else self.system.boost.stretches
        known = self._subspaces.get(grid)
        if not known or len(known.space.stretches) < len(stretches):
            space = Space(self.system, grid, stretches, self._terms, hamiltonian.potential)
            self._subspaces[grid] = Subspace(space)
        return self._subspaces[grid]

    def _free_energy(self, shell: float) -> float:
        """Halfway between two shells, so that rounding splits none."""
        return (math.ceil(shell) + SPARE_SHELLS + 0.5) * self.system.box_energy

    def _grids(self, request: Request) -> list[Grid]:
        system = self.system
        shell = request.free_energy / system.box_energy
        relative_squared = shell / 2 - sum(n**2 for n in system.frame) / 4
        self._pole = max(self._pole, math.ceil(math.sqrt(relative_squared)))
        self._extent = max(self._extent, _interaction_extent(request.hamiltonian))
        grids = [choose_grid(system, self._pole, cutoff, self._extent) for cutoff in CUTOFFS]
        self._subspaces = {grid: kept for grid, kept in self._subspaces.items() if grid in grids}
        states = len(free_levels(system, request.count + 1)) + request.count
        forces = bool(request.hamiltonian.potential or request.strengths.get("cpi"))
        # A force's grid of positions spans the box, however few the momenta.
        positions = {g: forces * (OVERSAMPLING * (g.exact + g.summed)) ** 3 for g in grids}
        fitting = [g for g in grids if _memory(system, g, states, positions[g]) < MEMORY_LIMIT]
        if not fitting:
            raise InputError(
                f"{request.count} plane-wave levels at box/r0 = {system.box / system.r0:.0f} need "
                f"more than {MEMORY_LIMIT / 1e9:g} GB; ask for fewer, or use a smaller box, a "
                "larger r0 or the Gaussian solver"
            )
        affordable = [
            grid
            for grid in fitting
            if max(_amplitudes(system, grid), positions[grid] / 4) < MAX_AMPLITUDES
        ]
        return affordable or fitting[:1]


def _converge_with_parents(subspace: Subspace, request: Request, last_grid: bool) -> Outcome:
    """Where terms mix a chosen spatial irrep, converge its states without them and their heirs."""
    system, strengths = subspace.space.system, request.strengths
    first = request.spatial_irreps[0]
    sector = system.counted(spin_label(system.parts[first].spin))
    if not request.mixed or set(sector) <= set(request.spatial_irreps):
        return converge(subspace, request, last_grid)
    pure = replace(request, strengths=unmixed(strengths), mixed=False)
    mixed = replace(request, spatial_irreps=sector)
    while True:
        parents = converge(subspace, pure, last_grid)
        if parents.cutoff_error > 1 and not last_grid:
            return parents
        heirs = converge(subspace, mixed, last_grid)
        if heirs.cutoff_error > 1 and not last_grid:
            return heirs
        plain = request.hamiltonian.but(relativistic="none")
        found = MatrixSolver(system, subspace.matrices).states(plain, request.count, first)
        energies = replace(mixed, stretch=1.0).eigenpairs(subspace.matrices)[0]
        below = (energies <= found.energies.max() + DEGENERACY) & (energies > plain.floor)
        count = int(np.count_nonzero(below))
        if count <= mixed.count:
            return Outcome(
                max(parents.highest_energy, heirs.highest_energy),
                max(parents.cutoff_error, heirs.cutoff_error),
            )
        mixed = replace(mixed, count=count)


def _check_strengths(hamiltonian: Hamiltonian) -> None:
    units = natural_units(hamiltonian.system.mass, hamiltonian.system.r0)
    for name, value in hamiltonian.strengths.items():
        if abs(value) > STRONGEST * units[name]:
            raise InputError(
                f"{name} = {value:g} is over {STRONGEST:g} times its natural size, "
                f"{units[name]:.3g} {TERMS[name].unit}, and beyond the plane-wave solver. Is it in "
                "that unit?"
            )


def _interaction_extent(hamiltonian: Hamiltonian) -> int:
    """The diameter, in units of r0, outside which the interaction is negligible."""
    system, strengths = hamiltonian.system, hamiltonian.strengths
    units = natural_units(system.mass, system.r0)
    depth = sum(abs(value) / units[name] for name, value in strengths.items())
    reach = max(
        getattr(TERMS[name].operator, "reach", 1) if value else 1
        for name, value in strengths.items()
    )
    radius = reach * math.sqrt(2 * (INTERACTION_DECAY + math.log1p(depth)))
    tails = [
        force.reach(FAINT_TAIL / abs(value)) / system.r0
        for name, force in local_forces(system, hamiltonian.potential).items()
        if (value := strengths.get(name, 1.0))
    ]
    # High momenta stay within the radius, and a tail only has to miss their images.
    return math.ceil(radius + max([radius, *tails]))


def _amplitudes(system: System, grid: Grid) -> float:
    """Roughly how many numbers one state has."""
    exchanges = 2 if any(system.frame) else 1
    orbits = (2 * grid.points) ** 3 / (len(system.group.elements) * exchanges)
    return (
        orbits
        * system.multiplicity
        * sum(2 * spin + 1 for spin, _ in {part.pair for part in system.parts.values()})
    )


def _memory(system: System, grid: Grid, states: int, positions: float) -> float:
    """Roughly the bytes that this many states take, with their corrections and work arrays."""
    fields = positions * (70 + 24 * len(system.boost.stretches))
    return 8 * (_amplitudes(system, grid) * (60 + 25 * states) + 250 * grid.points**3 + fields)
