"""`fveft elements`."""

from argparse import ArgumentParser, Namespace

import fveft
from fveft.cli import flags
from fveft.cli.output import print_json, print_table, warn
from fveft.theory.currents import ELEMENTS, STATES, TRANSITIONS, channels_of, find_state
from fveft.theory.system import System
from fveft.theory.terms import TERMS


def add_arguments(parser: ArgumentParser) -> None:
    flags.physical(parser)
    parser.add_argument("--box", type=float, required=True, help="side in fm, or inf")
    parser.add_argument("--channel", required=True, help=", ".join(STATES))
    parser.add_argument(
        "--coulomb", action="store_true", help="between protons, in infinite volume"
    )
    flags.lecs(parser, (term for term in TERMS.values() if term.nuclear))
    parser.add_argument(
        "--tolerance", type=float, help="the share of itself by which an element may still move"
    )
    parser.add_argument("--seed", type=int, default=0, help="of the starting Gaussians")


def run(arguments: Namespace) -> None:
    state = find_state(arguments.channel)
    system = System(
        arguments.mass,
        arguments.box,
        arguments.r0,
        channels_of(state)[0],
        coulomb=arguments.coulomb,
    )
    found = fveft.elements(
        system,
        flags.read_lecs(arguments),
        state if state in TRANSITIONS else None,
        tolerance=arguments.tolerance,
        seed=arguments.seed,
        progress=True,
    )
    warn(found.warnings)
    if arguments.json:
        print_json(
            {
                "elements": found.values,
                "remaining_changes": found.remaining_changes,
                "converged": found.converged,
                "energies_mev": found.energies,
                "gaussians": found.gaussians,
                "warnings": found.warnings,
            }
        )
        return
    print_table(
        [
            {
                "element": name,
                "operator": ELEMENTS[name].formula,
                "value": f"{value:z.5f}",
                "unit": ELEMENTS[name].unit,
                "remaining change": f"{found.remaining_changes[name]:.5f}",
            }
            for name, value in found.values.items()
        ]
    )
    states = " and ".join(f"the {name} at {e:.4f} MeV" for name, e in found.energies.items())
    spins = "Sz = Tz = 0" if state in TRANSITIONS else "the highest Sz"
    print(f"\nFor {states}, without K4 and with {spins}; {found.gaussians} Gaussians.")
