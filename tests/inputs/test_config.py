import math

import pytest
from campaigns import SMALL, Campaign
from references import ROOT

from fveft.campaign.plan import Job, Plan
from fveft.errors import InputError
from fveft.inputs.config import load_config

NO_K4 = {"relativistic": "none"}
WITH_PION = {"fit": {"orders": ["lo", "nlo+pi"]}}
NATURE = {"mass": 138, "g_a": 1.29, "f_pi": 92.4}


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"basis": {"gausians": 8}}, "did you mean 'gaussians'"),
        ({"basis": {"grid": "automatic"}}, "must be `auto` or a list"),
        ({"basis": {"grid": [{"c0": -100, "c2": 4}]}}, "limit 2.999"),
        ({"r0": [0.4, 0.40]}, "same value twice"),
        ({"r0": [-0.4]}, "r0"),
        ({"r0": [2.0]}, "at least 4·r0"),
        ({"fit": {"fixed": {"dineutron": {"csd": 1}}}}, "would do nothing"),
        ({"fit": {"fixed": {"deuteron": {"c2": 1}}}}, "no data"),
        ({"fit": {"fixed": {"dineutron": {"c2": 5}}}}, "unbounded"),
        ({"fit": {"priors": {"dineutron": {"c2": 1}}}}, "needs a width"),
        ({"lattice": {"levels": SMALL["lattice"]["levels"][:1]}}, "more parameters than data"),
        ({"observables": {"mass": 939}}, "mass once"),
        ({"observables": {"deuteron": {"binding": 2.2}}}, "relativistic: none"),
        ({"observables": {"dineutron": {"binding": 2.2}}, **NO_K4}, "both lattice levels and"),
        ({"nuclei": {"predict": "helium4", "order": "nlo"}}, "D0 needs exactly one source"),
        ({"nuclei": {"predict": "helium4", "d0": 0}}, "fit.orders does not list"),
        ({"solver": "plane-wave", "relativistic": "full"}, "no mode `full`"),
        ({"pion": {"mass": 138}}, "no order has it"),
        (WITH_PION, "needs its mass"),
        ({**WITH_PION, "pion": {"mass": 0.138}}, "it is in MeV"),
        ({**WITH_PION, "pion": {"mass": 138, "g_a": 1.29}}, "both g_a and f_pi"),
        ({**WITH_PION, "pion": {"mass": 138}, "lattice": {"pion_mass": 806}}, "given twice"),
        ({"fit": WITH_PION["fit"] | {"fixed": {"nn": {"cpi": 1}}}, "pion": NATURE}, "given twice"),
        ({"channels": {"x": {"pairs": [["pi", "a0"]]}}}, "unknown hadron 'a0'"),
        ({"channels": {"x": {"pears": []}}}, "did you mean 'pairs'"),
        ({"channels": {"x": "pi+K"}, "hadrons": {"b": {"spin": 1, "parity": 1}}}, "0 or 1/2"),
    ],
)
def test_a_bad_config_names_its_cause(tmp_path, changes, cause):
    with pytest.raises(InputError) as raised:
        _ = Campaign(tmp_path, **changes).plan
    assert cause in str(raised.value)
    assert "config.yaml" in str(raised.value)


def test_a_thousand_sets_make_a_bounded_number_of_jobs(tmp_path):
    campaign = Campaign(tmp_path, basis={"seeds": 500}, execution={"jobs_per_r0": 7})
    plan = campaign.plan
    tasks = [task for job in plan.batches("0.4") for task in plan.batch_tasks(job)]
    assert len({task.seed for task in tasks}) == len(tasks) == 1000
    assert len(campaign.pending()) == len(plan.jobs) == 7 + 4


def test_a_grid_point_may_belong_to_one_regulator(tmp_path):
    plan = Campaign(tmp_path, r0=[0.3, 0.4], basis={"grid": [{"c0": -150, "r0": 0.4}]}).plan
    assert [len(plan.set_tasks(r0)) for r0 in ("0.3", "0.4")] == [5, 1]
    assert [job for job in plan.jobs if job.step == "grid"] == [Job("grid", "0.3")]


def test_g_a_and_f_fix_the_pions_coupling_or_give_its_prior(tmp_path):
    campaign = Campaign(tmp_path, pion=NATURE, **WITH_PION)
    study = campaign.plan.study
    assert study.options("dineutron").fixed == {"cpi": pytest.approx(374.4, abs=0.05)}
    assert {row.pion_mass for row in study.data.levels} == {138}
    campaign.change(pion={"g_a": "1.290(13)"})
    prior = campaign.plan.study.options("dineutron").priors["cpi"]
    assert prior.error == pytest.approx(2 * 374.4 * 0.013 / 1.29, rel=1e-3)


def test_plane_waves_are_chosen_for_many_boxes_and_need_no_basis(tmp_path):
    levels = [{"channel": "nn", "box": 4 + n / 10, "energy": "-3(1)"} for n in range(36)]
    lattice = {key: value for key, value in SMALL["lattice"].items() if key != "box"}
    campaign = Campaign(tmp_path, {"lattice": lattice | {"levels": levels}, "r0": 0.4})
    assert "36 boxes" in campaign.plan.study.solver_choice[1]
    assert {job.step for job in campaign.plan.jobs} == {"fit", "spectra", "report"}
    campaign.change(solver="gaussian")
    assert len(campaign.plan.set_tasks("0.4")) == 36 * 5


def test_a_users_own_hadron_enters_the_name_of_the_channel(tmp_path):
    own = {
        "hadrons": {"Xc": {"spin": "1/2", "parity": "+"}},
        "channels": {"x": {"pairs": ["Xc+pi"]}},
    }
    Campaign(tmp_path, **own)
    assert load_config(tmp_path / "config/config.yaml").channels == {"x": "pi+Xc(1/2+)"}


@pytest.mark.parametrize(
    ("key", "redone"),
    [("potential", {"sets", "matrices", "fit", "spectra", "report"}), ("compare_with", {"report"})],
)
def test_an_edited_table_of_a_potential_redoes_what_rests_on_it(tmp_path, key, redone):
    campaign, plans = Campaign(tmp_path, **{key: "well.csv"}), []
    for depth in (5, 6):
        rows = (f"{n / 10},{-depth * math.exp(-((n / 10) ** 2))}" for n in range(1, 60))
        (tmp_path / "config/well.csv").write_text("\n".join(["r,central", *rows]))
        plans.append(campaign.plan)
    before, after = plans
    assert {j.step for j in after.jobs if before.fingerprint(j) != after.fingerprint(j)} == redone


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/examples/*.yaml")), ids=lambda p: p.stem)
def test_every_example_can_be_planned(path):
    plan = Plan.load(path)
    assert len({plan.path(job) for job in plan.jobs}) == len(plan.jobs) > 1
