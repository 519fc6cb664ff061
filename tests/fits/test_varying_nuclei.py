"""D0 and a current's LEC that vary with a², from made-up ensembles."""

import math

import pytest
from campaigns import Campaign

import fveft
from fveft import FveftError, Lecs, System
from fveft.campaign.nuclear_results import NuclearResults
from fveft.campaign.parallel import World
from fveft.campaign.steps import elements, nuclei, two_body

MASS, R0, SPACINGS = 1400, 0.6, {"fine": 0.06, "coarse": 0.12}
BOXES = {"fine": 48 * 0.06, "coarse": 28 * 0.12}


def truth(spacing):
    return Lecs(c0=-400 - 2000 * spacing**2, d0=300 + 5000 * spacing**2)


def config():
    levels, data = [], []
    for name, spacing in SPACINGS.items():
        lecs = truth(spacing)
        for channel, own in ("deuteron", Lecs(lecs.c0)), ("triton", lecs):
            system = System(MASS, BOXES[name], R0, channel)
            (energy,) = fveft.spectrum(system, own, 1, relativistic="none").energies
            levels.append({"channel": channel, "ensemble": name, "energy": energy, "error": 0.1})
        axial = fveft.elements(system, lecs).current(
            "axial_isovector", g_a=1, l_a=0.1 - 4 * spacing**2
        )
        data.append({"channel": "triton", "ensemble": name, "ratio": f"{axial} ± 0.001"})
    ensembles = [
        {"name": name, "spacing": spacing, "box": BOXES[name], "mass": MASS}
        for name, spacing in SPACINGS.items()
    ]
    lattice = {"levels": levels, "ensembles": ensembles, "units": "MeV"}
    return {
        "lattice": lattice | {"energy": "threshold_shift"},
        "r0": R0,
        "relativistic": "none",
        "solver": "plane-wave",
        "fit": {"orders": "lo", "refits": 0, "vary": dict.fromkeys(["c0", "d0", "l_a"], "a2")},
        "nuclei": {"predict": "triton", "boxes": "inf"},
        "elements": {"boxes": "inf", "currents": {"axial_isovector": {"data": data}}},
    }


@pytest.mark.slow
def test_the_continuum_limits_come_back(tmp_path):
    campaign = Campaign(tmp_path, config())
    plan, steps = campaign.plan, [two_body.fit, nuclei.three_body, nuclei.predict]
    for step in (*steps, elements.elements, elements.currents):
        for job in (job for job in plan.jobs if job.step == step.__name__):
            step(plan, job, World())
    results = NuclearResults(plan)
    lecs, (current,) = results.nuclear_fit("0.6").lecs.lecs(), results.currents("0.6").values()
    assert (lecs.c0_s_a2, lecs.d0, lecs.d0_a2) == pytest.approx((-2000, 300, 5000), rel=2e-3)
    found = current.lecs["l_a"].value, current.varying["l_a_a2"].value
    assert found == pytest.approx((0.1, -4), rel=5e-3)
    limit = fveft.spectrum(System(MASS, math.inf, R0, "triton"), truth(0), relativistic="none")
    (state,) = results.predictions("0.6", "triton").states
    assert state.energy.value == pytest.approx(limit.energies[0], abs=0.01)
    assert state.energy.error > 0.1
    assert [(one.channel, one.box) for one in current.predictions] == [("triton", math.inf)]

    section = campaign.config["elements"]
    del section["currents"]["axial_isovector"]["data"][1]
    campaign.change(elements=section)
    with pytest.raises(FveftError, match="l_a cannot vary with a²"):
        campaign.plan  # noqa: B018
