"""`fveft fit`."""

import itertools
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import fveft
from fveft.api.fitting import Fits
from fveft.cli import data_flags, flags
from fveft.cli.fit_output import FitReport
from fveft.cli.output import print_json, warn
from fveft.errors import FveftError, InputError
from fveft.inputs.fit_config import AtConfig
from fveft.inputs.lattice import LatticeData
from fveft.theory.channels import CHANNELS, PARTICLES, find_channel
from fveft.theory.orders import ORDER_WORDS
from fveft.theory.terms import TERMS
from fveft.theory.variables import VARIABLES, split

_PASSED_ON = "relativistic", "solver", "lo_levels", "svd_cut", "seed", "coulomb", "shrinkage"
# Repeatable flags of the form NAME=VALUE: the config's key, and the help.
_SETTINGS = {
    "--fix": ("fixed", "LEC=X", "such as c2=0, or deuteron.c2=0 for one channel"),
    "--prior": ("priors", "LEC=X", "such as c2=0(1), or deuteron.c2=0(1) for one channel"),
    "--observable": (
        "observables",
        "CHANNEL.NAME=X",
        "such as deuteron.binding=2.2246, dineutron.scattering_length=-23.7 or triton.binding=8.48",
    ),
    "--vary": ("vary", "LEC=VARIABLES", f"such as c0=a2+mpi2; from {', '.join(VARIABLES)}"),
    "--at": ("at", "NAME=X", "spacing, mass, pion_mass or a hadron: where results are given"),
    "--alternatives": (
        "alternatives",
        "KEY=X,Y",
        "to average over, such as max_spacing=0.07,0.09, order=lo,nlo or vary.c2=a2,none",
    ),
}


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("levels", metavar="LEVELS", nargs="?", help="a table, as text or .xlsx")
    add("--r0", type=float, required=True, help="width of the regulator, fm")
    add("--json", action="store_true", help="print JSON instead of a table")
    add("--save", metavar="FILE", help="the fitted theory, for --theory")
    add("--order", required=True, help=f"{', '.join(ORDER_WORDS)} or LECs, joined as in nlo+sd")
    add("--svd-cut", type=float, default=0.0, help="on the correlation matrix")
    add("--shrinkage", metavar="X", default=0.0, help="of the correlations: a share, or auto")
    add("--measurements", type=int, metavar="N", help="behind the covariance, if not its samples")
    add("--lo-levels", choices=("ground", "all"), default="ground", help="that LO fits")
    for flag, (key, metavar, described) in _SETTINGS.items():
        repeated: dict[str, Any] = {"type": data_flags.pair, "action": "append", "default": []}
        add(flag, dest=key, metavar=metavar, help=described, **repeated)
    add("--each-ensemble", action="store_true", help="also fit each ensemble on its own")
    add("--g-a", metavar="X", help="with --f-pi it fixes cpi or, with errors, gives its prior")
    add("--f-pi", metavar="X", help="the pion's decay constant in MeV; 92.4 in nature")
    add("--potential", metavar="TABLE", help="a local potential, fixed beside the fitted terms")
    add("--coulomb", action="store_true", help="for nuclei in infinite volume")
    flags.method(parser, None)
    parser.set_defaults(solver="auto")
    data_flags.add_arguments(parser)


def run(arguments: Namespace) -> None:
    if arguments.save and not Path(arguments.save).resolve().parent.is_dir():
        raise InputError(f"--save {arguments.save}: there is no such folder")
    data = None
    try:
        if arguments.levels or arguments.ensembles:
            data = fveft.load_levels(arguments.levels or (), **data_flags.lattice_keys(arguments))
        fits = _fit(arguments, data)
        report = FitReport(fits, arguments.r0, arguments.each_ensemble, _in_flags)
    except FveftError as error:
        warn(map(_in_flags, data.warnings if data else ()))  # which may name the cause
        raise type(error)(_in_flags(str(error))) from None
    warn(report.warnings)
    if arguments.json:
        print_json(report.as_json())
    else:
        report.print()
    if arguments.save:
        fits.theory.save(arguments.save)


def _fit(arguments: Namespace, data: LatticeData | None) -> Fits:
    observables = _observables(arguments.observables)
    pion = {key: value for key in ("g_a", "f_pi") if (value := getattr(arguments, key))}
    if not data:
        if not (observables and arguments.mass):
            raise InputError("give a table of levels, or --mass and --observable")
        for key in data_flags.lattice_keys(arguments).keys() - {"mass", "pion_mass"}:
            if getattr(arguments, key):
                raise InputError(f"`{key}` describes a table of levels, and none is given")
        observables["mass"] = arguments.mass
        pion |= {"mass": arguments.pion_mass} if arguments.pion_mass else {}
    channels = [*(data.channels if data else ()), *(c for c in observables if c != "mass")]
    names = {channel: data.name_of(channel) if data else channel for channel in channels}
    return fveft.fit(
        data,
        arguments.r0,
        arguments.order,
        progress=True,
        fixed=_by_channel(arguments.fixed, names),
        priors=_by_channel(arguments.priors, names),
        observables=observables,
        pion=pion,
        potential=arguments.potential or (),
        vary=_variables(data_flags.pairs(arguments.vary)),
        at=_point(data_flags.pairs(arguments.at)),
        alternatives=_alternatives(arguments),
        measurements=arguments.measurements,
        **{key: getattr(arguments, key) for key in _PASSED_ON},
    )


def _observables(settings: list[tuple[str, str]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for path, value in settings:
        channel, _, name = path.rpartition(".")
        if not channel:
            raise InputError(f"--observable {path} needs its channel, as in deuteron.{path}")
        found.setdefault(find_channel(channel), {})[name.replace("-", "_")] = value
    return found


def _variables(settings: list[tuple[str, str]]) -> dict[str, list[str]]:
    vary: dict[str, list[str]] = {}
    for lec, variables in settings:
        vary.setdefault(lec, []).extend([variables] * (variables != "none"))
    return vary


def _point(settings: list[tuple[str, str]]) -> dict[str, Any] | None:
    given: dict[str, Any] = {name.replace("-", "_"): value for name, value in settings}
    masses = {name: given.pop(name) for name in list(given) if name not in AtConfig.model_fields}
    return given | {"masses": masses} if settings else None


def _alternatives(arguments: Namespace) -> list[dict[str, Any]]:
    """Every combination of the values of each flag."""
    main = _variables(data_flags.pairs(arguments.vary))
    choices = [[(key, x) for x in values.split(",")] for key, values in arguments.alternatives]
    found = []
    for chosen in itertools.product(*choices) if choices else ():
        entry: dict[str, Any] = {"vary": dict(main), "cuts": {}}
        for path, value in chosen:
            key, _, name = path.partition(".")
            if key == "order":
                entry["order"] = value
            elif key == "vary":
                entry["vary"] |= _variables([(name, value)])
            elif name:
                entry["cuts"].setdefault(key, {})[name] = value
            else:
                entry["cuts"][key] = value
        found.append(entry)
    return found


def _in_flags(message: str) -> str:
    keys = {key: flag for flag, (key, _, _) in _SETTINGS.items()} | {
        "shrinkage": "--shrinkage",
        "measurements": "--measurements",
        "at.mass": "--at mass=…",
    }
    message = message.replace(" or `pion.mass`", "")
    return re.sub(
        r"`([a-z_.]+)(?::( [^`]+))?`",
        lambda match: keys[match[1]] + (match[2] or "") if match[1] in keys else match[0],
        data_flags.in_flags(message),
    )


def _by_channel(
    settings: list[tuple[str, str]], names: Mapping[str, str]
) -> dict[str, dict[str, Any]]:
    """An LEC without a channel is meant for each channel of two particles that has it."""
    pairs = [channel for channel in names if PARTICLES[channel] == 2]
    # Nuclei also take LECs from an s-wave channel that has no levels.
    plain = [name for name, kind in CHANNELS.items() if len(kind.sectors) == 1]
    s_waves = {sectors[0]: name for name in plain + pairs if (sectors := CHANNELS[name].sectors)}
    if len(pairs) < len(names):
        pairs = list(dict.fromkeys([*pairs, *s_waves.values()]))
    constraints: dict[str, dict[str, Any]] = {}
    for path, value in settings:
        channel, _, lec = path.rpartition(".")
        having = [channel]
        if not channel and lec in TERMS and TERMS[lec].whole:  # c0_s is the deuteron's c0
            having, lec = [s_waves[TERMS[lec].pairs[0]]], TERMS[lec].whole
        elif not channel:
            having = [n for n in pairs if TERMS.get(split(lec)[0]) in CHANNELS[n].terms] or pairs
        for name in having:
            constraints.setdefault(names.get(name, name), {})[lec] = value.replace("−", "-")
    return constraints
