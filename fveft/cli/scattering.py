"""`fveft scattering`."""

from argparse import Namespace

import numpy as np

from fveft import api
from fveft.cli.output import print_json, print_table
from fveft.spectra.scattering import phase_shifts
from fveft.theory.hamiltonian import HBARC, Lecs


def run(arguments: Namespace) -> None:
    lecs = Lecs(arguments.c0, arguments.c2, arguments.csd)
    found = api.scattering(arguments.mass, arguments.r0, lecs)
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
