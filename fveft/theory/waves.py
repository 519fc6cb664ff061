"""Partial waves of two nucleons, and the irreps of a box that they fall into."""

import itertools
import math
from functools import cache, reduce
from typing import NamedTuple

import numpy as np

from fveft.theory.groups import Group
from fveft.theory.terms import Pair

LETTERS = "SPDFGHIKLM"  # as far as the first wave of the cubic group's last irrep
# Results are given for every wave up to this J.
HIGHEST_TOTAL = 3


class Wave(NamedTuple):
    orbital: int
    spin: int
    total: int

    @property
    def pair(self) -> Pair:
        """Its spin, and the isospin that antisymmetry gives it."""
        return self.spin, (self.orbital + self.spin + 1) % 2

    @property
    def label(self) -> str:
        """Such as 3P2."""
        return f"{2 * self.spin + 1}{LETTERS[self.orbital]}{self.total}"


def coupled_waves(pair: Pair, total: int) -> tuple[Wave, ...]:
    """The waves of one (spin, isospin) and J: none, one, or two that a tensor force mixes."""
    spin, isospin = pair
    orbitals = range(abs(total - spin), total + spin + 1)
    return tuple(Wave(n, spin, total) for n in orbitals if (n + spin + isospin) % 2)


def holds_irrep(group: Group, irrep: str, wave: Wave) -> bool:
    return bool(group.occurrences(irrep, _characters(group, wave.total, bool(wave.orbital % 2))))


def spatial_shares(group: Group, orbital: int) -> dict[str, float]:
    """How the 2ℓ + 1 states of an orbital divide among the irreps."""
    characters = _characters(group, orbital, bool(orbital % 2))
    counts = {name: group.occurrences(name, characters) for name in group.irreps}
    return {name: n * group.dimension(name) / (2 * orbital + 1) for name, n in counts.items() if n}


@cache
def waves_in(group: Group, irrep: str, spatial: str, spin: int, odd: bool) -> tuple[Wave, ...]:
    """The waves of an irrep and a spatial irrep, up to the d wave or else the lowest one."""
    found: list[Wave] = []
    for orbital in range(odd, len(LETTERS), 2):
        if found and orbital > 2:
            break
        if group.occurrences(spatial, _characters(group, orbital, odd)):
            totals = range(abs(orbital - spin), orbital + spin + 1)
            found += [
                Wave(orbital, spin, total)
                for total in totals
                if group.occurrences(irrep, _characters(group, total, odd))
            ]
    return tuple(found)


@cache
def wave_states(wave: Wave) -> np.ndarray:
    """The wave's 2J + 1 states as real Cartesian tensors, over (state, ℓ indices, spin).

    Contracted with ℓ factors of p, they give √(4π) p^ℓ Y_ℓSJM(p̂) in a real basis.
    """
    orbital, spin, total = wave
    generators = np.cross(np.eye(3)[:, None], np.eye(3))

    def squared(indices: range) -> np.ndarray:
        turns = np.zeros((3, *[3 ** (orbital + spin)] * 2))
        for axis, index in itertools.product(range(3), indices):
            factors = [generators[axis] if n == index else np.eye(3) for n in range(orbital + spin)]
            turns[axis] += reduce(np.kron, factors)
        return -(turns @ turns).sum(axis=0)

    unit = np.eye(3 ** (orbital + spin))
    off_orbital = squared(range(orbital)) - orbital * (orbital + 1) * unit
    off_total = squared(range(orbital + spin)) - total * (total + 1) * unit
    values, vectors = np.linalg.eigh(off_orbital @ off_orbital + off_total @ off_total)
    norm = math.prod(range(1, 2 * orbital + 2, 2)) / math.factorial(orbital)
    return math.sqrt(norm) * vectors[:, values < 0.5].T.reshape(-1, 3**orbital, 3**spin)


def shape_states(spin: int) -> np.ndarray:
    """As `wave_states`, but with two factors of p they give p² in the s wave."""
    return np.eye(3).reshape(1, 9, 1) * np.eye(3**spin)[:, None]


def tensor_power(matrix: np.ndarray, rank: int) -> np.ndarray:
    """How a matrix acts on `rank` Cartesian indices at once."""
    return reduce(np.kron, [matrix] * rank, np.eye(1))


def _characters(group: Group, momentum: int, odd: bool) -> np.ndarray:
    """Of an angular momentum with this parity."""
    parities = np.rint(np.linalg.det(group.elements))
    angles = np.arccos((parities * np.trace(group.elements, axis1=1, axis2=2) - 1) / 2)
    projections = np.arange(-momentum, momentum + 1)
    return np.cos(np.outer(angles, projections)).sum(axis=1) * parities**odd
