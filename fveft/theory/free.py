"""The spectrum of two free hadrons."""

import itertools
import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from fveft.errors import InputError
from fveft.theory.channels import CHANNELS
from fveft.theory.groups import Frame, little_group
from fveft.theory.hadrons import name_among
from fveft.theory.kinematics import Relativistic
from fveft.theory.system import Part, System

MomentaSquared = tuple[int, int]
DEGENERATE = 1e-9  # MeV


class FreeState(NamedTuple):
    """One multiplet."""

    momenta: MomentaSquared  # (n₁², n₂²), the smaller first if the hadrons are alike
    spin: int
    part: str  # the label of its spatial irrep
    pair: str = ""  # the label of its hadrons, unless the channel is a row of nucleons


def free_energy(
    system: System, momenta: MomentaSquared, relativistic: Relativistic, pair: str = ""
) -> float:
    """The theory's lab energy for two hadrons whose n² are `momenta`."""
    if pairs := [own.label for own in system.kind.pairs]:
        if not pair and len(pairs) > 1:
            raise InputError(f"a free level must name its pair, one of {', '.join(pairs)}")
        masses = system.kinematics[pairs.index(pair) if pair else 0]
        return masses.free_energy(momenta, system.box) - system.threshold
    mass, kinetic = system.mass, [system.box_energy * n for n in momenta]
    if relativistic == "none":
        return sum(kinetic)
    if relativistic == "covariant":
        return sum(2 * energy / (1 + math.sqrt(1 + 2 * energy / mass)) for energy in kinetic)
    return sum(energy - energy**2 / (2 * mass) for energy in kinetic)


def free_states(system: System, count: int, within: str | None = None) -> list[FreeState]:
    """The lowest `count` multiplets, and the others in the shell n₁² + n₂² of the last.

    Among equal momenta the even sector comes first, and in it the s wave. A channel of any
    hadrons has no shells: its states are in order of energy, up to that of the last.
    """
    parts = tuple(system.parts[label] for label in system.counted(within))
    if system.kind.pairs:
        return _states_of_hadrons(system, count, parts)
    states: list[FreeState] = []
    for shell in itertools.count():
        if len(states) >= count:
            break
        states += _shell_states(system.frame, system.irrep, parts, shell)
    return states


def named_free_level(
    channel: str, hadrons: Sequence[tuple[str, int]]
) -> tuple[str, MomentaSquared]:
    """The pair and the momenta of `FreeState`, from names with their n², as pi(1) S(0) has."""
    pairs = CHANNELS[channel].pairs
    for pair in pairs if len(hadrons) == 2 else ():
        for (a, first), (b, second) in itertools.permutations(sorted(hadrons, key=lambda h: h[1])):
            if name_among(pair.first, [a]) and name_among(pair.second, [b]):
                return pair.label, (first, second)
    raise InputError(
        f"the free level {' '.join(f'{name}({n})' for name, n in hadrons)} is not of "
        + " or ".join(pair.label for pair in pairs)
    )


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


def _states_of_hadrons(system: System, count: int, parts: tuple[Part, ...]) -> list[FreeState]:
    kind, group, found = system.kind, system.group, list[tuple[float, FreeState]]()
    for shell in itertools.count():
        # One of the two has at least half of the shell, so no later level lies below this.
        ends = (0, shell // 2), (shell // 2, 0)
        bound = min(pair.free_energy(end, system.box) for pair in system.kinematics for end in ends)
        if len(found) >= count and bound > found[count - 1][0] + DEGENERATE:
            break
        for (index, pair), part in itertools.product(enumerate(kind.pairs), parts):
            sign = kind.exchange_signs(part.spin)[index]
            copies = group.copies(system.irrep, part.spatial, part.spin, kind.parity)
            for momenta, kept, exchanged in _shell_characters(system.frame, shell, pair.alike):
                characters = (kept + sign * exchanged) / (1 + pair.alike)
                energy = system.kinematics[index].free_energy(momenta, system.box)
                state = FreeState(momenta, part.spin, part.label, pair.label)
                found += [(energy, state)] * copies * group.occurrences(part.spatial, characters)
        found.sort(key=lambda item: item[0])
    return [state for energy, state in found if energy <= found[count - 1][0] + DEGENERATE]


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
    frame: Frame, shell: int, alike: bool = True
) -> list[tuple[MomentaSquared, np.ndarray, np.ndarray]]:
    """How many pairs of momenta each transformation keeps, and how many it exchanges."""
    span = range(-math.isqrt(shell), math.isqrt(shell) + 1)
    first = np.array(list(itertools.product(span, repeat=3)))
    second = np.array(frame) - first
    squares = np.array([(first**2).sum(axis=1), (second**2).sum(axis=1)]).T
    squares = np.sort(squares) if alike else squares
    found = []
    for smaller in np.unique(squares[squares.sum(axis=1) == shell, 0]).tolist():
        inside = (squares == (smaller, shell - smaller)).all(axis=1)
        turned = first[inside] @ little_group(frame).elements.mT
        kept, exchanged = ((turned == p[inside]).all(axis=2).sum(axis=1) for p in (first, second))
        found.append(((smaller, shell - smaller), kept, exchanged))
    return found
