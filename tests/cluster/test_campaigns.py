"""Whole campaigns on the throwaway cluster: MPI across nodes, and going on after interruptions."""

import re
import signal

import pandas as pd
import pytest
from campaigns import SETS, SMALL, TINY, Campaign
from slurm_cluster import ClusterCampaign, partition, slurm

pytestmark = [pytest.mark.slurm, pytest.mark.usefixtures("cluster")]

# Debian's. Both nodes are this machine, so they must not take each other's shared memory.
OPEN_MPI = {
    "MPI4PY_LIBMPI": "libmpi.so.40",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_btl": "self,tcp",
    "OMPI_MCA_btl_tcp_if_include": "lo",
    "OMPI_MCA_oob_tcp_if_include": "lo",
}
SETS_LOG = "results/logs/sets/r0_0.4/batch_0.log"


@pytest.fixture(scope="module")
def local_fits(tmp_path_factory):
    local = Campaign(tmp_path_factory.mktemp("local"), TINY)
    local.snakemake()
    return local.table()


def nodes_of_ranks(campaign):
    return sorted(
        re.search(r"rank\(s\): (.*)", (campaign.folder / SETS_LOG).read_text())[1].split()
    )


@pytest.mark.parametrize("mpi", ["MPICH", "Open MPI"])
def test_a_rank_on_each_of_two_nodes_gives_the_local_fits(tmp_path, local_fits, mpi):
    campaign = ClusterCampaign(tmp_path / "grappe à Zoë 100%j", execution={"ranks": 2})
    if mpi == "Open MPI":
        campaign.change(execution={"mpi_launcher": "mpiexec.openmpi"})
        campaign.environment |= OPEN_MPI
    campaign.complete()
    assert nodes_of_ranks(campaign) == ["n1", "n2"]
    pd.testing.assert_frame_equal(campaign.table(), local_fits, check_exact=True)
    benchmark = pd.read_csv(campaign.folder / "results/benchmarks/matrices/r0_0.4.tsv", sep="\t")
    assert benchmark.s[0] > 0
    assert "Nothing to be done" in campaign.complete()


def test_a_job_keeps_the_sites_variables_and_those_of_its_allocation(campaign):
    campaign.add_rule("variables", "env > {output}")
    # Snakemake may itself run in an allocation, which its jobs must not take for theirs.
    campaign.environment |= {"SLURM_MPI_TYPE": "pmi2", "SLURM_JOB_ID": "9", "SLURM_CPU_BIND": "x"}
    campaign.complete("variables")
    names = set(re.findall(r"^SLURM_(\w+)=", (campaign.folder / "variables").read_text(), re.M))
    assert names >= {"CONF", "MPI_TYPE", "NODELIST"}
    assert "CPU_BIND" not in names


def test_released_rules_and_their_profile_get_the_fixes(tmp_path, local_fits):
    campaign = ClusterCampaign(tmp_path, execution={"ranks": 2, "mpi_launcher": "srun"})
    campaign.use_released_rules()
    partition("other")
    profile = tmp_path / "workflow/profiles/slurm/config.yaml"
    text = profile.read_text().replace("my_partition", "local")
    profile.write_text(text + "set-resources: {fit: {slurm_partition: other}}\n")
    campaign.complete(cluster=("--profile", "workflow/profiles/slurm"))
    assert nodes_of_ranks(campaign) == ["n1", "n2"]
    assert campaign.jobs("%P %l %C") == ["local 30:00 2"] * 2 + ["other 30:00 1", "local 30:00 1"]
    assert "MinMemoryCPU=2000M" in slurm("scontrol", "show", "job", campaign.jobs()[0])
    pd.testing.assert_frame_equal(campaign.table(), local_fits, check_exact=True)


def test_a_preempted_job_goes_on_from_its_checkpoints_and_uses_no_retry(tmp_path):
    campaign = ClusterCampaign(tmp_path, SMALL, basis={"seeds": 15})
    partition("urgent", "PriorityTier=10")
    with campaign.submit(SETS) as process:
        campaign.wait_for(campaign.checkpoints, process)
        (job,) = campaign.jobs()
        slurm("scancel", "--signal=STOP", "--full", job)  # so that it cannot finish first
        finished = {file: file.stat().st_mtime_ns for file in campaign.checkpoints()}
        slurm("sbatch", "--partition=urgent", "--nodes=2", "--output=/dev/null", "--wrap=true")
        campaign.finish(process)
    assert campaign.jobs("%T")[0] == "PREEMPTED"
    assert len(campaign.jobs()) == 2
    assert len(finished) < len(campaign.checkpoints()) == 30
    assert {file: file.stat().st_mtime_ns for file in finished} == finished
    assert "already finished" in (tmp_path / SETS_LOG).read_text()


def test_a_queued_job_has_the_config_that_its_run_began_with(campaign):
    slurm("scontrol", "update", "PartitionName=local", "State=DOWN")
    with campaign.submit("results/matrices/r0_0.4.h5") as process:
        campaign.wait_for(campaign.jobs, process)
        campaign.change(basis={"gaussians": 5})
        slurm("scontrol", "update", "PartitionName=local", "State=UP")
        campaign.wait_for(lambda: len(campaign.jobs()) == 2, process)
        campaign.change(misspelt=True)
        campaign.finish(process)
    del campaign.config["misspelt"]
    campaign.change(basis={"gaussians": 4})
    assert not any(name.startswith(("sets", "matrices")) for name in campaign.pending())


def test_an_override_reaches_jobs_as_it_was_typed(campaign):
    title = "Bob's $5 fit"
    campaign.add_rule("plain", "echo {PLAN.config.title:q} > {output}")
    campaign.add_rule("spawned", "echo {PLAN.config.title:q} > {output}", 'shadow: "minimal"')
    campaign.complete("plain", "spawned", "--config", f"title={title}")
    for name in ("plain", "spawned"):
        assert (campaign.folder / name).read_text() == title + "\n"


def test_a_restart_takes_over_the_jobs_of_a_killed_run(campaign):
    with campaign.submit("gated") as process:
        campaign.wait_for(campaign.starts, process)
    assert process.returncode == -signal.SIGKILL
    campaign.snakemake("--unlock")
    with campaign.submit("gated") as process:
        campaign.wait_for(lambda: "SLURM jobid" in campaign.output, process)
        campaign.open_gate()
        campaign.finish(process)
    assert campaign.jobs() == campaign.starts()
    assert len(campaign.jobs()) == 1


def test_a_restart_with_other_settings_cancels_the_old_job_and_ctrl_c_the_new(campaign):
    # A shell that starts the tests in the background has them ignore Ctrl-C, and so their children.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with campaign.submit("gated") as process:
        campaign.wait_for(campaign.starts, process)
    campaign.snakemake("--unlock")
    campaign.change(execution={"minutes": 5})
    with campaign.submit("gated") as process:
        campaign.wait_for(lambda: len(campaign.starts()) == 2, process)
        assert campaign.jobs("%T") == ["CANCELLED", "RUNNING"]
        process.send_signal(signal.SIGINT)
        campaign.finish(process, succeeds=False)
    assert not campaign.jobs(states="RUNNING")
