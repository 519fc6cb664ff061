"""Snakemake learns that a job is over, whatever SLURM does."""

import os
import signal
import time

import pytest
from slurm_cluster import configuration, partition, setting, slurm

pytestmark = pytest.mark.slurm

# Knows the jobs only on the cluster `far`, as whose they were announced.
OTHER_CLUSTER = """
for word; do [[ $word == --clusters=far ]] && far=1 || words+=("$word"); done
[[ $far ]] && echo "CLUSTER: far" && exec $real "${words[@]}"
exit 0
"""
# Root sees every partition, so this hides one as SLURM does from a user.
HIDING = """
for word; do [[ $word == --all || $word == -a ]] && exec $real "$@"; done
exec $real --partition=local "$@"
"""


def test_a_controller_that_stalls(campaign):
    controller = int((configuration().parents[1] / "slurmctld.pid").read_text())
    campaign.wrap("squeue", '$real "$@" || { touch stalled; exit 1; }')
    with campaign.submit("gated") as process:
        campaign.wait_for(campaign.starts, process)
        os.kill(controller, signal.SIGSTOP)
        try:
            time.sleep(25)
            campaign.wait_for((campaign.folder / "stalled").exists, process)
        finally:
            os.kill(controller, signal.SIGCONT)
        campaign.open_gate()
        assert "squeue failed" in campaign.finish(process)
    assert len(campaign.jobs()) == 1


def test_a_long_wait_says_why(campaign):
    slurm("scontrol", "update", "PartitionName=local", "State=DOWN")
    with campaign.submit("gated") as process:
        campaign.wait_for(lambda: "PENDING (PartitionDown)" in campaign.output, process)


def test_jobs_that_are_purged_between_polls(campaign):
    campaign.add_rule("doomed", "sleep 1000")
    with setting("MinJobAge=2"), campaign.submit("gated", "doomed", "--keep-going") as process:
        campaign.wait_for(lambda: len(campaign.jobs(states="RUNNING")) == 2, process)
        campaign.wait_for(lambda: campaign.output.count("SLURM jobid") == 2, process)
        campaign.wait_for(campaign.starts, process)
        process.send_signal(signal.SIGSTOP)
        slurm("scancel", *set(campaign.jobs()) - set(campaign.starts()))
        campaign.open_gate()
        campaign.wait_for(lambda: time.sleep(1) or not campaign.jobs(), process)
        process.send_signal(signal.SIGCONT)
        output = campaign.finish(process, succeeds=False)
    assert (campaign.folder / "gated").exists()
    assert "Error in rule doomed" in output
    assert "Error in rule gated" not in output


@pytest.mark.parametrize("where", ["hidden partition", "SQUEUE_PARTITION", "other cluster"])
def test_a_job_that_a_plain_squeue_does_not_show(campaign, where):
    partition("secret", "Hidden=YES" if where == "hidden partition" else "Hidden=NO")
    if where == "hidden partition":
        campaign.wrap("squeue", HIDING)
    elif where == "SQUEUE_PARTITION":
        campaign.environment["SQUEUE_PARTITION"] = "local"
    else:
        campaign.wrap("sbatch", 'echo "$($real "$@");far"')
        campaign.wrap("squeue", OTHER_CLUSTER)
    with campaign.submit("gated", "--default-resources", "slurm_partition=secret") as process:
        campaign.wait_for(campaign.starts, process)
        time.sleep(6)  # longer than a job may be missing from the queue
        slurm("scancel", *campaign.starts())
        assert "CANCELLED" in campaign.finish(process, succeeds=False)
