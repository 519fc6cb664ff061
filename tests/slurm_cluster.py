"""Campaigns on the throwaway cluster of .ci/local-slurm, and ways to make that cluster awkward."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

from campaigns import ENVIRONMENT, TINY, Campaign, wait_until

PATIENCE = 300  # seconds, after which a run counts as hanging
# Notes each start, and ends once the test lets it.
GATED = "echo $SLURM_JOB_ID >> started; until [ -e go ]; do sleep 0.1; done; touch {output}"


def slurm(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def configuration():
    path = Path(os.environ["SLURM_CONF"])
    assert "ClusterName=local" in path.read_text(), "run this as .ci/run does"
    return path


@contextmanager
def setting(line):
    path = configuration()
    before = path.read_text()
    path.write_text(f"{before}{line}\n")
    try:
        slurm("scontrol", "reconfigure")
        yield
    finally:
        path.write_text(before)
        slurm("scontrol", "reconfigure")


def partition(name, *settings):
    slurm("scontrol", "create", f"PartitionName={name}", "Nodes=ALL", *settings)


class ClusterCampaign(Campaign):
    def __init__(self, folder, config=TINY, **changes):
        super().__init__(folder, config, **changes)
        self.add_rule("gated", GATED)

    def use_released_rules(self):
        super().use_released_rules()
        self.add_rule("gated", GATED)

    @contextmanager
    def submit(self, *arguments, cluster=("--cluster", "slurm")):
        often = ("--seconds-between-status-checks", "1", "--latency-wait", "3")
        with (
            (self.folder / "output").open("w") as output,
            self.start("snakemake", *arguments, *often, *cluster, stdout=output) as process,
        ):
            yield process

    @property
    def output(self):
        return (self.folder / "output").read_text()

    def finish(self, process, succeeds=True):
        try:
            process.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            raise AssertionError(f"Snakemake hangs:\n{self.output}") from None
        assert (process.returncode == 0) == succeeds, self.output
        return self.output

    def complete(self, *arguments, succeeds=True, **options):
        self.open_gate()
        with self.submit(*arguments, **options) as process:
            return self.finish(process, succeeds)

    def open_gate(self):
        (self.folder / "go").touch()

    def starts(self):
        """The SLURM job of each start of the gated command."""
        file = self.folder / "started"
        return file.read_text().split() if file.exists() else []

    def wait_for(self, condition, process):
        wait_until(lambda: condition() or process.poll() is not None, PATIENCE)
        assert condition(), self.output

    def jobs(self, fields="%i", states="all"):
        """This campaign's jobs, oldest first."""
        options = ("--all", "--noheader", "--sort=i", f"--states={states}")
        rows = [line.split("|") for line in slurm("squeue", *options, f"-o%Z|{fields}").split("\n")]
        return [row[1] for row in rows if row[0] == str(self.folder)]

    def wrap(self, program, script):
        """Stands in for one of SLURM's commands, which the script finds in `$real`."""
        folder = self.folder / "wrappers"
        folder.mkdir(exist_ok=True)
        (folder / program).write_text(f"#!/bin/bash\nreal={shutil.which(program)}\n{script}\n")
        (folder / program).chmod(0o755)
        self.environment["PATH"] = f"{folder}{os.pathsep}{ENVIRONMENT['PATH']}"
