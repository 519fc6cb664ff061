"""Small campaigns in scratch folders, run as users run them."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from copy import deepcopy
from importlib import import_module
from pathlib import Path

import pandas as pd
from references import PAPER_BOX, PAPER_MASS, ROOT
from ruamel.yaml import YAML

from fveft.campaign.parallel import World
from fveft.campaign.plan import STEPS, Job, Plan
from fveft.cli.main import main

BIN = Path(sys.executable).parent
ENVIRONMENT = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}"}

SMALL = {
    "lattice": {
        "levels": [
            {"channel": "dineutron", "level": level, "energy": energy}
            for level, energy in enumerate(["-3.3(7)", "30.7(1.2)", "72.6(1.4)"])
        ],
        "units": "MeV",
        "energy": "threshold_shift",
        "mass": PAPER_MASS,
        "box": PAPER_BOX,
    },
    "r0": [0.4],
    "basis": {"grid": [{"c0": -200, "c2": -0.5}, {"c0": -140, "c2": 0.5}]},
    "fit": {"orders": ["nlo"], "refits": 20},
    "execution": {"jobs_per_r0": 1, "retries": 0},
}
# For tests of the machinery, to which the numbers do not matter.
TINY = SMALL | {
    "basis": SMALL["basis"] | {"gaussians": 4, "max_steps": 2},
    "fit": {"orders": ["nlo"], "refits": 0},
}
SETS = "results/sets/r0_0.4/batch_0.h5"

RULE = """

rule {name}:
    output: "{name}"
    retries: EXECUTION.retries
    resources: **RESOURCES
    {extra}
    shell: {command!r}
"""


class Campaign:
    def __init__(self, folder, config=SMALL, **changes):
        self.folder, self.config, self.environment = folder, deepcopy(config), {}
        assert main(["init", str(folder)]) == 0
        self.change(**changes)

    def change(self, **changes):
        for key, value in changes.items():
            merge = isinstance(value, dict) and key in self.config
            self.config[key] = self.config[key] | value if merge else value
        YAML().dump(self.config, self.folder / "config/config.yaml")

    @property
    def plan(self):
        output = {"output": str(self.folder / "results")}
        return Plan.load(self.folder / "config/config.yaml", output)

    def use_released_rules(self):
        """As `fveft init` of release 0.1 laid the folder out."""
        paths = ("Snakefile", "workflow/rules", "workflow/profiles")
        archive = subprocess.check_output(["git", "archive", "2e28f9d", *paths], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", self.folder], input=archive, check=True)

    def add_rule(self, name, command, extra=""):
        """A rule of the user's own that makes the file `name`, with a step's settings."""
        with (self.folder / "Snakefile").open("a") as snakefile:
            snakefile.write(RULE.format(name=name, command=command, extra=extra))

    @contextmanager
    def start(self, *command, stdout=subprocess.PIPE):
        """In a process group of its own, which is killed if it outlasts the block."""
        with subprocess.Popen(
            command,
            cwd=self.folder,
            env=ENVIRONMENT | self.environment,
            stdout=stdout,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        ) as process:
            try:
                yield process
            finally:
                if process.poll() is None:
                    with suppress(ProcessLookupError):
                        os.killpg(process.pid, signal.SIGKILL)

    def run(self, *command, succeeds=True):
        with self.start(*command) as process:
            output = process.communicate(timeout=1200)[0]
        assert (process.returncode == 0) == succeeds, output
        return output

    def snakemake(self, *arguments, **options):
        return self.run("snakemake", *(arguments or ("--cores", "2")), **options)

    def pending(self):
        """The outputs that a run would make."""
        lines = [line.strip() for line in self.snakemake("--dry-run").splitlines()]
        outputs = (line.split()[1].strip(",") for line in lines if line.startswith("output:"))
        return {output.removeprefix("results/") for output in outputs}

    def table(self, name="fits"):
        return pd.read_csv(self.folder / f"results/{name}.csv")

    def checkpoints(self, partial=False):
        files = (self.folder / "results/checkpoints").glob("*/*/[0-9a-f]*.h5")
        return [file for file in files if file.name.endswith(".partial.h5") == partial]


def job_command(step, *arguments):
    config = ("--config", "config/config.yaml")
    return sys.executable, "-m", "fveft.cli.job", step, *config, "--r0", "0.4", *arguments


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.01)


def run_here(plan, job=None):
    """Without Snakemake, which would start a process for each job."""
    job = job or Job("report")
    for needed in plan.needs(job):
        if not plan.path(needed).exists():
            run_here(plan, needed)
    getattr(import_module(f"fveft.{STEPS[job.step].module}"), job.step)(plan, job, World())
