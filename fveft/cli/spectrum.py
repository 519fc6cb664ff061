"""`fveft spectrum`."""

import math
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any, NamedTuple

import fveft
from fveft.cli import flags, given
from fveft.cli.output import number, print_json, print_table, warn
from fveft.errors import InputError
from fveft.spectra.levels import Level, Spectrum, describe_content
from fveft.theory.channels import CHANNELS
from fveft.theory.groups import frame_label
from fveft.theory.system import System
from fveft.theory.terms import TERMS

if TYPE_CHECKING:
    from fveft.paper.recipe.training import Recipe

OF_HADRONS = "S=-1,I=1/2 or pi+Sigma,Kbar+N"
# MeV; where a solver does not say what still moves, it has converged to this.
LAST_DIGIT = 1e-4
# JSON keys that only some levels have, and the attribute behind each.
FURTHER_KEYS = {
    "energy_change_mev": "energy_change",
    "radius_change_fm": "radius_change",
    "kinetic_mev": "kinetic",
    "potential_mev": "potential",
    "orbital_shares": "orbital_shares",
    "pairs": "pairs",
    "free_pair": "free_pair",
    "e_cm_mev": "cm_energy",
}


class _Errors(NamedTuple):
    energy: float | None = None
    truncation: float | None = None
    radius: float | None = None


def add_arguments(parser: ArgumentParser) -> None:
    flags.physical(parser)
    parser.add_argument("--box", type=float, required=True, help="side in fm, or inf")
    parser.add_argument(
        "--channel", required=True, help=f"{', '.join(CHANNELS)}, or hadrons such as {OF_HADRONS}"
    )
    parser.add_argument(
        "--frame", type=flags.frame, default=(0, 0, 0), help="in 2π/L, such as 0,0,1"
    )
    parser.add_argument("--irrep", default="", help="default: the first that has an s wave")
    parser.add_argument("--spin", type=flags.fraction, help="in total; default: the ground state's")
    parser.add_argument(
        "--coulomb", action="store_true", help="between protons, in infinite volume"
    )
    parser.add_argument("--levels", type=int, help="default: 3 for two nucleons in a box, else 1")
    flags.lecs(parser, TERMS.values())
    flags.method(parser, None)
    parser.set_defaults(solver=None)
    parser.add_argument("--tolerance", type=float, help="MeV to which the basis converges")

    published = parser.add_argument_group("the published recipe")
    published.add_argument("--recipe", choices=("default", "published"), default="default")
    published.add_argument("--optimiser", choices=("descent", "adam"))
    published.add_argument("--steps", type=int, help="gradient steps for each set")
    published.add_argument("--no-projection", action="store_true", help="on the cubic irrep")


def run(arguments: Namespace) -> None:
    own = given.read(arguments, arguments.channel)
    system = own.system(
        arguments.box,
        **{name: getattr(arguments, name) for name in ("frame", "irrep", "spin", "coulomb")},
    )
    options = {name: getattr(arguments, name) for name in ("levels", "solver", "tolerance", "seed")}
    options |= {"recipe": _recipe(arguments), "progress": True}
    spectrum: Spectrum
    if own.theory:
        spectrum = predicted = own.theory.spectrum(system, **options)
        errors = list(map(_Errors, predicted.errors, predicted.truncation, predicted.radius_errors))
    else:
        options |= {"relativistic": own.relativistic, "potential": own.potential}
        spectrum = fveft.spectrum(system, own.lecs, **options)
        errors = [_Errors()] * len(spectrum.levels)
    warn(spectrum.warnings)
    for index, level in enumerate(spectrum.levels):
        warn(f"level {index}: {warning}" for warning in level.warnings)
    levels = list(zip(spectrum.levels, errors, strict=True))
    if arguments.json:
        print_json(
            {
                "levels": [_as_json(*level, system) for level in levels],
                "irrep": system.irrep,
                "relativistic": own.relativistic,
                "converged": spectrum.converged,
                "remaining_change_mev": spectrum.remaining_change,
                "gaussians": spectrum.gaussians,
                "warnings": spectrum.warnings,
                "notes": spectrum.notes,
                **({"threshold_mev": spectrum.threshold} if system.infinite else {}),
            }
        )
        return
    if levels:
        print_table([{"level": n} | _as_row(*level, spectrum) for n, level in enumerate(levels)])
    else:
        print("No bound state." if spectrum.converged else "No bound state found: not converged.")
    where = f"irrep {system.irrep} in frame {frame_label(system.frame)}"
    print(f"\n{system.channel}, {where}, in the mode {own.relativistic}.")
    if levels and spectrum.gaussians and spectrum.remaining_change is not None:
        print(
            f"{spectrum.gaussians} Gaussians; the last to be added moved the levels by at "
            f"most {spectrum.remaining_change:.1g} MeV."
        )
    for note in spectrum.notes:
        print(note)


def _recipe(arguments: Namespace) -> "Recipe | None":
    given = {"optimiser": arguments.optimiser, "steps": arguments.steps}
    given["projected"] = False if arguments.no_projection else None
    chosen = {name: value for name, value in given.items() if value is not None}
    if arguments.recipe == "published":
        from fveft.paper.recipe.training import Recipe

        return Recipe(**chosen)
    if chosen:
        raise InputError("--optimiser, --steps and --no-projection need --recipe published")
    return None


def _as_json(level: Level, errors: _Errors, system: System) -> dict[str, Any]:
    found: dict[str, Any] = {
        "energy_mev": level.energy,
        "multiplicity": level.multiplicity,
        "relativistic_shift_mev": level.relativistic_shift,
        "spatial_content": level.content,
        "spin": level.spin if system.particles == 2 else system.total_spin,
        "warnings": level.warnings,
    }
    if system.particles == 2:
        found |= {"free_level": level.free_level, "waves": level.waves}
    if system.infinite:
        found |= {"binding_mev": -level.energy, "radius_fm": level.radius}
    if errors.energy is not None:
        for name in ("energy", "binding")[: 1 + system.infinite]:
            found |= {f"{name}_err_mev": errors.energy, f"{name}_trunc_mev": errors.truncation}
        found |= {"radius_err_fm": errors.radius} if system.infinite else {}
    if level.deep_states:
        found["deep_states"] = [{"wave": s.wave, "energy_mev": s.energy} for s in level.deep_states]
    further = {key: getattr(level, name, None) for key, name in FURTHER_KEYS.items()}
    return found | {key: value for key, value in further.items() if value not in (None, {})}


def _as_row(level: Level, errors: _Errors, spectrum: Spectrum) -> dict[str, Any]:
    changes = level.energy_change, spectrum.remaining_change, LAST_DIGIT
    change = next(change for change in changes if change is not None)
    row: dict[str, Any] = {"energy (MeV)": number(level.energy, errors.energy, change)}
    if errors.truncation is not None:
        row["truncation"] = f"{errors.truncation:.2g}"
    if math.isfinite(level.relativistic_shift):
        row["relativistic part"] = number(level.relativistic_shift, change=change)
    row |= {
        "multiplicity": level.multiplicity,
        "spatial irreps": describe_content(level.content),
    }
    if level.spin is not None:
        row |= {
            "spin": level.spin,
            "free level": level.free_level or "",
            "waves": " ".join(level.waves),
        }
    if hasattr(level, "pairs"):
        row["E_cm (MeV)"] = number(level.cm_energy, change=change)  # type: ignore[attr-defined]
        row["pairs"] = describe_content(level.pairs)
    if level.radius is not None:
        row["rms radius (fm)"] = number(level.radius, errors.radius, level.radius_change)
    if level.orbital_shares:
        row["shares"] = describe_content(level.orbital_shares)
    if level.kinetic is not None and level.potential is not None:
        # The energy is stationary in the state, and its parts are not.
        rough = math.sqrt(change * abs(level.kinetic))
        row["T (MeV)"], row["V (MeV)"] = (
            number(part, change=rough) for part in (level.kinetic, level.potential)
        )
    if level.warnings:
        row["note"] = "see warning"
    return row
