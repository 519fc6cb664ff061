import itertools
import math

import numpy as np
import pytest

from fveft import GaussianTerm
from fveft.errors import InputError
from fveft.theory.spin_isospin import (
    PAIR_STATES,
    SIGMA_Z,
    TAU_Z,
    SpinIsospin,
    SymmetricState,
    exchanges,
    pair_projector,
)

SPACES = {
    SpinIsospin(3, 0.5, 0.5, -0.5): 4,
    SpinIsospin(3, 1.5, 0.5, 0.5): 2,
    SpinIsospin(4, 0, 0, 0): 4,
    SpinIsospin(4, 1, 0, 0): 6,
    SpinIsospin(6, 1, 0, 0): 45,
    SpinIsospin(6, 0, 1, -1): 45,
}


@pytest.mark.parametrize("space", SPACES)
def test_states_have_their_quantum_numbers(space):
    one, count = np.eye(SPACES[space]), space.particles
    assert space.dimension == len(one)
    assert space.on_each(SIGMA_Z).sum(axis=0) == pytest.approx(2 * space.spin * one)
    assert space.on_each(TAU_Z).sum(axis=0) == pytest.approx(2 * space.isospin_z * one)
    for side, total in enumerate((space.spin, space.isospin)):
        # s_i·s_j is 1/4 in a triplet and −3/4 in a singlet.
        product = sum((pair[side] - 0.75) * pair_projector(*pair) for pair in PAIR_STATES)
        squared = 0.75 * count * one + 2 * space.on_each(product).sum(axis=0)
        assert squared == pytest.approx(total * (total + 1) * one)


@pytest.mark.parametrize("space", SPACES)
def test_a_swap_is_even_in_the_s_wave_channels_alone(space):
    signs = sum((-1) ** (spin + iso + 1) * pair_projector(spin, iso) for spin, iso in PAIR_STATES)
    orders = exchanges(space.particles).tolist()
    pairs = itertools.combinations(range(space.particles), 2)
    for (i, j), expected in zip(pairs, space.on_each(signs), strict=True):
        order = [{i: j, j: i}.get(k, k) for k in range(space.particles)]
        assert space.antisymmetriser[orders.index(order)] == pytest.approx(expected)


def test_only_up_to_four_nucleons_fit_into_a_symmetric_function():
    found = [np.trace(space.antisymmetriser.mean(axis=0)) for space in SPACES]
    assert found == pytest.approx([1, 0, 1, 0, 0, 0])


def test_a_symmetric_state_has_its_pairs_in_both_channels():
    shares = [SymmetricState(5).on_each(pair_projector(*pair)).sum() for pair in PAIR_STATES]
    assert shares == pytest.approx([math.comb(5, 2) / 2] * 2 + [0, 0])


def test_a_potential_picks_its_pairs():
    term = GaussianTerm(-1, 1, isospin=0)
    assert [pair for pair in PAIR_STATES if term.acts_on(*pair)] == [(1, 0), (0, 0)]
    with pytest.raises(InputError, match="spin is 0 or 1"):
        GaussianTerm(-1, 1, spin=0.5)
