"""`fveft scattering`."""

from argparse import ArgumentParser, Namespace
from typing import Any, get_args

import numpy as np

from fveft.api.infinite_volume import in_channel
from fveft.cli import flags
from fveft.cli.output import print_json, print_table
from fveft.spectra.radial_potential import is_tensor
from fveft.spectra.scattering import (
    ScatteringParameters,
    mixing_angle,
    phase_shifts,
    scattering_parameters,
    waves_of,
)
from fveft.theory.constants import HBARC
from fveft.theory.kinematics import Relativistic
from fveft.theory.terms import TERMS

KINEMATICS = {
    "none": "without relativity: E − 2M = k²/M",
    "covariant": "with E_cm = 2√(M² + k²)",
}


def add_arguments(parser: ArgumentParser) -> None:
    flags.physical(parser)
    parser.add_argument("--channel", help="which s wave is meant (default: as the LECs suggest)")
    parser.add_argument(
        "--relativistic",
        choices=get_args(Relativistic),
        metavar="{none,covariant}",
        default="none",
        help="the mode in which the LECs were fitted (default: none)",
    )
    flags.lecs(parser, [term for term in TERMS.values() if term.pairs])


def run(arguments: Namespace) -> None:
    mass, r0 = arguments.mass, arguments.r0
    lecs, s_wave = in_channel(mass, r0, flags.read_lecs(arguments), arguments.channel)
    found = scattering_parameters(mass, r0, lecs, arguments.relativistic, s_wave)
    terms = [TERMS[name] for name, value in lecs.as_dict().items() if value]
    momenta = min(25.0, HBARC / r0 / 2) * np.arange(1, 13)  # MeV
    phases = {
        wave.label: np.degrees(phase_shifts(mass, r0, lecs, momenta / HBARC, wave)).tolist()
        for wave in (s_wave, *waves_of(terms))
    }
    angles = np.degrees(mixing_angle(mass, r0, lecs, momenta / HBARC)).tolist()
    mixed = any(map(is_tensor, terms))
    in_s_wave = phases.pop(s_wave.label)
    points = [
        {
            "k_mev": k,
            "delta_deg": in_s_wave[n],
            "waves_deg": {label: values[n] for label, values in phases.items()},
            "mixing_angle_deg": angles[n] if mixed else None,
        }
        for n, k in enumerate(momenta.tolist())
    ]
    if arguments.json:
        print_json(
            {
                "a_fm": found.length,
                "r_fm": found.effective_range,
                "binding_mev": found.binding,
                "virtual_state_mev": found.virtual_state,
                "relativistic": arguments.relativistic,
                "phase_shifts": points,
            }
        )
        return
    print_table([_parameters_row(found)])
    print()
    print_table([_phases_row(point) for point in points])
    print(f"\nk·cot δ = −1/a + r·k²/2, {KINEMATICS[arguments.relativistic]}.")
    if any(len(term.pairs) < 2 for term in terms):
        print(f"a, r and δ are those of {s_wave.label}. All angles are in degrees.")
    if mixed:
        print("Coupled waves have Blatt–Biedenharn eigenphases, and ε1 mixes 3S1 with 3D1.")


def _parameters_row(found: ScatteringParameters) -> dict[str, str]:
    row = {
        "a (fm)": f"{found.length:.6g}",
        "r (fm)": f"{found.effective_range:.6g}",
        "binding (MeV)": "none" if found.binding is None else f"{found.binding:.6g}",
    }
    if found.virtual_state is not None:
        row["virtual state (MeV below threshold)"] = f"{found.virtual_state:.6g}"
    return row


def _phases_row(point: dict[str, Any]) -> dict[str, str]:
    row = {"k (MeV)": f"{point['k_mev']:g}", "δ (degrees)": f"{point['delta_deg']:.3f}"}
    row |= {label: f"{value:z.4f}" for label, value in point["waves_deg"].items()}
    if point["mixing_angle_deg"] is not None:
        row["ε1"] = f"{point['mixing_angle_deg']:z.4f}"
    return row
