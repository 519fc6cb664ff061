"""`fveft.spectrum`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from fveft.api.choices import SolverName, check_choices, default_mode, mode_for, progress_counter
from fveft.api.potentials import load_potential
from fveft.errors import InputError
from fveft.spectra.levels import Level, Spectrum
from fveft.spectra.pair import pair_spectrum
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.system import System, check_positive

if TYPE_CHECKING:
    from fveft.paper.recipe.training import Recipe

MAX_LEVELS = 40
NO_INTERACTION = Lecs()
WITHOUT_K4 = "A nucleus that is built on covariant LECs is solved without K4."


def spectrum(
    system: System,
    lecs: Lecs = NO_INTERACTION,
    levels: int | None = None,
    *,
    relativistic: Relativistic | None = None,
    solver: SolverName | None = None,
    potential: Any = (),
    recipe: "Recipe | None" = None,
    tolerance: float | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Spectrum:
    """The lowest `levels` multiplets: by default three for two particles in a box, else one.

    The mode is by default that in which the LECs were fitted, or else first-order, or none
    beside a table. `potential` is added to every pair. The solver is by default the Gaussian one,
    but plane waves for a table in a box. `recipe` selects the published method. The basis grows
    until no level moves by more than `tolerance` MeV. Infinite volume has only bound states.
    """
    potential = load_potential(potential)
    usual = default_mode(system.kind, potential)
    mode = mode_for(lecs, relativistic, usual, nucleus=system.particles > 2)
    return solve_spectrum(
        system, lecs, mode, levels, solver, potential, recipe, tolerance, seed, progress
    )[0]


def solve_spectrum(
    system: System,
    lecs: Lecs,
    relativistic: Relativistic,
    levels: int | None = None,
    solver: SolverName | None = None,
    potential: Any = (),
    recipe: "Recipe | None" = None,
    tolerance: float | None = None,
    seed: int = 0,
    progress: bool = False,
) -> tuple[Spectrum, Callable[[Lecs], Sequence[Level]]]:
    """The spectrum, and its levels at LECs close by: for a nucleus, in the same basis."""
    check_choices(relativistic, solver or "gaussian", seed)
    if system.kind.sectors:  # so that one `Lecs` serves a nucleus and its pairs
        lecs = lecs.but({"d0": 0.0})
    hamiltonian = Hamiltonian(system, lecs, relativistic, load_potential(potential))
    count = level_count(system, levels)
    if tolerance is not None:
        check_positive("tolerance", tolerance, "MeV")
    if recipe and (solver == "plane-wave" or system.kind.pairs):
        raise InputError("the published recipe is for the Gaussian solver, not plane waves")
    if recipe and (hamiltonian.potential or tolerance):
        raise InputError("a potential or a tolerance needs the default Gaussian method")

    with progress_counter(progress, "optimising") as bar:
        if system.particles > 2 and not recipe and solver != "plane-wave":
            from fveft.nuclei.spectrum import solve_nucleus

            found, basis = solve_nucleus(hamiltonian, count, tolerance, seed, bar.update)
            found = replace(
                found, notes=found.notes + (WITHOUT_K4,) * (relativistic == "covariant")
            )
            return found, lambda moved: basis.solver.solve(hamiltonian.but(lecs=moved), count)

        def solve(own: Hamiltonian) -> Spectrum:
            if recipe:
                from fveft.paper.recipe.spectrum import published_spectrum

                return published_spectrum(own, count, recipe, seed, bar.update)
            if system.kind.pairs:
                from fveft.spectra.coupled.spectrum import coupled_spectrum

                return coupled_spectrum(own, count, tolerance)
            plane_waves = None if solver is None else solver == "plane-wave"
            return pair_spectrum(own, count, plane_waves, tolerance, seed, bar.update)

        return solve(hamiltonian), lambda moved: solve(hamiltonian.but(lecs=moved)).levels


def level_count(system: System, levels: int | None) -> int:
    if levels is None:
        return 3 if system.particles == 2 and not system.infinite else 1
    check_count(levels)
    return levels


def check_count(count: int) -> None:
    if not 1 <= count <= MAX_LEVELS:
        raise InputError(f"the number of levels must be from 1 to {MAX_LEVELS}, not {count}")
