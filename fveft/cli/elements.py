"""`fveft elements`."""

from argparse import ArgumentParser, Namespace
from typing import Any

import fveft
from fveft.cli import flags, given
from fveft.cli.output import number, print_json, print_table, warn
from fveft.theory.currents import CURRENTS, ELEMENTS, STATES, TRANSITIONS, channels_of, find_state
from fveft.theory.terms import TERMS


def add_arguments(parser: ArgumentParser) -> None:
    flags.physical(parser)
    parser.add_argument("--box", type=float, required=True, help="side in fm, or inf")
    parser.add_argument("--channel", required=True, help=", ".join(STATES))
    parser.add_argument(
        "--coulomb", action="store_true", help="between protons, in infinite volume"
    )
    flags.lecs(parser, (term for term in TERMS.values() if term.nuclear or term.needs_pion_mass))
    parser.add_argument(
        "--tolerance", type=float, help="the share of itself by which an element may still move"
    )
    parser.add_argument("--seed", type=int, default=0, help="of the starting Gaussians")


def run(arguments: Namespace) -> None:
    state = find_state(arguments.channel)
    own = given.read(arguments, channels_of(state)[0], with_mode=False)
    system = own.system(arguments.box, coulomb=arguments.coulomb)
    options: dict[str, Any] = {"tolerance": arguments.tolerance, "seed": arguments.seed}
    options |= {"progress": True} | ({"transition": state} if state in TRANSITIONS else {})
    predicted = own.theory and own.theory.elements(system, **options)
    if predicted:
        found = predicted.operators
    else:
        found = fveft.elements(system, own.lecs, potential=own.potential, **options)
    shown = predicted or found
    errors, truncation = (predicted.errors, predicted.truncation) if predicted else ({}, {})
    warn(shown.warnings)
    if arguments.json:
        print_json(
            {
                "elements": shown.values,
                **({"elements_err": errors, "elements_trunc": truncation} if predicted else {}),
                "remaining_changes": found.remaining_changes,
                "converged": found.converged,
                "energies_mev": found.energies,
                "gaussians": found.gaussians,
                "relativistic": "none",
                "warnings": shown.warnings,
            }
        )
        return
    rows = []
    for name, value in shown.values.items():
        change, omitted = found.remaining_changes.get(name), truncation.get(name)
        rows.append(
            {
                "element": name,
                "operator": (ELEMENTS.get(name) or CURRENTS[name]).formula,
                "value": number(value, errors.get(name), change),
                **({} if omitted is None else {"truncation": f"{omitted:.2g}"}),
                "unit": ELEMENTS[name].unit if name in ELEMENTS else "",
                "remaining change": "" if change is None else f"{change:.5f}",
            }
        )
    print_table(rows)
    states = " and ".join(f"the {name} at {e:.2f} MeV" for name, e in found.energies.items())
    spins = "Sz = Tz = 0" if state in TRANSITIONS else "the highest Sz"
    print(f"\nFor {states}, without K4 (mode none) and with {spins}; {found.gaussians} Gaussians.")
