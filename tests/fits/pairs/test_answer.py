import math

import pytest

from fveft.fits.pairs.answer import Variant, answer
from fveft.fits.pairs.infinite_volume import InfiniteVolume
from fveft.inputs.notation import Measurement
from fveft.theory.constants import HBARC

MASS = 1000.0


def variant(r0, order, inverse, r, pole, flagged=False, momentum=1.0):
    """A negative pole is a virtual state."""
    depth = Measurement(abs(pole), 0.5) if pole else None
    found = InfiniteVolume(
        *(Measurement(value, 0.1) for value in (inverse, 1 / inverse, r)),
        depth if pole > 0 else None,
        *([],) * 5,
        virtual_state=depth if pole < 0 else None,
    )
    return Variant(r0, order, found, flagged, momentum)


LO = [
    variant(0.2, "lo", 0.30, 0.4, 6),
    variant(0.3, "lo", 0.35, 0.6, 8),
    variant(0.4, "lo", 0.4, 0.8, 9),
]
NLO = [
    variant(0.2, "nlo", 0.45, 0.9, 12),
    variant(0.3, "nlo", 0.44, 0.8, 11),
    variant(0.4, "nlo", 0.41, 0.8, 9),
]


def errors(estimate):
    return tuple(vars(estimate).values())


def test_the_three_errors_follow_the_rule():
    found = answer(LO + NLO, MASS)
    assert (found.central, found.lower_order, found.pole_kind) == (NLO[1], "lo", "bound")
    assert found.expansion_parameter == pytest.approx(0.4)
    assert errors(found.inverse_length) == pytest.approx((0.44, 0.1, 0.03, 0.4 * 0.15))
    assert errors(found.effective_range) == pytest.approx((0.8, 0.1, 0.1, 0.4 * 0.5))
    assert errors(found.pole) == pytest.approx((11, 0.5, 2, 0.4 * 6))
    assert found.warnings == found.notes == []


def test_terms_of_other_waves_are_no_further_order():
    found = answer([LO[1], NLO[1], variant(0.3, "nlo+sd+p", 0.44, 0.8, 11)], MASS)
    assert (found.central.order, found.lower_order) == ("nlo+sd+p", "lo")


def test_what_cannot_be_estimated_is_unknown_and_not_zero():
    found = answer([LO[1]], MASS)
    assert errors(found.inverse_length) == (0.35, 0.1, None, None)
    assert len(found.notes) == 3
    assert answer([variant(0.3, "p", math.inf, math.inf, 0)], MASS) is None


def test_a_flagged_fit_marks_the_line_but_stays_in_the_spread():
    doubtful = variant(0.3, "nlo", 0.9, 0.8, 11, flagged=True)
    found = answer([NLO[0], doubtful, NLO[2]], MASS)
    assert (found.central, found.inverse_length.regulator) == (NLO[2], pytest.approx(0.49))
    assert found.warnings == [
        "the regulator error rests on the NLO fit at r0 = 0.3 fm, which has warnings"
    ]
    assert answer([doubtful], MASS).warnings[0].startswith("the value rests")


def test_a_flagged_lower_order_is_used_only_for_want_of_another():
    doubtful = variant(0.2, "lo", 9.0, 0.4, 6, flagged=True)
    found = answer([doubtful, *LO[1:], *NLO], MASS)
    assert (found.inverse_length.truncation, found.warnings) == (pytest.approx(0.4 * 0.09), [])
    assert answer([doubtful, NLO[0]], MASS).warnings[0].startswith("the truncation error rests")


def test_a_pole_that_crosses_threshold_moves_by_the_sum_of_its_depths():
    fits = [variant(0.2, "lo", 0.1, 1, 0.4), variant(0.2, "nlo", -0.1, 1, -0.3, momentum=0)]
    found = answer(fits, MASS)
    expansion = math.sqrt(MASS * 0.3) / HBARC / 2
    assert (found.pole_kind, found.pole.value) == ("virtual", 0.3)
    assert found.pole.truncation == pytest.approx(expansion * 0.7)
    assert "disagree" in found.notes[-1]


def test_an_expansion_that_cannot_converge_is_warned_of():
    found = answer([LO[0], variant(0.2, "nlo", 0.45, 0.9, 12, momentum=3)], MASS)
    assert "Q is not below 1" in found.warnings[0]
