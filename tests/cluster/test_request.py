"""From resources to the sbatch command, and from SLURM's answers to values, without a cluster."""

import shlex
from types import SimpleNamespace

import pytest

from snakemake_executor_plugin_fveft_cluster import slurm
from snakemake_executor_plugin_fveft_cluster.request import Request

MPI = {"mpi": "srun", "tasks": 16, "cpus_per_task": 1, "mem_mb": 32000}


def request(template="sbatch", per_rank=False, **resources):
    job = SimpleNamespace(resources=resources, threads=1, format_wildcards=str)
    return Request.of(job, template, None, per_rank)


def words(*arguments, **resources):
    return shlex.split(request(*arguments, **resources).command({}, "a b.sh"))


@pytest.fixture
def answer(monkeypatch):
    return lambda text: monkeypatch.setattr(slurm, "_run", lambda command: text)


def test_memory_goes_with_each_rank_wherever_it_lands():
    assert "--mem-per-cpu=2000" in words(**MPI)
    assert "--mem-per-cpu=2000" in words("sbatch", True, **MPI | {"mem_mb": 2000})
    assert "--mem=2000" in words(mem_mb=2000)


def test_the_users_options_win_but_for_the_ranks():
    found = words("sbatch -t 10 -c 16 --mem 9G", **MPI, runtime=30)
    assert " ".join(found) == (
        "sbatch --time=30 -t 10 -c 16 --mem 9G --ntasks=16 --cpus-per-task=1 a b.sh"
    )


def test_a_resource_stays_text():
    assert "--constraint=a&b; $(c)" in words(constraint="a&b; $(c)")


@pytest.mark.parametrize("options", ["-p b -M c", "-pb -Mc", "--partition=b --clusters 'c'"])
def test_where_the_users_options_send_a_job(options):
    for found in (request(f"/opt/bin/sbatch {options}"), request(slurm_extra=options)):
        assert (found.partitions, found.clusters) == ("b", "c")
    assert request(f"sbatch {options}", slurm_partition="a").partitions == "b"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("12\n", ("12", "")),
        ("12;far\n", ("12", "far")),
        ("300 hours are left\nSubmitted batch job 12 on cluster far\n", ("12", "far")),
    ],
)
def test_the_job_id_among_a_sites_notices(answer, text, expected):
    answer(text)
    assert slurm.submit("sbatch") == slurm.JobId(*expected)


@pytest.mark.parametrize(
    ("partitions", "minutes"),
    [("", 90), ("debug", 15), ("debug,long", 2910), ("open", None), ("unknown", None)],
)
def test_a_partitions_time_limit(answer, partitions, minutes):
    answer("debug|15:00\nmain*|1:30:00\nlong|2-00:30:00\nopen|infinite\n")
    assert slurm.longest_minutes(partitions, "") == minutes


@pytest.mark.parametrize(
    ("reason", "partitions", "never"),
    [
        ("PartitionTimeLimit", "short", True),
        ("PartitionTimeLimit", "short,long", False),
        ("QOSMaxWallDurationPerJobLimit", "main", True),
        ("MaxMemPerLimit", "main", True),
        ("QOSMaxJobsPerUserLimit", "main", False),
        ("QOSMaxCpuPerUserLimit", "main", False),
        ("AssocGrpCpuLimit", "main", False),
        ("ReqNodeNotAvail, Reserved for maintenance", "main", False),
    ],
)
def test_only_a_job_that_no_wait_helps_is_given_up(answer, reason, partitions, never):
    answer(f"CLUSTER: far\n12|far|PENDING|{reason}|{partitions}|N/A|/a|b/job.sh\n")
    (listed,) = slurm.queue("far")
    assert (listed.can_never_start, listed.preempted, listed.script) == (
        never,
        False,
        "/a|b/job.sh",
    )
