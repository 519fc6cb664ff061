"""`fveft fit`."""

from argparse import ArgumentParser, Namespace
from typing import Any

import fveft
from fveft.cli import flags
from fveft.cli.output import print_json, print_table, warn
from fveft.errors import InputError
from fveft.fits.fit import Fit
from fveft.inputs.notation import format_measurement
from fveft.theory.orders import ORDER_WORDS
from fveft.theory.terms import TERMS


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("levels", metavar="LEVELS.csv", help="energies in MeV above threshold")
    flags.physical(parser)
    parser.add_argument("--box", type=float, help="side in fm, unless the table has a box column")
    parser.add_argument(
        "--order", required=True, help=f"{', '.join(ORDER_WORDS)} or LECs, joined as in nlo+sd"
    )
    errors = parser.add_mutually_exclusive_group()
    errors.add_argument("--covariance", metavar="FILE", help="a square matrix in MeV²")
    errors.add_argument("--samples", metavar="FILE", help="one row for each sample, in MeV")
    parser.add_argument("--resampling", choices=("bootstrap", "jackknife"), help="of the samples")
    parser.add_argument("--first-row", choices=("central", "sample"), help="of the samples")
    parser.add_argument("--svd-cut", type=float, default=0.0, help="on the correlation matrix")
    parser.add_argument(
        "--lo-levels", choices=("ground", "all"), default="ground", help="that LO fits"
    )
    flags.method(parser)


def run(arguments: Namespace) -> None:
    if bool(arguments.samples) != bool(arguments.resampling):
        raise InputError("--samples and --resampling bootstrap|jackknife go together")
    optional = {"covariance": arguments.covariance, "resampling": arguments.resampling}
    if arguments.samples:
        optional["samples"] = {"file": arguments.samples, "first_row": arguments.first_row}
    elif arguments.first_row:
        raise InputError("--first-row describes --samples")
    data = fveft.load_levels(
        arguments.levels,
        units="MeV",
        energy="threshold_shift",
        mass=arguments.mass,
        box=arguments.box,
        **{name: value for name, value in optional.items() if value},
    )
    warn(data.warnings)
    fits = fveft.fit(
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
        f"{name} ({TERMS[name].unit})": format_measurement(getattr(fit.lecs, name), error)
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
