"""Converged levels of a channel of pairs, in a box or as its bound states."""

import math
from dataclasses import replace

from fveft.spectra.coupled.amplitude import Amplitude
from fveft.spectra.coupled.couplings import TooDeepError, check_hamiltonian
from fveft.spectra.coupled.poles import Zero, refine
from fveft.spectra.coupled.scattering import s_wave_spins, too_deep
from fveft.spectra.coupled.solver import CoupledLevel, CoupledSolver
from fveft.spectra.levels import Spectrum
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.system import S_WAVE
from fveft.theory.terms import natural_units

TOLERANCE = 5e-4  # MeV
FINEST = 5  # step of `Resolution`


def coupled_spectrum(
    hamiltonian: Hamiltonian, count: int, tolerance: float | None = None
) -> Spectrum:
    """The resolution grows until no level moves by more than `tolerance` MeV."""
    check_hamiltonian(hamiltonian)
    system, tolerance = hamiltonian.system, tolerance or TOLERANCE
    lowest = min(system.kinematics, key=lambda pair: pair.threshold)
    label = system.kind.pairs[system.kinematics.index(lowest)].label
    notes = (f"Energies are above the threshold of {label}, {system.threshold:g} MeV.",)
    if system.infinite:
        return replace(_bound_states(hamiltonian, count), notes=notes)
    levels = CoupledSolver(system, 0).solve(hamiltonian, count)
    for step in range(1, FINEST + 1):
        solver, before = CoupledSolver(system, step), levels
        levels = solver.solve(hamiltonian, count)
        changes = [abs(new.energy - old.energy) for new, old in zip(levels, before, strict=True)]
        if max(changes) < tolerance:
            break
    shares = [solver.pair_shares(hamiltonian.lecs, number) for number in range(count)]
    complaint = (
        f"the levels still move by {max(changes):.2g} MeV at the finest resolution; is an LEC "
        "very large, or c2 near its limit?"
    )
    return Spectrum(
        tuple(
            replace(level, energy_change=change, pairs=own)  # type: ignore[call-arg]
            for level, change, own in zip(levels, changes, shares, strict=True)
        ),
        converged=max(changes) < tolerance,
        warnings=(complaint,) * (max(changes) >= tolerance),
        notes=notes,
    )


def _bound_states(hamiltonian: Hamiltonian, count: int) -> Spectrum:
    """Those of the irrep's s wave."""
    system, lecs, levels = hamiltonian.system, hamiltonian.lecs, []
    doubts: tuple[str, ...] = ()
    units = natural_units(system.mass, system.r0)
    spins = [part.spin for label, part in system.parts.items() if label in S_WAVE]
    for spin in set(spins) & set(s_wave_spins(system)):
        amplitude = Amplitude.converged(system, lecs, spin, system.threshold)
        (energies, deep), doubts = amplitude.bound_states(), amplitude.warnings
        if deep:
            raise TooDeepError(too_deep(system, deep))
        for cm in energies[:count]:
            zero, gradient = Zero(complex(cm), amplitude.momenta(cm)), {}
            for name in system.lec_names:
                step = -1e-6 * units[name]
                moved = replace(amplitude, lecs=lecs.but({name: getattr(lecs, name) + step}))
                found = refine(moved, zero)
                gradient[name] = (found.cm.real - cm) / step if found else math.nan
            own_spin = None if spin % 1 else spin
            level = cm - system.threshold, system.multiplicity, math.nan, gradient, {"A1g": 1.0}
            levels.append(CoupledLevel(*level, spin=own_spin, cm_energy=cm))
    warning = f"only the s wave was searched for bound states, and {system.irrep} has {len(levels)}"
    return Spectrum(tuple(levels), not doubts, doubts + (warning,) * (len(levels) < count), 0.0)
