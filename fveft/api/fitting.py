"""`fveft.fit`."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from fveft.api.choices import SolverName, check_choice, check_choices, progress_counter
from fveft.display import Tabular
from fveft.errors import InputError
from fveft.fits.fit import Fit
from fveft.fits.options import FitOptions
from fveft.fits.selection import fitted_rows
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
) -> Fits:
    """The best fit of each two-nucleon channel in the data.

    `fixed` and `priors` are by channel and LEC, as in the config.
    """
    check_choices(relativistic, solver, seed)
    check_choice("lo_levels", lo_levels, ("ground", "all"))
    if not 0 <= svd_cut < 1:
        raise InputError(f"the SVD cut must be at least 0 and below 1, not {svd_cut}")
    if nuclei := [channel for channel in data.channels if PARTICLES[channel] > 2]:
        raise InputError(f"levels of {nuclei[0]} are fitted by a campaign; see `fveft init`")
    read_order(order)
    given: dict[str, Any] = {"orders": [order], "lo_levels": lo_levels, "svd_cut": svd_cut}
    given |= {"fixed": fixed or {}, "priors": priors or {}}
    own_names = {name: channel for channel, name in data.names.items()}
    config = validate(FitConfig, with_built_in_channels(given, own_names), "fit")
    if absent := {*config.fixed, *config.priors} - set(data.channels):
        raise InputError(f"the {min(absent)} is constrained, but has no levels")
    problems = {
        channel: (
            orders_of(channel, config.orders)[0],
            FitOptions.of(config, channel, relativistic),
        )
        for channel in data.channels
    }
    for channel, (own_order, options) in problems.items():
        fitted_rows(data, channel, own_order, options)

    fits = Fits()
    with progress_counter(progress, "optimising and fitting") as bar:
        for channel, (own_order, options) in problems.items():
            if solver == "plane-wave":
                from fveft.fits.pairs.plane_waves import fit_plane_waves

                found = fit_plane_waves(data, channel, own_order, r0, options)
            else:
                from fveft.fits.pairs.adaptive import fit_adaptively

                found = fit_adaptively(data, channel, own_order, r0, options, seed, bar.update)
            fits[data.name_of(channel)] = found
    return fits
