import os
import subprocess
import sys

import numpy as np
import pytest
from campaigns import BIN, Campaign, job_command

import fveft
from fveft.campaign.nuclear_results import NuclearResults
from fveft.campaign.parallel import World
from fveft.campaign.results import Results
from fveft.campaign.steps import nuclei, two_body

MPIEXEC = (str(BIN / "mpiexec"), "-n", "2")
SETS = job_command("sets", "--part", "0")


def on_two_ranks(code):
    program = f"from fveft.campaign.parallel import MpiWorld; world = MpiWorld(2)\n{code}"
    command = [*MPIEXEC, sys.executable, "-c", program]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


def test_one_and_two_ranks_give_the_same_sets_and_matrices(tmp_path):
    serial, shared = (Campaign(tmp_path / name, basis={"seeds": 2}) for name in ("one", "two"))
    for command in (SETS, job_command("matrices")):
        serial.run(*command)
        shared.run(*MPIEXEC, *command, "--ranks", "2")
    (one,), (two,) = (Results(campaign.plan).bases("0.4").values() for campaign in (serial, shared))
    np.testing.assert_array_equal(one.gaussians.centre, two.gaussians.centre)
    for name, matrix in one.matrices.operators.items():
        np.testing.assert_array_equal(matrix, two.matrices.operators[name])


def test_a_free_rank_takes_what_a_busy_one_has_not_begun(tmp_path):
    # Whoever holds item 0 waits for item 9, which only the other rank can then reach.
    result = on_two_ranks(
        f"import os, time; flag = {str(tmp_path / 'flag')!r}\n"
        "def work(item):\n"
        "    while item == 0 and not os.path.exists(flag): time.sleep(0.01)\n"
        "    if item == 9: open(flag, 'w').close()\n"
        "    return os.getpid()\n"
        "owners = world.map(work, range(10))\n"
        "if world.is_root: print(owners.count(owners[9]))"
    )
    assert result.stdout.split() == ["9"], result.stderr


def test_an_error_on_one_rank_ends_the_job(tmp_path):
    campaign = Campaign(tmp_path)
    broken = (
        "import fveft.cli.job as run, fveft.campaign.steps.basis as basis\n"
        "basis.sets = lambda plan, job, world: world.map(int, [1]) if world.is_root else 1 / 0\n"
        "run.main()"
    )
    command = (*MPIEXEC, sys.executable, "-c", broken, *SETS[3:], "--ranks", "2")
    assert "ZeroDivisionError" in campaign.run(*command, succeeds=False)


def test_a_wrong_launcher_fails(tmp_path):
    output = Campaign(tmp_path).run(*SETS, "--ranks", "2", succeeds=False)
    assert "has 1 rank(s), not 2" in output


def test_a_serial_job_needs_no_mpi(tmp_path):
    campaign, no_mpi = Campaign(tmp_path), ("env", "MPI4PY_LIBMPI=missing-library")
    assert "need MPI" in campaign.run(*no_mpi, *SETS, "--ranks", "2", succeeds=False)
    campaign.run(*no_mpi, *SETS)
    assert len(campaign.checkpoints()) == 2


@pytest.mark.skipif(
    not hasattr(os, "sched_getaffinity") or len(os.sched_getaffinity(0)) < 2,
    reason="needs two cores, and control over them",
)
def test_jobs_keep_to_one_core_each_and_to_different_ones(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))  # away from the claims of other tests
    result = on_two_ranks(
        "import os; from fveft.campaign.cores import keep_to_one_core; keep_to_one_core()\n"
        "from mpi4py import MPI; cores = MPI.COMM_WORLD.gather(list(os.sched_getaffinity(0)))\n"
        "if world.is_root: print(*sum(cores, []))"
    )
    cores = result.stdout.split()
    assert len(cores) == len(set(cores)) == 2, result.stderr


def test_one_rank_grows_a_nucleus_and_the_other_only_integrates(tmp_path):
    """Rank 1 stands for another processor, whose integrals differ in the last digits."""
    observables = {"mass": 1634, "deuteron": {"binding": 20}, "dineutron": {"binding": 11}}
    config = {"observables": observables, "r0": 0.4, "relativistic": "none"}
    section = {"predict": "triton", "boxes": 3.4, "d0": 100}
    campaign = Campaign(tmp_path, config, fit={"orders": "lo"}, nuclei=section)
    plan, steps = campaign.plan, {"fit": two_body.fit, "three_body": nuclei.three_body}
    for name, step in steps.items():
        for job in (job for job in plan.jobs if job.step == name):
            step(plan, job, World())
    unlike = (
        "import os, fveft.cli.job as run\n"
        "from fveft.nuclei import integrals, optimise, spatial\n"
        "integrals.WORTH_SHARING, integrals.BATCH = 0, 20000\n"
        "if os.environ['PMI_RANK'] == '1':\n"
        "    optimise.descend, exact = None, spatial.SpatialIntegrals.__call__\n"
        "    def rounded(*arguments):\n"
        "        open('helped', 'w').close()\n"
        "        return exact(*arguments) * (1 + 4e-16)\n"
        "    spatial.SpatialIntegrals.__call__ = rounded\n"
        "run.main()"
    )
    command = job_command("predict", "--part", "triton")
    campaign.run(*MPIEXEC, sys.executable, "-c", unlike, *command[3:], "--ranks", "2")
    results = NuclearResults(plan)
    (state,) = results.predictions("0.4", "triton").states
    system, lecs = fveft.System(1634, 3.4, 0.4, "triton"), results.nuclear_fit("0.4").lecs.lecs()
    serial = fveft.spectrum(system, lecs, relativistic="none").energies[0]
    assert state.energy.value == pytest.approx(serial, abs=0.003)
    assert (tmp_path / "helped").exists()
