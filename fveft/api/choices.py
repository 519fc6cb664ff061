"""What the public functions share: the check of their options, and progress."""

from collections.abc import Collection
from typing import Literal, get_args

from tqdm import tqdm

from fveft.errors import InputError
from fveft.theory.kinematics import Relativistic

SolverName = Literal["gaussian", "plane-wave"]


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
