"""What the public functions share: the check of their options, and progress."""

import warnings
from collections.abc import Collection
from typing import Literal, get_args

from tqdm import tqdm

from fveft.errors import InputError
from fveft.theory.channels import Channel
from fveft.theory.forces import Potential, is_tabulated
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs

SolverName = Literal["gaussian", "plane-wave"]
# The modes in which the radial equation holds, and in which nuclei are solved alike.
RADIAL_MODES = ("none", "covariant")


class ModeWarning(UserWarning):
    """LECs are used in another mode than they were fitted in."""


def default_mode(kind: Channel, potential: Potential) -> Relativistic:
    """A tabulated potential is made for the Schrödinger equation, and K4 would spoil it."""
    return "covariant" if kind.pairs else "none" if is_tabulated(potential) else "first-order"


def mode_for(
    lecs: Lecs,
    asked: Relativistic | None,
    default: Relativistic,
    radial: bool = False,
    nucleus: bool = False,
) -> Relativistic:
    """The mode that was asked for, or else the LECs' own. It warns if the two differ."""
    own = lecs.relativistic
    usable = own if own in RADIAL_MODES or not radial else None
    mode = asked or usable or default
    if own and own != mode and not (nucleus and {own, mode} <= set(RADIAL_MODES)):
        route = (
            f"leave the mode out, or fit again in {mode!r}"
            if usable
            else "use the fit's `theory.scattering()`, or fit again in 'covariant'"
        )
        text = f"these LECs were fitted in the mode {own!r}, and give wrong results in {mode!r}"
        warnings.warn(f"{text}; {route}", ModeWarning, stacklevel=3)
    return mode


def check_choices(relativistic: str, solver: str, seed: int) -> None:
    check_choice("relativistic mode", relativistic, get_args(Relativistic))
    check_choice("solver", solver, get_args(SolverName))
    if seed < 0:
        raise InputError(f"the seed must not be negative, but is {seed}")


def check_choice(what: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"unknown {what} {value!r}; choose from {', '.join(choices)}")


def progress_counter(shown: bool, task: str) -> tqdm:
    """A counter that appears only on a terminal, and only once the work proves long."""
    layout = "{desc}: {n} rounds done, {elapsed}"
    return tqdm(desc=task, bar_format=layout, disable=None if shown else True, delay=2, leave=False)
