import math
from dataclasses import replace

import pytest

from fveft import Lecs
from fveft.fits.fit import Fit
from fveft.fits.pairs.answer import Variant, answer
from fveft.fits.pairs.infinite_volume import InfiniteVolume
from fveft.fits.posterior.expansion import SWave
from fveft.fits.posterior.record import Posterior
from fveft.fits.posterior.s_wave import SWavePosterior
from fveft.inputs.notation import Measurement, format_measurement

MASS = 1000.0


def solved(r0, c0):
    return SWave("deuteron", MASS, r0).parameters(Lecs(c0), "covariant")


def variant(r0, c0, order="nlo", shift=0.0, evidence=0.0, flagged=False, momentum=1.0):
    """The omitted terms move c0 by `shift` ± 1."""
    omitted = None if shift is None else Posterior({"c0": shift}, [{"c0": 1.0}], 0.5, evidence)
    fit, best = replace(Fit.given(Lecs(c0), ["c0"], [[4.0]]), posterior=omitted), solved(r0, c0)
    found = InfiniteVolume(
        *(Measurement(v, 0.1) for v in (best.inverse_length, best.length, best.effective_range)),
        best.binding and Measurement(best.binding, 0.5),
        *([],) * 5,
        virtual_state=best.virtual_state and Measurement(best.virtual_state, 0.5),
    )
    posterior = SWavePosterior(fit, SWave("deuteron", MASS, r0))
    return Variant(r0, order, found, flagged, momentum, posterior=posterior)


def test_the_three_errors_follow_the_rule():
    fits = [variant(0.2, -190), variant(0.3, -300, shift=-2), variant(0.4, -420, evidence=-1)]
    found = answer([variant(0.3, -280, "lo"), *fits])
    assert (found.central, found.lower_order, found.pole_kind) == (fits[1], "lo", "bound")
    low, middle, high, beside = (
        solved(*at) for at in ((0.2, -190), (0.3, -302), (0.4, -420), (0.3, -303))
    )
    for estimate, name in ((found.inverse_length, "inverse_length"), (found.pole, "binding")):
        values = [getattr(own, name) for own in (low, middle, high, beside)]
        squares = (values[0] - values[1]) ** 2 + (values[2] - values[1]) ** 2 / math.e
        assert estimate.value == pytest.approx(values[1], rel=1e-3)
        assert estimate.regulator == pytest.approx((squares / (2 + 1 / math.e)) ** 0.5, rel=0.15)
        assert estimate.truncation == pytest.approx(values[3] - values[1], rel=0.03)
    assert (found.inverse_length.statistical, found.expansion_parameter) == (0.1, 0.5)
    assert (found.bound_probability, found.warnings, found.notes) == (1, [], [])


def test_terms_of_other_waves_are_no_further_order():
    found = answer([variant(0.3, -300, order) for order in ("lo", "nlo", "nlo+sd+p")])
    assert (found.central.order, found.lower_order) == ("nlo+sd+p", "lo")


def test_what_cannot_be_estimated_is_unknown_and_not_zero():
    found = answer([variant(0.3, -300, "lo", shift=None)])
    assert (found.inverse_length.regulator, found.inverse_length.truncation) == (None, None)
    assert len(found.notes) == 3
    assert answer([variant(0.3, 0, "p")]) is None


def test_a_flagged_fit_marks_the_line_but_stays_in_the_spread():
    doubtful, others = variant(0.3, -400, flagged=True), [variant(0.2, -190), variant(0.4, -420)]
    found = answer([*others, doubtful])
    assert found.central is others[1]
    assert found.inverse_length.regulator > 5 * answer(others).inverse_length.regulator
    assert found.warnings == [
        "the regulator error rests on the NLO fit at r0 = 0.3 fm, which has warnings"
    ]
    assert answer([doubtful]).warnings[0].startswith("the value rests")


def test_an_r0_that_the_data_reject_does_not_count():
    found = answer([variant(0.3, -300), variant(0.4, -900, evidence=-30)])
    assert (found.central.r0, found.weights[0.3]) == (0.3, pytest.approx(1))
    assert found.inverse_length.regulator < 1e-4
    assert "r0 = 0.4 fm describes the data far worse" in found.notes[0]


def test_the_omitted_terms_can_carry_a_pole_across_the_threshold():
    fit = variant(0.3, -245, shift=-4)
    assert fit.found.virtual_state and solved(0.3, -249).binding
    found = answer([fit])
    assert found.pole_kind == "bound"
    assert found.pole.value == pytest.approx(solved(0.3, -249).binding, rel=0.1)
    assert 0.5 < found.bound_probability < 0.95
    plain = format_measurement(fit.found.inverse_length.value, fit.found.inverse_length.error)
    assert f"the best fit alone has 1/a = {plain}" in found.notes[0]


def test_an_expansion_that_cannot_converge_is_warned_of():
    assert "Q is 2 at the highest level" in answer([variant(0.3, -300, momentum=4)]).warnings[0]
