"""`fveft.fit`."""

from collections.abc import Sequence
from typing import Literal

from fveft.api.choices import SolverName, check_choice, check_choices, progress_counter
from fveft.errors import InputError
from fveft.fits.fit import Fit
from fveft.fits.options import FitOptions
from fveft.fits.selection import fitted_rows
from fveft.inputs.lattice import LatticeData
from fveft.theory.channels import PARTICLES
from fveft.theory.kinematics import Relativistic
from fveft.theory.orders import orders_of, read_order


def fit(
    data: LatticeData,
    r0: float,
    order: str | Sequence[str] = "nlo",
    *,
    relativistic: Relativistic = "first-order",
    solver: SolverName = "gaussian",
    lo_levels: Literal["ground", "all"] = "ground",
    svd_cut: float = 0.0,
    seed: int = 0,
    progress: bool = False,
) -> dict[str, Fit]:
    """The best fit of each two-nucleon channel in the data."""
    check_choices(relativistic, solver, seed)
    check_choice("lo_levels", lo_levels, ("ground", "all"))
    if not 0 <= svd_cut < 1:
        raise InputError(f"the SVD cut must be at least 0 and below 1, not {svd_cut}")
    if nuclei := [channel for channel in data.channels if PARTICLES[channel] > 2]:
        raise InputError(f"levels of {nuclei[0]} are fitted by a campaign; see `fveft init`")
    options = FitOptions(relativistic, lo_levels, svd_cut)
    orders = {channel: orders_of(channel, [read_order(order)])[0] for channel in data.channels}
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

    with progress_counter(progress, "optimising and fitting") as bar:
        return {
            channel: fit_adaptively(data, channel, own_order, r0, options, seed, bar.update)
            for channel, own_order in orders.items()
        }
