"""Campaigns on nuclei and their elements."""

import logging
import math

import numpy as np
import pytest
from browser import open_page
from campaigns import Campaign
from references import ROOT

import fveft
from fveft import FveftError, Lecs, System
from fveft.campaign.hdf5 import read_bases
from fveft.campaign.nuclear_results import NuclearResults, Nucleus
from fveft.campaign.parallel import World
from fveft.campaign.steps import elements, nuclei, two_body
from fveft.fits.nuclei.prediction import GroundState
from fveft.inputs.notation import Measurement
from fveft.inputs.yaml_file import read_yaml
from fveft.report.findings import Findings
from fveft.report.sections.elements import Elements
from fveft.report.step import report

MASS, R0 = 1634, 0.5
BOUND = {
    "observables": {
        "mass": MASS,
        "deuteron": {"binding": "20(1)"},
        "dineutron": {"binding": "11(1)"},
        "triton": {"binding": "50(2)"},
    },
    "r0": R0,
    "relativistic": "none",
    "fit": {"orders": "lo"},
}


def run_here(campaign, *steps):
    """The campaign's jobs, or those of some steps, without the cost of a process for each."""
    plan = campaign.plan
    functions = {"fit": two_body.fit, "three_body": nuclei.three_body, "predict": nuclei.predict}
    functions |= {"elements": elements.elements, "currents": elements.currents, "report": report}
    for step in steps or functions:
        for job in (job for job in plan.jobs if job.step == step):
            functions[step](plan, job, World())
    return NuclearResults(plan)


def page_of(campaign):
    return open_page(campaign.folder / "results/report/index.html").text


def example(tmp_path, name, **changes):
    return Campaign(tmp_path, read_yaml(ROOT / f"config/examples/{name}.yaml"), **changes)


def test_made_up_elements_in_two_boxes_give_back_the_lec_of_a_current(tmp_path):
    campaign = Campaign(tmp_path, BOUND)
    strong = run_here(campaign, "fit", "three_body").nuclear_fit("0.5").lecs.lecs()

    def axial(box, channel="triton", transition=None):
        found = fveft.elements(System(MASS, box, R0, channel), strong, transition, seed=3)
        return found.current("axial_isovector", g_a=1.13, l_a=-0.07)

    data = [
        {"channel": "triton", "box": 2.5, "ratio": f"{axial(2.5) / 1.13} ± 0.001"},
        {"channel": "helium3", "box": 4, "value": f"{axial(4, 'helium3')} ± 0.001"},
    ]
    currents = {"axial_isovector": {"given": {"g_a": 1.13}, "data": data}}
    section = {"predict": "np-transition", "boxes": [3, "inf"], "currents": currents}
    campaign.change(elements=section, nuclei={"boxes": "inf"})
    run_here(campaign)

    (fit,) = campaign.table("currents").itertuples()
    assert (fit.chi2, fit.dof) == pytest.approx((0, 1), abs=1e-3)
    assert fit.value == pytest.approx(-0.07, rel=1e-3)
    found = campaign.table("elements").set_index(["channel", "box"])
    assert found.value["triton", math.inf] == pytest.approx(axial(math.inf), rel=1e-4)
    transition = axial(3, "deuteron", "np-transition")
    assert found.value["np-transition", 3] == pytest.approx(transition, rel=1e-4)
    assert found.ratio_err_strong["np-transition", math.inf] > 1e-3
    assert "Isovector axial current" in page_of(campaign)

    # New data on a current repeat no basis.
    before = campaign.plan
    data[0]["ratio"] = "0.98(1)"
    campaign.change(elements=section)
    changed = [j for j in before.jobs if before.fingerprint(j) != campaign.plan.fingerprint(j)]
    assert {job.step for job in changed} == {"currents", "report"}


def test_a_job_resumes_from_its_checkpoint_or_replaces_a_damaged_one(tmp_path, caplog):
    campaign = Campaign(tmp_path, BOUND)
    first = run_here(campaign, "fit", "three_body").nuclear_fit("0.5")
    (checkpoint,) = (tmp_path / "results/checkpoints").glob("*/three_body/*.h5")
    caplog.set_level(logging.INFO, "fveft")
    assert run_here(campaign, "three_body").nuclear_fit("0.5") == first
    assert "resuming" in caplog.text
    assert "are optimised" not in caplog.text

    checkpoint.write_bytes(checkpoint.read_bytes()[:999])
    again = run_here(campaign, "three_body").nuclear_fit("0.5")
    assert again.lecs.values == pytest.approx(first.lecs.values)
    assert "made again" in caplog.text
    assert "are optimised" in caplog.text
    ((system, stored),) = read_bases(tmp_path / "results/nuclei/r0_0.5/lecs.h5").items()
    assert (system.channel, "d0" in stored.matrices.operators) == ("triton", True)


def test_coulomb_splits_the_mirror_nuclei_and_an_unbound_state_is_called_so(tmp_path):
    changes = {"predict": ["helium3"], "boxes": [6, "inf"]}
    campaign = example(tmp_path, "physical-point", r0=0.8, nuclei=changes)
    campaign.change(elements={"predict": "np-transition", "boxes": [6, "inf"]})
    run_here(campaign)
    states = campaign.table("nuclei").set_index(["box", "channel"])
    free, boxed = states.loc[math.inf], states.loc[6]
    assert [free.energy.deuteron, free.energy.triton] == pytest.approx([-2.2246, -8.4818], abs=5e-3)
    assert np.isnan(free.energy.dineutron)
    assert free.threshold.helium3 == free.energy.deuteron
    assert free.mirror_splitting.helium3 == pytest.approx(0.764, rel=0.2)  # the accuracy of LO
    assert boxed.energy.helium3 == pytest.approx(boxed.energy.triton, abs=5e-3)
    assert list(campaign.table("operators").sigma_tau.isna()) == [False, True]
    assert all(text in page_of(campaign) for text in ("helium3 − triton", "0.76", "unbound"))


@pytest.mark.parametrize(("hidden", "doubted"), [(0.1, False), (None, True)])
def test_a_state_is_called_unbound_only_after_a_search(hidden, doubted):
    state = GroundState("lithium6", math.inf, Measurement(-36.7), None, 0.04, 19, [], hidden=hidden)
    found = Nucleus("1", state, -36.82)
    assert found.unbound
    assert ["no search" in warning for warning in found.warnings] == [True] * doubted


def test_a_potential_alone_predicts_nuclei_with_their_shapes(tmp_path):
    potential = str(ROOT / "tests/reference/argonne_v4p.csv")
    config = {"observables": {"mass": 938.92}, "potential": potential, "r0": R0}
    campaign = Campaign(tmp_path, config, relativistic="none", nuclei={"predict": "triton"})
    results = run_here(campaign)
    (triton,), (dineutron,) = (
        results.predictions("0.5", c).states for c in ("triton", "dineutron")
    )
    assert triton.energy.value == pytest.approx(-8.99, abs=0.06)
    # The core keeps nucleons apart.
    assert triton.distributions.pair[0] < 0.3 * max(triton.distributions.pair)
    assert dineutron.hidden < 0.01
    assert "three starts" in dineutron.search


def test_six_nucleons_bring_their_parts_and_infinite_volume(tmp_path):
    plan = Campaign(tmp_path, BOUND, nuclei={"predict": "lithium6", "boxes": 4}).plan.study.nuclei
    assert plan.predicted_channels == ["dineutron", "deuteron", "triton", "helium4", "lithium6"]
    assert (plan.boxes_of("lithium6"), plan.boxes_of("helium4")) == ([math.inf], [4, math.inf])


def test_two_nucleons_need_no_d0_and_equal_channels_make_errors_doubtful(tmp_path):
    pairs = {"mass": MASS, "deuteron": {"binding": "20(2)"}, "dineutron": {"binding": "19(2)"}}
    section = {"predict": "np-transition"}
    campaign = Campaign(tmp_path, BOUND | {"observables": pairs}, elements=section)
    assert {job.step for job in campaign.plan.jobs} == {"fit", "three_body", "elements", "report"}
    run_here(campaign, "fit", "three_body", "elements")
    ((_, warning),) = Elements(Findings(NuclearResults(campaign.plan))).warnings()
    assert "linear errors fall short" in warning
    campaign.change(elements={"predict": "triton"})
    with pytest.raises(FveftError, match="D0 needs exactly one source"):
        campaign.plan  # noqa: B018


def test_coulomb_without_infinite_volume_is_refused(tmp_path):
    pairs = {name: value for name, value in BOUND["observables"].items() if name != "triton"}
    section = {"predict": "helium3", "boxes": 4, "d0": 100, "coulomb": True}
    with pytest.raises(FveftError, match="infinite volume only"):
        Campaign(tmp_path, BOUND | {"observables": pairs}, nuclei=section).plan  # noqa: B018


@pytest.mark.slow
def test_the_physical_point_predicts_helium4(tmp_path):
    campaign = example(tmp_path, "physical-point", r0=[0.8], nuclei={"boxes": [5, "inf"]})
    run_here(campaign)
    states = campaign.table("nuclei").set_index(["box", "channel"])
    free, boxed = states.energy[math.inf], states.energy[5]
    assert free.helium4 == pytest.approx(-28.3, rel=0.2)  # the accuracy of LO
    assert boxed.helium4 < free.helium4
    assert states.threshold[math.inf].helium4 == free.triton
    assert "28.296" in page_of(campaign)


@pytest.mark.slow
def test_the_gamow_teller_example(tmp_path):
    campaign = example(tmp_path, "gamow-teller", r0=[0.4])
    campaign.change(lattice={"spacing": "0.1453(16)"})
    campaign.snakemake()
    found = campaign.table("elements").set_index(["channel", "box"])
    fitted = found.loc["triton", 4.6496]
    assert (fitted.ratio, fitted.ratio_err) == pytest.approx((0.979, math.hypot(0.003, 0.01)))
    assert found.ratio["triton", math.inf] == pytest.approx(0.979, abs=0.005)  # it is compact
    assert found.ratio["np-transition", 4.6496] == pytest.approx(2 * 0.979, abs=0.03)
    assert "Matrix elements" in page_of(campaign)


@pytest.mark.slow
def test_synthetic_levels_in_three_boxes_give_back_c_and_d0(tmp_path):
    def ground(channel, box):
        lecs = Lecs(c0_s=-270, c0_t=-230, d0=150 * (channel == "triton"))
        system = System(MASS, box, R0, channel)
        return fveft.spectrum(system, lecs, 1, relativistic="covariant", seed=7).energies[0]

    rows = [
        {"channel": channel, "box": box, "energy": ground(channel, box), "error": 0.1}
        for channel in ("isoscalar", "isovector", "triton")
        for box in (3.4, 4.0, 4.8)
    ]
    config = {
        "lattice": {"levels": rows, "units": "MeV", "energy": "threshold_shift", "mass": MASS},
        "r0": R0,
        "relativistic": "covariant",
        "basis": {"sets": 3},
        "fit": {"orders": "c0", "refits": 0},
        "nuclei": {"predict": "triton", "boxes": [4.0, "inf"], "order": "c0"},
        "execution": {"ranks": 2, "jobs_per_r0": 1},
    }
    campaign = Campaign(tmp_path, config)
    campaign.snakemake()
    (found,) = campaign.table("three_body").itertuples()
    assert (found.c0_s, found.c0_t) == pytest.approx((-270, -230), abs=0.02)
    assert found.d0 == pytest.approx(150, abs=0.05 * found.d0_err)
    triton = campaign.table("nuclei").query("channel == 'triton'").set_index("box")
    assert triton.energy[math.inf] == pytest.approx(ground("triton", math.inf), abs=0.01)
    # D0 makes up for the errors of C, so a fitted level is known better than it was measured.
    assert 0.03 < triton.energy_err[4.0] < 0.1
    assert "is solved without K4" in page_of(campaign)
