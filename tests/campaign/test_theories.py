import math

import pytest
from campaigns import Campaign, run_here

from fveft import Theory
from fveft.campaign.nuclear_results import NuclearResults
from fveft.campaign.theories import Truncation

AXIAL = {
    "given": {"g_a": "1.27(3)"},
    "data": [{"channel": "np-transition", "box": 5.0, "ratio": "2.05(2)"}],
}
CONFIG = {
    "observables": {
        "mass": 938.92,
        "deuteron": {"binding": "2.2(3)"},
        "dineutron": {"scattering_length": "-24(5)"},
    },
    "r0": [0.8],
    "relativistic": "none",
    "fit": {"orders": ["lo"]},
    "elements": {"boxes": [5.0, 8.0], "currents": {"axial_isovector": AXIAL}},
}


@pytest.mark.slow
def test_the_theory_of_a_campaign_repeats_its_elements_with_their_errors(tmp_path):
    plan = Campaign(tmp_path / "campaign", CONFIG).plan
    run_here(plan)
    theory = Theory.load(plan.output / "theory/r0_0.8_lo.json")
    fitted, far = NuclearResults(plan).currents("0.8")["axial_isovector"].predictions
    name = "axial_isovector"

    found = theory.elements("np-transition", 8.0)
    assert found[name] == pytest.approx(far.value.value, rel=1e-3)
    assert found.errors[name] == pytest.approx(far.value.error, rel=0.02)
    truncation = Truncation(plan, "0.8")
    assert found.truncation[name] == pytest.approx(1.27 * truncation.of_ratio(far), rel=0.1)

    # Where it was measured, the current's LEC undoes whatever the strong ones do.
    found = theory.elements("np-transition", 5.0)
    assert found.errors[name] == pytest.approx(math.hypot(1.27 * 0.02, 2.05 * 0.03), rel=0.02)
    assert max(found.truncation[name], truncation.of_ratio(fitted)) < truncation.of_ratio(far) / 20
