"""What the commands print of a channel of any two hadrons."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from fveft.cli.output import print_json, print_table, warn
from fveft.fits.fit import Fit
from fveft.inputs.lattice import LatticeData
from fveft.inputs.notation import format_measurement
from fveft.spectra.coupled.scattering import CoupledScattering, Uncertainty, coupled_scattering
from fveft.theory.lecs import Lecs
from fveft.theory.system import System


def scattering(
    system: System,
    lecs: Lecs,
    e_cm: Sequence[float] | None,
    k: Sequence[float] | None,
    as_json: bool,
    uncertainty: Uncertainty | None = None,
) -> None:
    found = coupled_scattering(system, lecs, e_cm, k, uncertainty)
    document = {"channel": system.channel, "relativistic": "covariant", **_as_json(found)}
    if as_json:
        warn(found.warnings)
        print_json(document)
        return
    print_table(
        [
            {
                "spin": f"{phase.spin:g}",
                "E_cm (MeV)": f"{phase.e_cm_mev:.3f}",
                "pair": phase.pair,
                "k (MeV)": f"{phase.k_mev:.3f}",
                "δ (degrees)": _text(phase.delta_deg, phase.delta_err_deg, 4),
                "η": _text(phase.elasticity, phase.elasticity_err, 6),
            }
            for phase in found.phases
        ]
    )
    print_poles(document)
    print(f"{system.channel}, covariant. A diagonal element of S is η·exp(2iδ).")


def describe_poles(data: LatticeData, channel: str, fit: Fit, r0: float) -> dict[str, Any]:
    from fveft.fits.coupled.fit import HadronFit
    from fveft.fits.coupled.results import infinite_volume

    assert isinstance(fit, HadronFit)
    found = infinite_volume(data, channel, fit, r0, curves=False)
    document = _as_json(found) if found else {}
    return {
        key: document[key]
        for key in ("thresholds", "poles", "pole_notes", "pole_warnings")
        if found
    }


def print_poles(document: dict[str, Any]) -> None:
    if not document:
        return
    print()
    print_table(
        [
            {
                "spin": f"{row['spin']:g}",
                "pair": row["pair"],
                "threshold (MeV)": f"{row['threshold_mev']:.3f}",
                "a (fm)": _complex(row, "a", "a_imag", "fm"),
                "r (fm)": _complex(row, "r", "r_imag", "fm"),
            }
            for row in document["thresholds"]
        ]
    )
    rows = [
        {
            "spin": f"{pole['spin']:g}",
            "pole": pole["kind"],
            "sheet": pole["sheet"],
            "E_cm (MeV)": _complex(pole, "real", "imag", "mev"),
            "below threshold": _text(
                pole["below_threshold_mev"], pole["below_threshold_err_mev"], 4
            )
            * (pole["below_threshold_mev"] > 0),
            "from physical energies": "far" if (d := pole["distance_mev"]) is None else f"{d:.1f}",
            "|residue| (MeV·fm)": ", ".join(
                f"{pair} {_text(own['abs_mev_fm'], own['abs_err_mev_fm'], 2)}"
                for pair, own in pole["residues"].items()
            ),
        }
        for pole in document["poles"]
    ]
    print()
    if rows:
        print_table(rows)
    print("" if rows else "No pole.", *document["pole_notes"], sep="\n")
    warn(document["pole_warnings"])
    for pole in document["poles"]:
        warn(f"the pole at {pole['real_mev']:.1f} MeV: {text}" for text in pole["warnings"])


def _as_json(found: CoupledScattering) -> dict[str, Any]:
    return asdict(found) | {"pole_notes": found.notes, "pole_warnings": found.warnings}


def _text(value: float, error: float | None, decimals: int) -> str:
    if error and error > 1e-9:
        return format_measurement(value, error)
    return f"{value:z.{decimals}f}".replace("-", "−")


def _complex(row: dict[str, Any], real: str, imag: str, unit: str) -> str:
    text, part = _text(row[f"{real}_{unit}"], row[f"{real}_err_{unit}"], 4), row[f"{imag}_{unit}"]
    if not part:
        return text
    return f"{text} {'−+'[part > 0]} {_text(abs(part), row[f'{imag}_err_{unit}'], 4)}i"
