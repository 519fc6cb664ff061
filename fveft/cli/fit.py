"""`fveft fit`."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from typing import Any

import fveft
from fveft.cli import data_flags, flags
from fveft.cli.output import print_json, print_table, warn
from fveft.errors import InputError
from fveft.fits.fit import Fit
from fveft.fits.selection import nuclear_rows
from fveft.inputs.lattice import LatticeData
from fveft.inputs.notation import format_measurement
from fveft.theory.channels import CHANNELS, PARTICLES
from fveft.theory.orders import ORDER_WORDS
from fveft.theory.terms import TERMS


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("levels", metavar="LEVELS", help="a table, as text or .xlsx")
    parser.add_argument("--r0", type=float, required=True, help="width of the regulator, fm")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")
    parser.add_argument(
        "--order", required=True, help=f"{', '.join(ORDER_WORDS)} or LECs, joined as in nlo+sd"
    )
    parser.add_argument("--svd-cut", type=float, default=0.0, help="on the correlation matrix")
    parser.add_argument(
        "--lo-levels", choices=("ground", "all"), default="ground", help="that LO fits"
    )
    for flag, example in (("--fix", "c2=0"), ("--prior", "c2=0(1)")):
        parser.add_argument(
            flag,
            metavar="LEC=X",
            type=data_flags.pair,
            action="append",
            default=[],
            help=f"such as {example}, or deuteron.{example} for one channel",
        )
    parser.add_argument("--coulomb", action="store_true", help="for nuclei in infinite volume")
    flags.method(parser)
    data_flags.add_arguments(parser)


def run(arguments: Namespace) -> None:
    data = _load(arguments)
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
        coulomb=arguments.coulomb,
        fixed=_by_channel(arguments.fix, data),
        priors=_by_channel(arguments.prior, data),
    )
    for channel, fit in fits.items():
        warn(f"{channel}: {warning}" for warning in fit.warnings)
    if arguments.json:
        records = [{"channel": channel, **fit.as_record()} for channel, fit in fits.items()]
        print_json({"fits": records, "notes": data.notes, "warnings": data.warnings})
    else:
        print_table([_as_row(channel, fit) for channel, fit in fits.items()])
        print("", *data.notes, sep="\n")


def _load(arguments: Namespace) -> LatticeData:
    try:
        data = fveft.load_levels(arguments.levels, **data_flags.lattice_keys(arguments))
    except InputError as error:
        raise InputError(data_flags.in_flags(str(error))) from None
    notes, warnings = (
        tuple(map(data_flags.in_flags, texts)) for texts in (data.notes, data.warnings)
    )
    return replace(data, notes=notes, warnings=warnings)


def _by_channel(settings: list[tuple[str, str]], data: LatticeData) -> dict[str, dict[str, Any]]:
    """An LEC without a channel is meant for each two-nucleon channel that has it."""
    pairs = [channel for channel in data.channels if PARTICLES[channel] == 2]
    # Nuclei also take LECs from an s-wave channel that has no levels.
    plain = [name for name, kind in CHANNELS.items() if len(kind.sectors) == 1]
    s_waves = {CHANNELS[name].sectors[0]: name for name in plain + pairs}
    if nuclear_rows(data):
        pairs = list(dict.fromkeys([*pairs, *s_waves.values()]))
    constraints: dict[str, dict[str, Any]] = {}
    for path, value in settings:
        channel, _, lec = path.rpartition(".")
        if not channel and lec in TERMS and TERMS[lec].whole:  # c0_s is the deuteron's c0
            channel, lec = data.name_of(s_waves[TERMS[lec].pairs[0]]), TERMS[lec].whole
        having = [name for name in pairs if TERMS.get(lec) in CHANNELS[name].terms]
        for name in [channel] if channel else map(data.name_of, having or pairs):
            constraints.setdefault(name, {})[lec] = value.replace("−", "-")
    return constraints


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
