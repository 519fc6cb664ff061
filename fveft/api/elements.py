"""`fveft.elements`."""

from dataclasses import replace
from functools import partial
from typing import Any

from fveft.api.choices import check_choice, check_choices, progress_counter
from fveft.api.potentials import load_potential
from fveft.errors import InputError
from fveft.nuclei.elements import Elements, ElementSolver, grow_elements
from fveft.nuclei.growth import NuclearGrowth
from fveft.theory.currents import TRANSITIONS, find_state
from fveft.theory.groups import REST
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.terms import TERMS


def elements(
    system: System,
    lecs: Lecs,
    transition: str | None = None,
    *,
    potential: Any = (),
    tolerance: float | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Elements:
    """The one- and two-body elements of the system's ground state, without K4.

    With `transition`, they are those of that transition, of which the system is either end. The
    basis grows until no element moves by more than the share `tolerance` of itself.
    `potential` is added to every pair, as in `spectrum`.
    """
    options: dict[str, Any] = {
        "potential": potential,
        "tolerance": tolerance,
        "seed": seed,
        "progress": progress,
    }
    return solve_elements(system, lecs, transition, **options)[0]


def solve_elements(
    system: System,
    lecs: Lecs,
    transition: str | None = None,
    *,
    potential: Any = (),
    tolerance: float | None = None,
    seed: int = 0,
    progress: bool = False,
) -> tuple[Elements, ElementSolver]:
    check_choices("none", "gaussian", seed)
    find_state(system.channel)
    if system != replace(system, frame=REST, irrep="", spin=None):
        raise InputError("elements are those of the ground state: give no frame, irrep or spin")
    if transition is not None:
        check_choice("transition", transition, TRANSITIONS)
        if system.channel not in (ends := TRANSITIONS[transition].ends):
            raise InputError(
                f"the {transition} joins the {' and the '.join(ends)}, not the {system.channel}"
            )
    if idle := [name for name, term in TERMS.items() if getattr(lecs, name) and not term.nuclear]:
        raise InputError(f"elements are computed without {idle[0]}, as nuclei are; leave it out")
    if tolerance is not None and not 0 < tolerance < 1:
        raise InputError(f"the tolerance is a share of each element, from 0 to 1, not {tolerance}")

    with progress_counter(progress, "optimising") as bar:
        growths = partial(
            NuclearGrowth, seed=seed, potential=load_potential(potential), on_progress=bar.update
        )
        return grow_elements(system, lecs, TRANSITIONS.get(transition or ""), tolerance, growths)
