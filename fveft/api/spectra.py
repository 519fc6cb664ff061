"""`fveft.spectrum`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from fveft.api.choices import SolverName, check_choices, progress_counter
from fveft.errors import InputError
from fveft.spectra.levels import Spectrum
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.potential import GaussianTerm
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
    relativistic: Relativistic = "first-order",
    solver: SolverName = "gaussian",
    potential: Sequence[GaussianTerm] = (),
    recipe: "Recipe | None" = None,
    tolerance: float | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Spectrum:
    """The lowest `levels` multiplets: by default three for two nucleons in a box, else one.

    `potential` is added to every pair. `recipe` selects the published method. The Gaussian basis
    grows until no level moves by more than `tolerance` MeV. In infinite volume only bound states
    are returned.
    """
    check_choices(relativistic, solver, seed)
    hamiltonian = Hamiltonian(system, lecs, relativistic, tuple(potential))
    count = (
        (3 if system.particles == 2 and not system.infinite else 1) if levels is None else levels
    )
    check_count(count)
    if tolerance is not None:
        check_positive("tolerance", tolerance, "MeV")
    if (potential or tolerance) and (recipe or solver != "gaussian"):
        raise InputError("a potential or a tolerance needs the default Gaussian method")

    if solver == "plane-wave":
        if recipe:
            raise InputError("the published recipe is for the Gaussian solver, not plane waves")
        from fveft.spectra.plane_wave import PlaneWaveSolver

        return Spectrum(tuple(PlaneWaveSolver(system).solve(hamiltonian, count)))

    with progress_counter(progress, "optimising") as bar:
        if recipe:
            from fveft.paper.recipe.spectrum import published_spectrum

            return published_spectrum(hamiltonian, count, recipe, seed, bar.update)

        if system.particles > 2:
            from fveft.nuclei.spectrum import nuclear_spectrum

            found = nuclear_spectrum(hamiltonian, count, tolerance, seed, bar.update)
            return replace(found, notes=found.notes + (WITHOUT_K4,) * (relativistic == "covariant"))

        from fveft.nuclei.bound_states import keep_bound
        from fveft.spectra.gaussian import gaussian_spectrum

        found = gaussian_spectrum(hamiltonian, count, tolerance, seed, bar.update)
        return keep_bound(found, 0.0) if system.infinite else found


def check_count(count: int) -> None:
    if not 1 <= count <= MAX_LEVELS:
        raise InputError(f"the number of levels must be from 1 to {MAX_LEVELS}, not {count}")
