"""The levels of a nucleus, from a basis that is grown until they converge."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

from fveft.nuclei.bound_states import breakup_threshold, keep_bound
from fveft.nuclei.growth import NuclearGrowth
from fveft.spectra.levels import Spectrum
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.system import System


def nuclear_spectrum(
    hamiltonian: Hamiltonian,
    count: int,
    tolerance: float | None = None,
    seed: int = 0,
    on_progress: Callable[[], object] | None = None,
) -> Spectrum:
    """In infinite volume only the levels below the break-up threshold are kept."""
    system, lecs, relativistic = hamiltonian.system, hamiltonian.lecs, hamiltonian.relativistic
    threshold = breakup_threshold(hamiltonian, seed, on_progress) if system.infinite else math.inf
    growth = NuclearGrowth(system, count, seed, hamiltonian.potential, ceiling=threshold)
    growth.run(lecs, relativistic, tolerance, on_progress=on_progress)
    found = growth.spectrum(lecs, relativistic, tolerance)
    found = replace(found, notes=(*found.notes, levels_counted(system)))
    return keep_bound(found, threshold) if system.infinite else found


def levels_counted(system: System) -> str:
    orbit = "orbital angular momentum 0" if system.infinite else "spatial irrep A1g"
    if system.kind.symmetric:
        return f"levels count the spatially symmetric states with {orbit}"
    spin, isospin = Fraction(system.total_spin), Fraction(system.kind.isospin)
    return (
        f"levels count the states of total spin {spin}, isospin {isospin} and {orbit}, "
        "of any permutation symmetry"
    )
