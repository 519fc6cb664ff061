import pytest
from campaigns import SMALL, Campaign

from fveft.campaign.plan import Job
from fveft.errors import InputError

NO_K4 = {"relativistic": "none"}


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
