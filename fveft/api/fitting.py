"""`fveft.fit`."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

from fveft.api.choices import SolverName, check_choice, check_choices, progress_counter
from fveft.display import Tabular
from fveft.errors import InputError
from fveft.fits.fit import Fit
from fveft.fits.nuclei.options import NuclearOptions
from fveft.fits.options import FitOptions
from fveft.fits.selection import fitted_rows, nuclear_rows
from fveft.inputs.config import FitConfig, with_built_in_channels
from fveft.inputs.lattice import LatticeData
from fveft.inputs.schema import validate
from fveft.theory.channels import PARTICLES
from fveft.theory.kinematics import Relativistic
from fveft.theory.orders import orders_of, read_order


class Fits(dict[str, Fit], Tabular):
    """By channel."""

    def records(self) -> list[dict[str, Any]]:
        return [{"channel": channel, **fit.as_record()} for channel, fit in self.items()]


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
    fixed: Mapping[str, Mapping[str, float]] | None = None,
    priors: Mapping[str, Mapping[str, Any]] | None = None,
    coulomb: bool = False,
) -> Fits:
    """The best fit of each channel in the data. Nuclei share one fit, of D0.

    `fixed` and `priors` are by channel and LEC, as in the config. They give nuclei the LECs of a
    two-nucleon channel that has no levels. `coulomb` acts on nuclei in infinite volume alone.
    """
    check_choices(relativistic, solver, seed)
    check_choice("lo_levels", lo_levels, ("ground", "all"))
    if not 0 <= svd_cut < 1:
        raise InputError(f"the SVD cut must be at least 0 and below 1, not {svd_cut}")
    read_order(order)
    given: dict[str, Any] = {"orders": [order], "lo_levels": lo_levels, "svd_cut": svd_cut}
    given |= {"fixed": fixed or {}, "priors": priors or {}}
    own_names = {name: channel for channel, name in data.names.items()}
    config = validate(FitConfig, with_built_in_channels(given, own_names), "fit")
    nuclei = [data.levels[index] for index in nuclear_rows(data)]
    if (absent := {*config.fixed, *config.priors} - set(data.channels)) and not nuclei:
        raise InputError(f"the {min(absent)} is constrained, but has no levels")
    if coulomb and not any(math.isinf(row.box) for row in nuclei):
        raise InputError("Coulomb acts on levels of nuclei in infinite volume, and there are none")
    problems = {
        channel: (
            orders_of(channel, config.orders)[0],
            FitOptions.of(config, channel, relativistic),
        )
        for channel in data.channels
        if PARTICLES[channel] == 2
    }
    rows = {channel: fitted_rows(data, channel, *problem) for channel, problem in problems.items()}

    fits = {}
    with progress_counter(progress, "optimising and fitting") as bar:
        for channel, (own_order, options) in problems.items():
            if solver == "plane-wave":
                from fveft.fits.pairs.plane_waves import fit_plane_waves

                found = fit_plane_waves(data, channel, own_order, r0, options)
            else:
                from fveft.fits.pairs.adaptive import adaptive_problem

                _, found = adaptive_problem(data, channel, own_order, r0, options, seed, bar.update)
            fits[channel] = found
        if nuclei:
            from fveft.fits.nuclei.standalone import fit_nuclei

            pairs = {channel: (found, rows[channel]) for channel, found in fits.items()}
            shared = NuclearOptions(relativistic, coulomb, svd_cut)
            fits |= fit_nuclei(data, r0, pairs, config, shared, seed, bar.update)
    return Fits({data.name_of(channel): found for channel, found in fits.items()})
