import pytest
from campaigns import wait_until
from slurm_cluster import ClusterCampaign, configuration, slurm


@pytest.fixture
def cluster():
    """The throwaway cluster, which each test leaves idle and with its one partition."""
    configuration()
    yield
    slurm("scancel", "--me")
    wait_until(lambda: not slurm("squeue", "--all", "--noheader"))
    for name in set(slurm("sinfo", "--all", "--noheader", "--format=%R").split()) - {"local"}:
        slurm("scontrol", "delete", f"PartitionName={name}")
    slurm("scontrol", "update", "PartitionName=local", "MaxTime=INFINITE", "State=UP")


@pytest.fixture
def campaign(cluster, tmp_path):
    return ClusterCampaign(tmp_path)
