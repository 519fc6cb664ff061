"""Loads and checks the config, and holds what all rules share."""

import json
import shlex
import sys
from pathlib import Path

from fveft.campaign.plan import OUTPUTS, Job, Plan
from fveft.errors import FveftError

# fveft reads the file itself, to accept it in any encoding. --configfile replaces it whole.
CONFIG_FILE = Path([*workflow.overwrite_configfiles, "config/config.yaml"][0])
OVERRIDES = dict(workflow.config_settings.config or {})
try:
    if len(workflow.overwrite_configfiles) > 1:
        raise FveftError("give one --configfile: it replaces config/config.yaml whole")
    PLAN = Plan.load(CONFIG_FILE, OVERRIDES)
except FveftError as error:
    sys.exit(f"error: {error}")
EXECUTION = PLAN.config.execution

PYTHON = shlex.quote(sys.executable)
RUN = f"{PYTHON} -m fveft.campaign.run " + shlex.join(
    ["--config", str(CONFIG_FILE), "--overrides", json.dumps(OVERRIDES)]
)

MPI_RESOURCES, LAUNCH = {}, ""
if EXECUTION.ranks > 1:
    # The launcher that pip installed beside Python matches the MPI that mpi4py then loads.
    embedded = Path(sys.executable).with_name("mpiexec")
    default = shlex.quote(str(embedded)) if embedded.exists() else "mpiexec"
    MPI_RESOURCES = dict(mpi=EXECUTION.mpi_launcher or default, tasks=EXECUTION.ranks, cpus_per_task=1)
    LAUNCH = "{resources.mpi} -n {resources.tasks} "


wildcard_constraints:
    r0=r"[0-9.e+-]+",
    part=r"[a-z0-9]+",


def output_of(step):
    return str(PLAN.output / OUTPUTS[step])


def record_of(step, folder, suffix):
    """A job's log or benchmark file, named as its output is."""
    return str(PLAN.output / folder / Path(OUTPUTS[step]).with_suffix(suffix))


def job_of(step, wildcards):
    return Job(step, wildcards.get("r0", ""), wildcards.get("part", ""))


def inputs_of(step):
    return lambda wildcards: [str(PLAN.path(job)) for job in PLAN.needs(job_of(step, wildcards))]


def settings_of(step):
    return lambda wildcards: PLAN.fingerprint(job_of(step, wildcards))


def memory(wildcards, attempt):
    return EXECUTION.memory_mb * attempt


def minutes(wildcards, attempt):
    return EXECUTION.minutes * attempt
