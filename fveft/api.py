"""The public functions. JAX is loaded only by those that need Gaussians."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from tqdm import tqdm

from fveft.errors import InputError
from fveft.spectra.levels import Spectrum
from fveft.theory.hamiltonian import LECS_OF_ORDER, Lecs, Order, Relativistic
from fveft.theory.potential import GaussianTerm
from fveft.theory.system import PARTICLES, System, check_positive

if TYPE_CHECKING:
    from fveft.fits.fit import Fit
    from fveft.inputs.lattice import LatticeData
    from fveft.paper.recipe.training import Recipe
    from fveft.spectra.scattering import ScatteringParameters

SolverName = Literal["gaussian", "plane-wave"]

MAX_LEVELS = 40
NO_INTERACTION = Lecs()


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
    _check_choices(relativistic, solver, seed)
    system.check(lecs)
    count = (
        (3 if system.particles == 2 and not system.infinite else 1) if levels is None else levels
    )
    if not 1 <= count <= MAX_LEVELS:
        raise InputError(f"the number of levels must be from 1 to {MAX_LEVELS}, not {count}")
    if tolerance is not None:
        check_positive("tolerance", tolerance, "MeV")
    if (potential or tolerance) and (recipe or solver != "gaussian"):
        raise InputError("a potential or a tolerance needs the default Gaussian method")

    if solver == "plane-wave":
        if recipe:
            raise InputError("the published recipe is for the Gaussian solver, not plane waves")
        from fveft.spectra.plane_wave import PlaneWaveSolver

        return Spectrum(tuple(PlaneWaveSolver(system).levels(lecs, count, relativistic)))

    with _progress(progress, "optimising") as bar:
        if recipe:
            from fveft.paper.recipe.spectrum import published_spectrum

            return published_spectrum(system, lecs, count, relativistic, recipe, seed, bar.update)

        from fveft.spectra.bound_states import breakup_threshold, keep_bound
        from fveft.spectra.gaussian import gaussian_spectrum

        found = gaussian_spectrum(
            system, lecs, count, relativistic, potential, tolerance, seed, bar.update
        )
        if not system.infinite:
            return found
        return keep_bound(found, breakup_threshold(system, lecs, potential, bar.update))


def load_levels(levels: str | Path | Sequence[Mapping[str, Any]], **keys: Any) -> "LatticeData":
    """Read a file of levels, or a list of rows. `keys` are those of the config's `lattice`."""
    from fveft.inputs.lattice_config import LatticeConfig
    from fveft.inputs.load import load_lattice
    from fveft.inputs.schema import validate

    keys = {"levels": levels, **keys}
    keys = {key: str(value) if isinstance(value, Path) else value for key, value in keys.items()}
    return load_lattice(validate(LatticeConfig, keys, "the levels' description"), Path())


def fit(
    data: "LatticeData",
    r0: float,
    order: Order = "nlo",
    *,
    relativistic: Relativistic = "first-order",
    solver: SolverName = "gaussian",
    lo_levels: Literal["ground", "all"] = "ground",
    svd_cut: float = 0.0,
    seed: int = 0,
    progress: bool = False,
) -> "dict[str, Fit]":
    """The best fit of each two-nucleon channel in the data."""
    from fveft.fits.options import FitOptions, orders_of
    from fveft.fits.selection import fitted_rows

    _check_choices(relativistic, solver, seed)
    _check_choice("order", order, LECS_OF_ORDER)
    _check_choice("lo_levels", lo_levels, ("ground", "all"))
    if not 0 <= svd_cut < 1:
        raise InputError(f"the SVD cut must be at least 0 and below 1, not {svd_cut}")
    if nuclei := [channel for channel in data.channels if PARTICLES[channel] > 2]:
        raise InputError(f"levels of {nuclei[0]} are fitted by a campaign; see `fveft init`")
    options = FitOptions(relativistic, lo_levels, svd_cut)
    orders = {channel: orders_of(channel, [order])[0] for channel in data.channels}
    for channel, own_order in orders.items():
        fitted_rows(data, channel, own_order, options)

    if solver == "plane-wave":
        from fveft.fits.pairs.problem import LevelProblem
        from fveft.spectra.plane_wave import PlaneWaveSolver

        systems = dict.fromkeys(row.system(data.mass, r0) for row in data.levels)
        solvers = {system: PlaneWaveSolver(system) for system in systems}
        return {
            channel: LevelProblem(data, channel, r0, solvers, options).fit(own_order)
            for channel, own_order in orders.items()
        }

    from fveft.fits.pairs.adaptive import fit_adaptively

    with _progress(progress, "optimising and fitting") as bar:
        return {
            channel: fit_adaptively(data, channel, own_order, r0, options, seed, bar.update)
            for channel, own_order in orders.items()
        }


def scattering(mass: float, r0: float, lecs: Lecs) -> "ScatteringParameters":
    """The scattering length, effective range and binding energy, without K4."""
    from fveft.spectra.scattering import scattering_parameters

    return scattering_parameters(mass, r0, lecs)


def _check_choices(relativistic: str, solver: str, seed: int) -> None:
    _check_choice("relativistic mode", relativistic, get_args(Relativistic))
    _check_choice("solver", solver, get_args(SolverName))
    if seed < 0:
        raise InputError(f"the seed must not be negative, but is {seed}")


def _check_choice(what: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"unknown {what} {value!r}; choose from {', '.join(choices)}")


def _progress(shown: bool, task: str) -> tqdm:
    """A counter on standard error, which appears only once the work proves long."""
    layout = "{desc}: {n} sets of Gaussians done, {elapsed}"
    return tqdm(desc=task, bar_format=layout, disable=not shown, delay=2, leave=False)
