"""What Snakemake runs again and what it does not, with today's rules and with copied ones."""

import shutil
import sys

import pandas as pd
import pytest
from campaigns import SETS, TINY, Campaign, job_command, wait_until

from fveft.campaign.files import write_text
from fveft.campaign.manifest import recording

MATRICES = "results/matrices/r0_0.4.h5"


@pytest.fixture(params=["installed", pytest.param("copied", marks=pytest.mark.slow)])
def campaign(request, tmp_path):
    campaign = Campaign(tmp_path, TINY)
    if request.param == "copied":
        campaign.use_released_rules()
    return campaign


def test_ranks_rerun_nothing_and_a_deleted_file_of_the_report_comes_back(campaign):
    campaign.snakemake()
    campaign.change(execution={"ranks": 2, "memory_mb": 700})
    assert "Nothing to be done" in campaign.snakemake()

    results = campaign.folder / "results"
    for file in (results / "report/lecs.tex", next(results.glob("report/figures/*.pdf"))):
        file.unlink()
        assert "report/index.html" in campaign.pending()
        file.touch()
    (results / "levels.csv").unlink()
    campaign.snakemake()
    assert len(campaign.table("levels")) == 3
    assert not campaign.pending()


def test_a_job_has_the_config_that_its_run_began_with_and_a_refusal_is_not_retried(campaign):
    campaign.change(execution={"retries": 2})
    campaign.add_rule(
        "edit", "echo 'misspelt: 1' >> config/config.yaml; touch {output}", "priority: 9"
    )
    campaign.snakemake("edit", SETS, "--cores", "1")
    campaign.change()

    (campaign.folder / SETS).write_text("damaged")
    output = campaign.snakemake(MATRICES, "--cores", "1", succeeds=False)
    assert "Delete it" in output
    assert "Trying to restart" not in output


def test_memory_grows_with_the_ranks(tmp_path):
    plan = Campaign(tmp_path, execution={"ranks": 16}).snakemake(SETS, "--dry-run")
    assert "mem_mb=32000" in plan


def test_an_unknown_cluster_command_says_what_would_do(tmp_path):
    output = Campaign(tmp_path).snakemake("--cluster", "qsub -q long", succeeds=False)
    assert "nor an sbatch command" in output


def test_a_job_waits_for_its_twin(tmp_path):
    campaign, log = Campaign(tmp_path, TINY), tmp_path / "log"
    command = job_command("sets", "--part", "0")
    stuck = (
        "import time, fveft.cli.job as job, fveft.campaign.steps.basis as basis\n"
        "basis.sets = lambda *arguments: (open('begun', 'w'), time.sleep(1000))\n"
        "job.main()"
    )
    with campaign.start(sys.executable, "-c", stuck, *command[3:]) as twin, log.open("w") as file:
        wait_until((tmp_path / "begun").exists)
        with campaign.start(*command, stdout=file) as job:
            wait_until(lambda: "waiting for another" in log.read_text() or job.poll() is not None)
            assert not campaign.checkpoints()
            twin.kill()
            assert job.wait(300) == 0
    assert len(campaign.checkpoints()) == 2


@pytest.mark.slow
def test_a_folder_with_copied_rules_switches_over_and_optimises_nothing(tmp_path):
    campaign = Campaign(tmp_path, TINY)
    assert not (tmp_path / "workflow/rules").exists()
    campaign.use_released_rules()
    campaign.snakemake()
    finished = {file: file.stat().st_mtime_ns for file in campaign.checkpoints()}

    campaign.run("fveft", "init", "fresh")
    shutil.move(tmp_path / "fresh/Snakefile", tmp_path / "Snakefile")
    shutil.rmtree(tmp_path / "workflow/rules")
    campaign.snakemake()
    assert {file: file.stat().st_mtime_ns for file in campaign.checkpoints()} == finished
    campaign.change(title="Another")
    assert campaign.pending() <= {"report/index.html", "fits.csv", "report/lecs.tex"}
    assert campaign.pending()


@pytest.mark.parametrize("move", ["copied", pytest.param("renamed", marks=pytest.mark.slow)])
def test_results_without_snakemakes_records_are_held_against_their_fingerprints(tmp_path, move):
    campaign = Campaign(tmp_path / "first", TINY)
    campaign.snakemake()
    before = campaign.table().c0[0]
    if move == "copied":
        ignored = shutil.ignore_patterns(".snakemake")
        campaign.folder = shutil.copytree(campaign.folder, tmp_path / "copy", ignore=ignored)
        assert not campaign.pending()
        levels = [TINY["lattice"]["levels"][0] | {"energy": "-8.0(7)"}]
        campaign.change(lattice={"levels": levels + TINY["lattice"]["levels"][1:]})
        assert not any(name.startswith(("sets", "matrices")) for name in campaign.pending())
    else:
        (campaign.folder / "results").rename(campaign.folder / "other")
        campaign.change(output="other", lattice={"mass": 1200})
    campaign.snakemake()
    fits = pd.read_csv(campaign.folder / campaign.config.get("output", "results") / "fits.csv")
    assert abs(fits.c0[0] - before) > 10
    assert not campaign.pending()


def test_the_report_removes_what_it_no_longer_writes_and_nothing_else(tmp_path):
    plan = Campaign(tmp_path, TINY).plan
    for names in (["old.csv", "kept.csv"], ["kept.csv"]):
        with recording(plan):
            for name in names:
                write_text(plan.output / name, "")
        write_text(plan.output / "mine.csv", "")
    assert {file.name for file in plan.output.glob("*.csv")} == {"kept.csv", "mine.csv"}
