from dataclasses import replace

import numpy as np
import pytest
from synthetic import made_up_ensembles

import fveft
from fveft import Lecs
from fveft.fits.ensembles.analysis import Outcome
from fveft.fits.ensembles.averaging import Choice, weigh
from fveft.fits.fit import Fit
from fveft.inputs.fit_config import FitConfig
from fveft.inputs.notation import Measurement


def choice(chi2, parameters, levels, pole, order="nlo"):
    fit = Fit.given(Lecs(), ("c0", "c2", "c0_a2")[:parameters], np.eye(parameters))
    fit = replace(fit, chi2=chi2, predictions=[0.0] * levels)
    return Choice(
        order, "", "", Outcome(fit, {"pole": Measurement(*pole), "c0": Measurement(1, 1)})
    )


def test_each_parameter_and_each_level_cut_costs_two_in_chi_square():
    choices = [choice(10, 2, 9, (1, 0.3)), choice(8, 3, 9, (2, 0.4)), choice(4, 2, 6, (6, 1.2))]
    found = weigh([*choices, Choice("lo", "", "", Outcome(refusal="too few"))])
    np.testing.assert_allclose([c.weight for c in found.choices], [1 / 3, 1 / 3, 1 / 3, 0])
    pole = found.results["pole"]
    assert (pole.value, pole.statistical, pole.choice) == pytest.approx(
        (3, 1.3 / 3**0.5, (14 / 3) ** 0.5)
    )
    assert found.notes == ["“LO” is left out: too few"]


def test_lecs_of_different_orders_are_not_averaged():
    found = weigh([choice(10, 2, 9, (1, 0.3)), choice(11, 1, 9, (-2, 0.4), "lo")])
    assert list(found.results) == ["pole"]
    assert "disagree on whether there is a bound state" in found.notes[0]


def test_lists_multiply_the_alternatives():
    entry = {"orders": ["lo", "nlo"], "cuts": {"min_box": [3, 4, 5], "labels": ["A", "B"]}}
    found = FitConfig(alternatives=[entry, {"vary": [{"c0": "a"}, {}]}]).alternatives
    assert len({(one.order, one.cuts.min_box, one.cuts.labels) for one in found[:6]}) == 6
    assert [one.vary for one in found[5:]] == [None, {"c0": ("a",)}, {}]


def test_the_average_drops_an_ensemble_that_leaves_the_line():
    def truth(spacing, _):
        return 1000, Lecs(-750 - 9000 * spacing**2 - 60 * (spacing > 0.1))

    data = made_up_ensembles([(a, 500) for a in (0.05, 0.07, 0.09, 0.12)], truth, count=1)
    cuts = {"cuts": {"max_spacing": [0.01, 0.06, 0.08, 0.1, 0.11, 0.2]}}
    fits = fveft.fit(data, 0.6, "lo", vary={"c0": "a2"}, alternatives=cuts)
    found = fits.averages["dineutron"]
    main, none, one, two, three = found.choices
    assert (none.outcome.refusal, one.weight) == ("no level is left", 0)
    assert "cannot vary with a²" in one.outcome.refusal
    assert main.weight < 1e-6
    assert three.weight / two.weight == pytest.approx(np.e, rel=1e-3)
    assert found.results["c0"].value == pytest.approx(-750, abs=0.01)
    assert abs(fits["dineutron"].lecs.c0 + 750) > 10
    assert sum("counts once" in note for note in found.notes) == 2
