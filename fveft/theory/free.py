"""The spectrum of two free nucleons."""

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fveft.theory.groups import Frame, little_group
from fveft.theory.kinematics import Relativistic
from fveft.theory.system import Part, System

MomentaSquared = tuple[int, int]


class FreeState(NamedTuple):
    """One multiplet."""

    momenta: MomentaSquared  # (n₁², n₂²), the smaller first
    spin: int
    part: str  # the label of its spatial irrep


def free_energy(system: System, momenta: MomentaSquared, relativistic: Relativistic) -> float:
    """The theory's lab energy for two nucleons whose n² are `momenta`."""
    mass, kinetic = system.mass, [system.box_energy * n for n in momenta]
    if relativistic == "none":
        return sum(kinetic)
    if relativistic == "covariant":
        return sum(2 * energy / (1 + math.sqrt(1 + 2 * energy / mass)) for energy in kinetic)
    return sum(energy - energy**2 / (2 * mass) for energy in kinetic)


def free_states(system: System, count: int, within: str | None = None) -> list[FreeState]:
    """The lowest `count` multiplets, and the others in the shell n₁² + n₂² of the last.

    Among equal momenta the even sector comes first, and in it the s wave.
    """
    parts = tuple(system.parts[label] for label in system.counted(within))
    states: list[FreeState] = []
    for shell in itertools.count():
        if len(states) >= count:
            break
        states += _shell_states(system.frame, system.irrep, parts, shell)
    return states


def free_levels(system: System, count: int, within: str | None = None) -> list[MomentaSquared]:
    """The momenta of `free_states`."""
    return [state.momenta for state in free_states(system, count, within)]


def levels_to_aim_at(system: System, count: int, within: str | None = None) -> int:
    """How many levels a basis must describe, so that none of the lowest `count` is missed.

    That is all up to the end of the last one's free shell, since K4 and the LECs reorder a shell.
    """
    if system.infinite or system.particles > 2:
        return count
    shell = sum(free_levels(system, count, within)[-1])
    while sum((levels := free_levels(system, count + 1))[-1]) <= shell:
        count = len(levels)
    return sum(sum(momenta) <= shell for momenta in levels)


@cache
def _shell_states(frame: Frame, irrep: str, parts: tuple[Part, ...], shell: int) -> list[FreeState]:
    """The multiplets with n₁² + n₂² = shell, counted by characters."""
    group, states = little_group(frame), []
    for momenta, kept, exchanged in _shell_characters(frame, shell):
        for part in parts:
            characters = (kept + (-1) ** part.odd * exchanged) / 2
            copies = group.copies(irrep, part.spatial, part.spin)
            count = copies * group.occurrences(part.spatial, characters)
            states += [FreeState(momenta, part.spin, part.label)] * count
    return states


@cache
def _shell_characters(
    frame: Frame, shell: int
) -> list[tuple[MomentaSquared, np.ndarray, np.ndarray]]:
    """How many pairs of momenta each transformation keeps, and how many it exchanges."""
    span = range(-math.isqrt(shell), math.isqrt(shell) + 1)
    first = np.array(list(itertools.product(span, repeat=3)))
    second = np.array(frame) - first
    squares = np.sort([(first**2).sum(axis=1), (second**2).sum(axis=1)], axis=0).T
    found = []
    for smaller in np.unique(squares[squares.sum(axis=1) == shell, 0]).tolist():
        inside = (squares == (smaller, shell - smaller)).all(axis=1)
        turned = first[inside] @ little_group(frame).elements.mT
        kept, exchanged = ((turned == p[inside]).all(axis=2).sum(axis=1) for p in (first, second))
        found.append(((smaller, shell - smaller), kept, exchanged))
    return found
