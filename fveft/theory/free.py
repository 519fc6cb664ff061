"""The spectrum of two free nucleons."""

import itertools
from functools import cache

import numpy as np

from fveft.theory.groups import Frame, little_group
from fveft.theory.kinematics import Relativistic
from fveft.theory.system import System

MomentaSquared = tuple[int, int]


def free_energy(system: System, momenta: MomentaSquared, relativistic: Relativistic) -> float:
    """The theory's lab energy for two nucleons whose n² are `momenta`."""
    energy = system.box_energy * sum(momenta)
    if relativistic == "none":
        return energy
    return energy - system.box_energy**2 * sum(n**2 for n in momenta) / (2 * system.mass)


def free_levels(
    system: System, count: int, spatial_irrep: str | None = None
) -> list[MomentaSquared]:
    """(n₁², n₂²) of the lowest `count` multiplets, and of the others degenerate with the last."""
    irrep, spin = (spatial_irrep, 0) if spatial_irrep else (system.irrep, system.coupled_spin)
    levels: list[MomentaSquared] = []
    for shell in itertools.count():
        if len(levels) >= count:
            break
        levels += _shell_levels(system.frame, irrep, spin, shell)
    return levels


def levels_to_aim_at(system: System, count: int, spatial_irrep: str | None = None) -> int:
    """How many levels a basis must describe, so that none of the lowest `count` is missed.

    That is all up to the end of the last one's free shell, since K4 and the LECs reorder a shell.
    """
    if system.infinite or system.particles > 2:
        return count
    shell = sum(free_levels(system, count, spatial_irrep)[-1])
    while sum((levels := free_levels(system, count + 1))[-1]) <= shell:
        count = len(levels)
    return sum(sum(momenta) <= shell for momenta in levels)


@cache
def _shell_levels(frame: Frame, irrep: str, spin: int, shell: int) -> list[MomentaSquared]:
    """The multiplets with n₁² + n₂² = shell, counted by characters."""
    group = little_group(frame)
    span = range(-int(shell**0.5), int(shell**0.5) + 1)
    first = np.array(list(itertools.product(span, repeat=3)))
    second = np.array(frame) - first
    first_squared, second_squared = (first**2).sum(axis=1), (second**2).sum(axis=1)
    spin_characters = np.trace(group.spin_matrices(spin), axis1=1, axis2=2)
    levels = []
    for smaller in range(shell // 2 + 1):
        inside = (first_squared + second_squared == shell) & (
            np.minimum(first_squared, second_squared) == smaller
        )
        turned = first[inside] @ group.elements.transpose(0, 2, 1)
        kept = (turned == first[inside]).all(axis=2).sum(axis=1)
        exchanged = (turned == second[inside]).all(axis=2).sum(axis=1)
        occurrences = group.occurrences(irrep, (kept + exchanged) / 2 * spin_characters)
        levels += [(smaller, shell - smaller)] * occurrences
    return levels
