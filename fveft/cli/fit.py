"""`fveft fit`."""

from argparse import Namespace
from typing import Any

from fveft import api
from fveft.cli.output import print_json, print_table, warn
from fveft.errors import InputError
from fveft.fits.fit import Fit
from fveft.inputs.notation import format_measurement
from fveft.theory.hamiltonian import LEC_UNITS


def run(arguments: Namespace) -> None:
    if bool(arguments.samples) != bool(arguments.resampling):
        raise InputError("--samples and --resampling bootstrap|jackknife go together")
    optional = {"covariance": arguments.covariance, "resampling": arguments.resampling}
    if arguments.samples:
        optional["samples"] = {"file": arguments.samples, "first_row": arguments.first_row}
    elif arguments.first_row:
        raise InputError("--first-row describes --samples")
    data = api.load_levels(
        arguments.levels,
        units="MeV",
        energy="threshold_shift",
        mass=arguments.mass,
        box=arguments.box,
        **{name: value for name, value in optional.items() if value},
    )
    warn(data.warnings)
    fits = api.fit(
        data,
        arguments.r0,
        arguments.order,
        relativistic=arguments.relativistic,
        solver=arguments.solver,
        lo_levels=arguments.lo_levels,
        svd_cut=arguments.svd_cut,
        seed=arguments.seed,
        progress=True,
    )
    for channel, fit in fits.items():
        warn(f"{channel}: {warning}" for warning in fit.warnings)
    if arguments.json:
        records = [{"channel": channel, **fit.as_record()} for channel, fit in fits.items()]
        print_json({"fits": records, "notes": data.notes, "warnings": data.warnings})
    else:
        print_table([_as_row(channel, fit) for channel, fit in fits.items()])
        print("", *data.notes, sep="\n")


def _as_row(channel: str, fit: Fit) -> dict[str, Any]:
    lecs = {
        f"{name} ({LEC_UNITS[name]})": format_measurement(getattr(fit.lecs, name), error)
        for name, error in fit.errors.items()
    }
    return {
        "channel": channel,
        **lecs,
        "χ²": f"{fit.chi2:.3f}",
        "dof": fit.dof,
        "p": "–" if fit.p_value is None else f"{fit.p_value:.2g}",
        "condition number": f"{fit.condition_number:.3g}",
        "modes cut": fit.modes_cut,
    }
