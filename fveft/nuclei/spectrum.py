"""The levels of a nucleus, from a basis that is grown until they converge."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial

from fveft.nuclei.basis import NuclearBasis
from fveft.nuclei.bound_states import keep_bound
from fveft.nuclei.growth import NuclearGrowth
from fveft.nuclei.thresholds import NewGrowth, breakup_threshold
from fveft.spectra.levels import Spectrum
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System


def start_growth(system: System, lecs: Lecs, count: int, new_growth: NewGrowth) -> NuclearGrowth:
    """A basis that has no round yet, but knows its break-up threshold in infinite volume."""
    growth = new_growth(system, count)
    growth.threshold = breakup_threshold(growth.hamiltonian(lecs), new_growth)
    return growth


def solve_nucleus(
    hamiltonian: Hamiltonian,
    count: int,
    tolerance: float | None = None,
    seed: int = 0,
    on_progress: Callable[[], object] | None = None,
) -> tuple[Spectrum, NuclearBasis]:
    """In infinite volume only the levels below the break-up threshold are kept."""
    system, lecs, relativistic = hamiltonian.system, hamiltonian.lecs, hamiltonian.relativistic
    potential = hamiltonian.potential
    growths = partial(NuclearGrowth, seed=seed, potential=potential, on_progress=on_progress)
    growth = start_growth(system, lecs, count, growths)
    growth.run(lecs, relativistic, tolerance)
    found = growth.spectrum(lecs, relativistic, tolerance)
    found = replace(found, notes=(*found.notes, levels_counted(hamiltonian)))
    if system.infinite:
        found = keep_bound(found, growth.threshold, growth.evidence)
    return found, growth.basis


def levels_counted(hamiltonian: Hamiltonian) -> str:
    system = hamiltonian.system
    orbit = "orbital angular momentum 0" if system.infinite else "spatial irrep A1g"
    if system.kind.symmetric:
        return f"levels count the spatially symmetric states with {orbit}"
    spin, isospin = Fraction(system.total_spin), Fraction(system.kind.isospin)
    if hamiltonian.mixes:
        turning = f"J = {spin} and positive parity" if system.infinite else f"irrep {system.irrep}"
        return f"levels count the states of isospin {isospin} and {turning}"
    return (
        f"levels count the states of total spin {spin}, isospin {isospin} and {orbit}, "
        "of any permutation symmetry"
    )
