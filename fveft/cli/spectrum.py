"""`fveft spectrum`."""

from argparse import Namespace
from typing import TYPE_CHECKING, Any

from fveft import api
from fveft.cli.output import print_json, print_table, warn
from fveft.errors import InputError
from fveft.spectra.levels import Level, describe_content
from fveft.theory.hamiltonian import Lecs
from fveft.theory.system import System

if TYPE_CHECKING:
    from fveft.paper.recipe.training import Recipe


def run(arguments: Namespace) -> None:
    system = System(
        arguments.mass,
        arguments.box,
        arguments.r0,
        arguments.channel,
        arguments.frame,
        arguments.irrep,
    )
    c0, c2 = (_channel_mean(arguments, system, name) for name in ("c0", "c2"))
    spectrum = api.spectrum(
        system,
        Lecs(c0, c2, arguments.csd, arguments.d0),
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
            }
        )
    elif spectrum.levels:
        print_table([_as_row(index, level, system) for index, level in enumerate(spectrum.levels)])
        if spectrum.remaining_change is not None:
            print(
                f"\n{system.irrep}, {spectrum.gaussians} Gaussians; the last to be added moved "
                f"the levels by at most {spectrum.remaining_change:.1g} MeV."
            )
    else:
        print("No bound state.")


def _channel_mean(arguments: Namespace, system: System, name: str) -> float:
    """A nucleus's symmetric state has half of its pairs in each channel."""
    apart = [getattr(arguments, f"{name}_{suffix}") for suffix in "st"]
    if system.particles == 2 and apart != [None, None]:
        raise InputError(f"--{name}-s and --{name}-t are for three or four nucleons; use --{name}")
    return sum(getattr(arguments, name) if value is None else value for value in apart) / 2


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
    return {
        "energy_mev": level.energy,
        "multiplicity": level.multiplicity,
        "relativistic_shift_mev": level.relativistic_shift,
        "spatial_content": level.content,
        **bound,
        "warnings": level.warnings,
    }


def _as_row(index: int, level: Level, system: System) -> dict[str, Any]:
    row = {
        "level": index,
        "energy (MeV)": f"{level.energy:.5f}",
        "of which K4": f"{level.relativistic_shift:.5f}",
        "multiplicity": level.multiplicity,
        "spatial irreps": describe_content(level.content),
    }
    if system.infinite:
        row["rms radius (fm)"] = f"{level.radius:.4f}"
    if level.warnings:
        row["note"] = "see warning"
    return row
