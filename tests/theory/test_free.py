import itertools
from collections import Counter

import numpy as np
import pytest

from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.theory.constants import HBARC
from fveft.theory.free import free_energy, free_levels, free_states, levels_to_aim_at
from fveft.theory.lecs import Lecs
from fveft.theory.system import System, channel_irreps

MASS, BOX, HIGHEST_SHELL = 1200.0, 4.0, 4
FRAMES = [(0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 1, 1), (0, 0, 2), (0, 2, 2)]
CASES = list(itertools.product(["dineutron", "deuteron"], FRAMES))


def momentum_pairs(frame):
    """The unordered pairs of momenta that add up to the frame, by their (n₁², n₂²)."""
    shells = {}
    for first in itertools.product(range(-2, 3), repeat=3):
        second = tuple(total - n for total, n in zip(frame, first, strict=True))
        squares = tuple(sorted(sum(n * n for n in momentum) for momentum in (first, second)))
        if sum(squares) <= HIGHEST_SHELL:
            shells.setdefault(squares, set()).add(frozenset([first, second]))
    return {squares: list(pairs) for squares, pairs in shells.items()}


def counted_levels(system):
    """(n₁², n₂²) of each multiplet, from the rank of the irrep's projector on the pairs."""
    group, levels = system.group, []
    for squares, pairs in momentum_pairs(system.frame).items():
        projector = 0
        for element, character, spin in zip(
            group.elements,
            group.characters(system.irrep),
            group.spin_matrices(int(system.total_spin)),
            strict=True,
        ):
            images = [pairs.index(frozenset(tuple(element @ n) for n in pair)) for pair in pairs]
            projector += character * np.kron(np.eye(len(pairs))[images].T, spin)
        levels += [squares] * (np.linalg.matrix_rank(projector, tol=1e-8) // system.multiplicity)
    return sorted(levels)


def systems(channel, frame):
    return [System(MASS, BOX, 0.8, channel, frame, name) for name in channel_irreps(channel, frame)]


def kinetic_energy(squares, with_k4):
    p_squared = (2 * np.pi * HBARC / BOX) ** 2 * np.array(squares)
    return (p_squared / (2 * MASS) - with_k4 * p_squared**2 / (8 * MASS**3)).sum()


@pytest.mark.parametrize(("channel", "frame"), CASES)
def test_free_levels_match_direct_counting(channel, frame):
    states = Counter()
    for system in systems(channel, frame):
        counted = counted_levels(system)
        levels = free_levels(system, len(counted) + 1)
        assert sorted(level for level in levels if sum(level) <= HIGHEST_SHELL) == counted
        states.update(counted * system.multiplicity)
        for level in counted:
            assert free_energy(system, level, "none") == pytest.approx(kinetic_energy(level, False))
            shifted = free_energy(system, level, "first-order")
            assert shifted == pytest.approx(kinetic_energy(level, True))
    spin_states = 3 if channel == "deuteron" else 1
    assert states == {key: spin_states * len(pairs) for key, pairs in momentum_pairs(frame).items()}


@pytest.mark.parametrize(("channel", "frame"), CASES)
def test_the_plane_wave_solver_matches_direct_counting(channel, frame):
    for system in systems(channel, frame):
        counted, solver = counted_levels(system), PlaneWaveSolver(system)
        for mode in ("none", "first-order"):
            *levels, following = solver.levels(Lecs(), len(counted) + 1, mode)
            expected = sorted(kinetic_energy(level, mode != "none") for level in counted)
            assert [level.energy for level in levels] == pytest.approx(expected, abs=1e-9)
            assert following.energy > HIGHEST_SHELL * system.box_energy
            assert following.multiplicity == system.group.dimension(system.irrep)


def test_a_shell_is_never_cut():
    moving = System(MASS, BOX, 0.4, "dineutron", (0, 1, 1))
    assert free_levels(moving, 1) == [(0, 2), (1, 1)]
    assert levels_to_aim_at(moving, 1) == 2
    # The deuteron's second s-wave level shares its shell with a d-wave level.
    deuteron = System(MASS, BOX, 0.4, "deuteron")
    assert free_levels(deuteron, 2, "A1g") == [(0, 0), (1, 1)]
    assert levels_to_aim_at(deuteron, 2, "A1g") == 3


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize(("channel", "even_spin"), [("isoscalar", 1), ("isovector", 0)])
def test_both_sectors_together_hold_every_antisymmetric_state(channel, even_spin, frame):
    found, expected = Counter(), Counter()
    for system in systems(channel, frame):
        for state in free_states(system, 25):
            if sum(state.momenta) <= HIGHEST_SHELL:
                found[state.momenta, state.spin] += system.multiplicity
    for squares, pairs in momentum_pairs(frame).items():
        expected[squares, even_spin] = (2 * even_spin + 1) * len(pairs)
        expected[squares, 1 - even_spin] = (3 - 2 * even_spin) * sum(len(p) == 2 for p in pairs)
    assert found == +expected
