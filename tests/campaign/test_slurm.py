"""Run through .ci/local-slurm, which provides a throwaway cluster."""

import os
from pathlib import Path

import pandas as pd
import pytest
from campaigns import Campaign, wait_until

pytestmark = pytest.mark.slurm

BASIS = {"seeds": 30}


@pytest.fixture(scope="module", autouse=True)
def throwaway_cluster():
    assert "ClusterName=local" in Path(os.environ["SLURM_CONF"]).read_text(), "use .ci/local-slurm"


def test_a_cancelled_two_rank_campaign_resumes_and_equals_the_local_one(tmp_path):
    local = Campaign(tmp_path / "local", basis=BASIS)
    local.snakemake()
    assert local.run("squeue", "--noheader", "--states=all") == ""

    cluster = Campaign(tmp_path / "grappe à Zoë", basis=BASIS, execution={"ranks": 2})
    with cluster.start("snakemake", "--cluster", "slurm") as process:
        wait_until(lambda: len(cluster.checkpoints()) >= 3)
        cluster.run("scancel", *cluster.run("squeue", "--noheader", "--format=%i").split())
        output = process.communicate(timeout=300)[0]
    assert process.returncode != 0, output
    finished = {file: file.stat().st_mtime_ns for file in cluster.checkpoints()}
    assert len(finished) < 60

    assert "SLURM jobid" in cluster.snakemake("--cluster", "slurm")
    assert "on 2 rank(s)" in (cluster.folder / "results/logs/sets/r0_0.4/batch_0.log").read_text()
    assert {file: file.stat().st_mtime_ns for file in finished} == finished
    pd.testing.assert_frame_equal(cluster.table(), local.table(), check_exact=True)


def test_the_profile_and_the_executor_flag(tmp_path):
    campaign = Campaign(tmp_path)
    profile = tmp_path / "workflow/profiles/slurm/config.yaml"
    profile.write_text(profile.read_text().replace("my_partition", "local"))
    target = "results/sets/r0_0.4/batch_0.h5"
    campaign.snakemake(target, "--profile", "workflow/profiles/slurm", "--executor", "slurm")
    jobs = campaign.run("squeue", "--noheader", "--states=all", "--format=%Z %P %l %m")
    assert f"{tmp_path} local 30:00 2000M" in jobs
