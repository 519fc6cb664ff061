"""`fveft spectrum`."""

from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING, Any

import fveft
from fveft.cli import flags
from fveft.cli.output import print_json, print_table, warn
from fveft.errors import InputError
from fveft.spectra.levels import Level, describe_content
from fveft.theory.channels import CHANNELS
from fveft.theory.groups import frame_label
from fveft.theory.system import System
from fveft.theory.terms import TERMS

if TYPE_CHECKING:
    from fveft.paper.recipe.training import Recipe


def add_arguments(parser: ArgumentParser) -> None:
    flags.physical(parser)
    parser.add_argument("--box", type=float, required=True, help="side in fm, or inf")
    parser.add_argument("--channel", required=True, help=", ".join(CHANNELS))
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
    flags.method(parser)
    parser.add_argument("--tolerance", type=float, help="MeV to which the basis converges")

    published = parser.add_argument_group("the published recipe")
    published.add_argument("--recipe", choices=("default", "published"), default="default")
    published.add_argument("--optimiser", choices=("descent", "adam"))
    published.add_argument("--steps", type=int, help="gradient steps for each set")
    published.add_argument("--no-projection", action="store_true", help="on the cubic irrep")


def run(arguments: Namespace) -> None:
    system = System(
        arguments.mass,
        arguments.box,
        arguments.r0,
        arguments.channel,
        arguments.frame,
        arguments.irrep,
        arguments.spin,
        arguments.coulomb,
    )
    spectrum = fveft.spectrum(
        system,
        flags.read_lecs(arguments),
        arguments.levels,
        relativistic=arguments.relativistic,
        solver=arguments.solver,
        recipe=_recipe(arguments),
        tolerance=arguments.tolerance,
        seed=arguments.seed,
        progress=True,
    )
    warn(spectrum.warnings)
    for index, level in enumerate(spectrum.levels):
        warn(f"level {index}: {warning}" for warning in level.warnings)
    if arguments.json:
        print_json(
            {
                "levels": [_as_json(level, system) for level in spectrum.levels],
                "irrep": system.irrep,
                "converged": spectrum.converged,
                "remaining_change_mev": spectrum.remaining_change,
                "gaussians": spectrum.gaussians,
                "warnings": spectrum.warnings,
                "notes": spectrum.notes,
                **({"threshold_mev": spectrum.threshold} if system.infinite else {}),
            }
        )
    elif spectrum.levels:
        print_table([_as_row(index, level, system) for index, level in enumerate(spectrum.levels)])
        print(f"\n{system.channel}, irrep {system.irrep} in frame {frame_label(system.frame)}.")
        if spectrum.remaining_change is not None:
            print(
                f"{spectrum.gaussians} Gaussians; the last to be added moved the levels by at "
                f"most {spectrum.remaining_change:.1g} MeV."
            )
        for note in spectrum.notes:
            print(note)
    else:
        print("No bound state.")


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


def _as_json(level: Level, system: System) -> dict[str, Any]:
    bound = {"binding_mev": -level.energy, "radius_fm": level.radius} if system.infinite else {}
    pair = {"spin": level.spin, "free_level": level.free_level, "waves": level.waves}
    return {
        "energy_mev": level.energy,
        "multiplicity": level.multiplicity,
        "relativistic_shift_mev": level.relativistic_shift,
        "spatial_content": level.content,
        **bound,
        **(pair if system.particles == 2 else {"spin": system.total_spin}),
        "warnings": level.warnings,
    }


def _as_row(index: int, level: Level, system: System) -> dict[str, Any]:
    row = {
        "level": index,
        "energy (MeV)": f"{level.energy:.5f}",
        "relativistic part": f"{level.relativistic_shift:.5f}",
        "multiplicity": level.multiplicity,
        "spatial irreps": describe_content(level.content),
    }
    if level.spin is not None:
        row |= {
            "spin": level.spin,
            "free level": level.free_level or "",
            "waves": " ".join(level.waves),
        }
    if system.infinite:
        row["rms radius (fm)"] = f"{level.radius:.4f}"
    if level.warnings:
        row["note"] = "see warning"
    return row
