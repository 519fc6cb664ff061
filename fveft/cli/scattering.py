"""`fveft scattering`."""

from argparse import ArgumentParser, Namespace

import numpy as np

import fveft
from fveft.cli import flags
from fveft.cli.output import print_json, print_table
from fveft.spectra.scattering import phase_shifts
from fveft.theory.constants import HBARC
from fveft.theory.terms import PAIR_TERMS


def add_arguments(parser: ArgumentParser) -> None:
    flags.physical(parser)
    flags.lecs(parser, PAIR_TERMS.values())


def run(arguments: Namespace) -> None:
    lecs = flags.read_lecs(arguments)
    found = fveft.scattering(arguments.mass, arguments.r0, lecs)
    momenta = min(25.0, HBARC / arguments.r0 / 2) * np.arange(1, 13)  # MeV
    phases = np.degrees(phase_shifts(arguments.mass, arguments.r0, lecs, momenta / HBARC))
    pairs = list(zip(momenta.tolist(), phases.tolist(), strict=True))
    if arguments.json:
        print_json(
            {
                "a_fm": found.length,
                "r_fm": found.effective_range,
                "binding_mev": found.binding,
                "phase_shifts": [{"k_mev": k, "delta_deg": delta} for k, delta in pairs],
            }
        )
        return
    print_table(
        [
            {
                "a (fm)": f"{found.length:.6g}",
                "r (fm)": f"{found.effective_range:.6g}",
                "binding (MeV)": "none" if found.binding is None else f"{found.binding:.6g}",
            }
        ]
    )
    print()
    print_table([{"k (MeV)": f"{k:g}", "δ (degrees)": f"{delta:.3f}"} for k, delta in pairs])
    print("\nk·cot δ = −1/a + r·k²/2, without the relativistic term K4.")
