import numpy as np
import pytest

from fveft.errors import InputError
from fveft.theory.currents import CURRENTS, ELEMENTS, OPERATORS, TRANSITIONS, find_state, vanishes


def test_the_np_transition_has_two_elements():
    factors = {name: TRANSITIONS["np-transition"].factor(o) for name, o in OPERATORS.items()}
    assert {name: factor for name, factor in factors.items() if factor} == pytest.approx(
        {"sigma_tau": 2, "pair_sigma_tau": 4}
    )


@pytest.mark.parametrize(
    ("state", "left"),
    [
        ("deuteron", {"sigma", "pair_sigma", "pair_triplet"}),
        ("dineutron", {"tau", "pair_tau", "pair_singlet"}),
        ("triton", set(ELEMENTS)),
        ("helium4", {"pair_triplet", "pair_singlet"}),
    ],
)
def test_spin_and_isospin_select(state, left):
    assert {name for name in ELEMENTS if not vanishes(name, state)} == left


def test_pair_operators_are_symmetric_and_treat_both_nucleons_alike():
    for matrix in (operator.matrix for operator in OPERATORS.values() if operator.on_pairs):
        swapped = matrix.reshape(4, 4, 4, 4).transpose(1, 0, 3, 2).reshape(16, 16)
        np.testing.assert_allclose([matrix.T, swapped], [matrix, matrix], atol=1e-15)


def test_a_current_has_charges_on_nucleons_and_lecs_on_pairs():
    for current in CURRENTS.values():
        assert not any(OPERATORS[name].on_pairs for name in current.charges.values())
        assert all(OPERATORS[name].on_pairs for name in current.lecs.values())
    assert CURRENTS["magnetic"].of_proton({"kappa_0": 0.44, "kappa_1": 2.35}) == pytest.approx(2.79)


def test_spellings_are_read_unless_they_change_the_charge():
    assert [find_state(name) for name in ("3He", "NP_transition", "Dineutron")] == [
        "helium3",
        "np-transition",
        "dineutron",
    ]
    for name in ("pp", "1S0", "isoscalar", "lithium6", ""):
        with pytest.raises(InputError, match="choose from dineutron, deuteron, triton"):
            find_state(name)
