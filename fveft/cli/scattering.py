"""`fveft scattering`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from functools import partial
from typing import Any, get_args

import numpy as np

from fveft.api.infinite_volume import all_waves, momenta_at
from fveft.cli import flags, given
from fveft.cli.output import number, print_json, print_table, s_wave_json, warn
from fveft.display import percent
from fveft.spectra.radial_potential import Forces
from fveft.spectra.scattering import binding_energy
from fveft.theory.channels import CHANNELS, find_channel
from fveft.theory.constants import HBARC
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.kinematics import Relativistic
from fveft.theory.system import check_positive
from fveft.theory.terms import TERMS

KINEMATICS = {
    "none": "without relativity: E − 2M = k²/M",
    "covariant": "with E_cm = 2√(M² + k²)",
}
# The JSON key, its unit there, and the table's heading.
PARAMETERS = (
    ("a", "_fm", "a (fm)"),
    ("r", "_fm", "r (fm)"),
    ("binding", "_mev", "binding (MeV)"),
    ("virtual_state", "_mev", "virtual state (MeV below threshold)"),
    ("d_state_share", "", "d-state share"),
    ("d_to_s_ratio", "", "asymptotic d/s"),
    ("quadrupole_moment", "_fm2", "quadrupole moment (fm²)"),
)


def momenta(text: str) -> list[float]:
    """Such as 50,150,250."""
    return [float(part) for part in text.split(",")]


def add_arguments(parser: ArgumentParser) -> None:
    flags.physical(parser)
    add = parser.add_argument
    add("--channel", help="which s wave and isospin are meant (default: as the LECs suggest)")
    add("--k", type=momenta, metavar="K,…", help="centre-of-mass momenta in MeV")
    add("--e-cm", type=momenta, metavar="E,…", help="or energies in MeV, with the masses")
    add(
        "--relativistic",
        choices=get_args(Relativistic),
        metavar="{none,covariant}",
        help="the mode in which the LECs were fitted (default: none)",
    )
    flags.lecs(parser, TERMS.values())


def run(arguments: Namespace) -> None:
    own = given.read(arguments, arguments.channel, radial=True)
    if own.theory:
        warn(own.theory.warnings)
    if own.channel and CHANNELS[find_channel(own.channel)].pairs:
        from fveft.cli import hadrons
        from fveft.spectra.coupled.couplings import check_hamiltonian

        check_hamiltonian(Hamiltonian(own.system(), own.lecs, own.relativistic, own.potential))
        errors = own.theory.uncertainty(own.channel) if own.theory else None
        where = arguments.e_cm, arguments.k
        return hadrons.scattering(own.system(), own.lecs, *where, arguments.json, errors)
    found = given.with_errors(partial(_document, k=_momenta(own, arguments)), own)
    if own.theory:
        beyond = s_wave_json(own.theory.scattering(own.channel))
        found |= {k: v for k, v in beyond.items() if "trunc" in k or k == "bound_probability"}
    warn(found["warnings"])
    return print_json(found) if arguments.json else _print(found)


def _momenta(own: given.Given, arguments: Namespace) -> list[float]:
    chosen = momenta_at(own.mass, own.relativistic, arguments.k, arguments.e_cm)
    check_positive("r0", own.r0, "fm")
    return chosen or (min(25.0, HBARC / own.r0 / 2) * np.arange(1, 13)).tolist()


def _document(own: given.Given, k: list[float]) -> dict[str, Any]:
    forces = Forces(pion_mass=own.pion_mass, potential=own.potential)
    found = all_waves(own.mass, own.r0, own.lecs, own.relativistic, own.channel, k, forces)
    s_wave, *others = found.phase_shifts
    points = []
    for row in found.records():
        angles = {label: row[label] for label in found.mixing_angles}
        points.append(
            {
                "k_mev": row["k_mev"],
                "delta_deg": row[s_wave],
                "waves_deg": {label: row[label] for label in others},
                "mixing_angle_deg": angles.get("3S1-3D1"),
                "mixing_angles_deg": angles,
            }
        )
    return {
        "s_wave": s_wave,
        "a_fm": found.length,
        "r_fm": found.effective_range,
        "binding_mev": found.binding,
        "virtual_state_mev": found.virtual_state,
        "d_state_share": found.d_state_share,
        "d_to_s_ratio": found.d_to_s_ratio,
        "quadrupole_moment_fm2": found.quadrupole_moment,
        "bound_states": [
            {
                "wave": state.wave.label,
                "multiplicity": 2 * state.wave.total + 1,
                "binding_mev": binding_energy(own.mass, state.epsilon, own.relativistic),
            }
            for state in found.states
            if not state.spurious
        ],
        "deep_states": [{"wave": s.wave, "energy_mev": s.energy} for s in found.deep_states],
        "relativistic": own.relativistic,
        "phase_shifts": points,
        "warnings": list(found.warnings),
    }


def _print(found: Mapping[str, Any]) -> None:
    row = {}
    for key, unit, heading in PARAMETERS:
        if (value := found[key + unit]) is not None:
            error, truncation = (found.get(f"{key}_{kind}{unit}") for kind in ("err", "trunc"))
            row[heading] = number(value, error) if error else f"{value:.6g}"
            row[heading] += f" ± {truncation:.2g}" if truncation else ""
        elif key == "binding":
            row[heading] = "none"
    if "bound_probability" in found:
        row["P(bound)"] = percent(found["bound_probability"])
    print_table([row])
    points, s_wave = found["phase_shifts"], found["s_wave"]
    if any(state["wave"] != s_wave for state in found["bound_states"]):
        print()
        print_table([_state_row(state) for state in found["bound_states"]])
    print()
    print_table([_phases_row(point) for point in points])
    mode = found["relativistic"]
    print(f"\nk·cot δ = −1/a + r·k²/2, in the mode {mode}, {KINEMATICS[mode]}.")
    print(f"a, r and δ are those of {s_wave}. All angles are in degrees.")
    if points[0]["mixing_angles_deg"]:
        print("Coupled waves have Blatt–Biedenharn eigenphases, and εJ mixes the two of one J.")
    if "bound_probability" in found:
        print("The errors are the fit's; ± is the truncation error.")


def _state_row(state: Mapping[str, Any]) -> dict[str, str]:
    binding = number(state["binding_mev"], state.get("binding_err_mev"))
    return {"bound in": state["wave"], "states": state["multiplicity"], "binding (MeV)": binding}


def _phases_row(point: Mapping[str, Any]) -> dict[str, str]:
    def angle(value: float, error: float | None, digits: int = 4) -> str:
        return number(value, error) if error else f"{value:z.{digits}f}"

    row = {"k (MeV)": f"{point['k_mev']:g}"}
    row["δ (degrees)"] = angle(point["delta_deg"], point.get("delta_err_deg"), 3)
    for key in ("waves", "mixing_angles"):
        for label, value in point[f"{key}_deg"].items():
            error = point.get(f"{key}_err_deg", {}).get(label)
            row[label if key == "waves" else f"ε{label[-1]}"] = angle(value, error)
    return row
