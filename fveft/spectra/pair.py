"""The spectrum of two nucleons, by the solver that suits the box."""

from collections.abc import Callable
from dataclasses import replace

from fveft.spectra.bound_states import pion_doubts, searched_for
from fveft.spectra.levels import Spectrum
from fveft.theory.forces import as_force, is_tabulated
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.waves import holds_irrep

LARGEST_FOR_PLANE_WAVES = 32.0  # fm, by default


def pair_spectrum(
    hamiltonian: Hamiltonian,
    count: int,
    plane_waves: bool | None = None,
    tolerance: float | None = None,
    seed: int = 0,
    on_progress: Callable[[], object] | None = None,
) -> Spectrum:
    """By default a table in a box is solved by plane waves, and all else by Gaussians."""
    system = hamiltonian.system
    if plane_waves is None:
        tabulated = is_tabulated(hamiltonian.potential)
        small = system.box <= LARGEST_FOR_PLANE_WAVES
        plane_waves = tabulated and small and hamiltonian.relativistic != "full"
    if plane_waves:
        from fveft.spectra.plane_wave.solver import TOLERANCE, UNCONVERGED, PlaneWaveSolver

        levels = PlaneWaveSolver(system, tolerance or TOLERANCE).solve(hamiltonian, count)
        doubts = [warning for level in levels for warning in level.warnings]
        found = Spectrum(tuple(levels), not any(doubt.startswith(UNCONVERGED) for doubt in doubts))
    elif system.infinite:
        from fveft.spectra.unboxed import unboxed_spectrum

        found = unboxed_spectrum(hamiltonian, count, tolerance)
    else:
        from fveft.spectra.gaussian import gaussian_spectrum

        found = gaussian_spectrum(hamiltonian, count, tolerance, seed, on_progress)

    warnings, notes = found.warnings, found.notes
    if hamiltonian.lecs.cpi and not system.infinite:
        warnings += _shallow_artefacts(hamiltonian)
    for force in map(as_force, hamiltonian.potential):
        warnings += force.warnings
        if force.error and not system.infinite:
            notes += (
                f"The potential is expanded in {len(force.exponents)} Gaussians, which moves a "
                f"level by less than {force.error:.1g} MeV.",
            )
    return replace(found, warnings=warnings, notes=notes)


def _shallow_artefacts(hamiltonian: Hamiltonian) -> tuple[str, ...]:
    """The solvers themselves name the deep ones."""
    system, pairs = hamiltonian.system, {part.pair for part in hamiltonian.system.parts.values()}
    here = [
        state
        for waves, states in searched_for(hamiltonian).items()
        if waves[0].pair in pairs and holds_irrep(system.group, system.irrep, waves[0])
        for state in states
    ]
    return tuple(pion_doubts([state for state in here if not state.spurious]))
