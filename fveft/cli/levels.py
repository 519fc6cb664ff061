"""`fveft levels`."""

import math
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from typing import Any, get_args

from fveft.api.spectra import check_count
from fveft.cli import flags
from fveft.cli.output import print_json, print_table
from fveft.errors import InputError
from fveft.spectra.coupled.couplings import check_covariant
from fveft.spectra.free_levels import FreeLevel, describe_free_levels
from fveft.theory.channels import CHANNELS, find_channel
from fveft.theory.free import free_energy
from fveft.theory.groups import REST, frame_label
from fveft.theory.hadrons import parse_masses
from fveft.theory.kinematics import Relativistic
from fveft.theory.system import System, channel_irreps

# Numbers, spins and momenta are the same in every box; this one stands in if none is given.
ANY_MASS, ANY_BOX, BOX_OVER_R0 = 1000.0, 4.0, 10


def add_arguments(parser: ArgumentParser) -> None:
    pairs = ", ".join(name for name, channel in CHANNELS.items() if channel.sectors)
    parser.add_argument("--channel", required=True, help=f"{pairs}, S=-1,I=1/2 or pi+Sigma,Kbar+N")
    parser.add_argument("--frame", type=flags.frame, default=REST, help="in 2π/L, such as 0,0,1")
    parser.add_argument("--irrep", default="", help="or all; default: the first with an s wave")
    parser.add_argument("--levels", type=int, default=6, help="of each irrep, in whole shells")
    parser.add_argument("--mass", type=float, help="of the nucleon, MeV; with --box, for energies")
    parser.add_argument("--masses", help="in place of --mass, such as pi=204,Sigma=1194")
    parser.add_argument("--box", type=float, help="side in fm")
    parser.add_argument("--r0", type=float, help="fm; for the size of each LEC's shift")
    parser.add_argument("--relativistic", choices=get_args(Relativistic), default="covariant")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def run(arguments: Namespace) -> None:
    kind, mass = CHANNELS[find_channel(arguments.channel)], arguments.mass
    masses = kind.masses(None, parse_masses(arguments.masses)) if arguments.masses else ()
    if masses and mass is not None:
        raise InputError("give --mass or --masses, not both")
    mass = masses[0][1] if masses else mass
    given = [mass is not None, arguments.box is not None]
    if kind.pairs:
        check_covariant(kind.name, arguments.relativistic)
        if not all(given):
            raise InputError(f"the order of the levels of {kind.name} needs --masses and --box")
    if any([*given, arguments.r0 is not None]) and not all(given):
        raise InputError("--mass and --box go together, and --r0 needs both")
    check_count(arguments.levels)
    mass, box = (mass, arguments.box) if all(given) else (ANY_MASS, ANY_BOX)
    if math.isinf(box) or kind.particles > 2:
        raise InputError("free levels are listed in a finite box, for two nucleons or hadrons")
    r0 = box / BOX_OVER_R0 if arguments.r0 is None else arguments.r0
    first = System(mass, box, r0, arguments.channel, arguments.frame, masses=masses)
    every = arguments.irrep.lower() == "all"
    irreps = channel_irreps(first.channel, first.frame) if every else [arguments.irrep]
    records = [
        _record(arguments, system, index, level)
        for system in (replace(first, irrep=irrep) for irrep in irreps)
        for index, level in enumerate(describe_free_levels(system, arguments.levels))
    ]
    if arguments.json:
        print_json({"channel": first.channel, "frame": first.frame, "levels": records})
        return
    print_table([_as_row(record) for record in records])
    print(f"\n{first.channel} in frame {frame_label(first.frame)}, with momenta in 2π/L.")
    print("Levels with the same momenta are degenerate: the interaction decides their order.")
    if arguments.r0:
        print("Each shift is in MeV, at first order and at the LEC's natural size.")


def _record(arguments: Namespace, system: System, index: int, level: FreeLevel) -> dict[str, Any]:
    momenta, pair = level.state.momenta, level.state.pair
    energy = free_energy(system, momenta, arguments.relativistic, pair)
    return {
        "irrep": system.irrep,
        "level": index,
        "spin": level.state.spin,
        "free_level": momenta,
        "momenta": level.vectors,
        "energy_mev": energy if arguments.box else None,
        **({"pair": pair, "e_cm_mev": system.cm_energy(energy)} if pair else {}),
        "spatial_irrep": level.state.part,
        "waves": level.waves,
        "lecs": list(level.shifts),
        "shifts_mev": level.shifts if arguments.r0 else None,
    }


def _as_row(record: dict[str, Any]) -> dict[str, Any]:
    row = {
        name: cell for name, cell in record.items() if name in ("irrep", "level", "spin", "pair")
    }
    row["n₁², n₂²"] = frame_label(record["free_level"])
    row["momenta"] = " ".join(f"({frame_label(vector)})" for vector in record["momenta"])
    if record["energy_mev"] is not None:
        row["energy (MeV)"] = f"{record['energy_mev']:.3f}"
    if "e_cm_mev" in record:
        row["E_cm (MeV)"] = f"{record['e_cm_mev']:.3f}"
    shifts = [f"{name} {shift:+.2g}" for name, shift in (record["shifts_mev"] or {}).items()]
    return row | {
        "spatial": record["spatial_irrep"],
        **({"waves": " ".join(record["waves"])} if "pair" not in record else {}),
        "moved by": ", ".join(shifts or record["lecs"]) or "none",
    }
