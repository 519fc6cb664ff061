"""What the plugin changes in Snakemake itself, without a cluster."""

from campaigns import TINY, Campaign

# Snakemake calls this method while it holds its scheduler's lock.
TERMINATED_WHILE_SELECTING = """
import os, signal, time
from snakemake.scheduling.job_scheduler import JobScheduler

def terminate(self, jobs):
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(0.1)

JobScheduler.update_available_resources = terminate
"""


def test_sigterm_while_jobs_are_selected_ends_the_run(tmp_path):
    campaign = Campaign(tmp_path, TINY)
    campaign.add_rule("quick", "touch {output}")
    with (tmp_path / "Snakefile").open("a") as snakefile:
        snakefile.write(TERMINATED_WHILE_SELECTING)
    with campaign.start("snakemake", "quick", "--cores", "1") as process:
        assert "Will exit after finishing" in process.communicate(timeout=90)[0]
    assert not list(tmp_path.glob(".snakemake/locks/*"))


def test_the_plugins_own_name_says_what_to_run(tmp_path):
    output = Campaign(tmp_path, TINY).snakemake("--executor", "fveft-cluster", succeeds=False)
    assert "run `snakemake --cluster slurm`" in output
    assert "Traceback" not in output
