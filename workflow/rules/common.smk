"""Loads and checks the config, and holds what all rules share."""

import json
import shlex
import sys
from pathlib import Path

from fveft.campaign.manifest import missing_files
from fveft.campaign.plan import OUTPUTS, STEPS, Job, Plan
from fveft.campaign.staleness import is_stale
from fveft.errors import FveftError
from snakemake_executor_plugin_fveft_cluster.install import install

install()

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

CHECKED = set()  # the jobs whose files were held against their fingerprints

PYTHON = shlex.quote(sys.executable)
RUN = f"{PYTHON} -m fveft.cli.job " + shlex.join(
    ["--config", str(CONFIG_FILE), "--overrides", json.dumps(OVERRIDES)]
)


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
    """Snakemake asks for these as it plans a job, which is the moment to force a stale one."""

    def inputs(wildcards):
        job = job_of(step, wildcards)
        if job not in CHECKED and workflow.is_main_process and is_stale(PLAN, job):
            logger.info(f"{PLAN.path(job)} was made with other settings, and is out of date.")
            workflow.dag.forcefiles.add(str(PLAN.path(job)))
        CHECKED.add(job)
        return [str(PLAN.path(needed)) for needed in PLAN.needs(job)]

    return inputs


def settings_of(step):
    return lambda wildcards: PLAN.fingerprint(job_of(step, wildcards))


def command_of(step):
    """Snakemake reruns a job when a param changes, unless, like this one, it reads resources."""

    def command(wildcards, resources):
        job = " ".join([RUN, step, *(f"--{name} {value}" for name, value in wildcards.items())])
        if "mpi" in resources.keys():
            return f"{resources.mpi} -n {resources.tasks} {job} --ranks {resources.tasks}"
        return job

    return command


def memory(wildcards, attempt):
    return EXECUTION.memory_mb * attempt


def memory_of_ranks(wildcards, attempt):
    """Each rank holds all results, so it needs as much as a serial job."""
    return memory(wildcards, attempt) * EXECUTION.ranks


def minutes(wildcards, attempt):
    return EXECUTION.minutes * attempt


# With `jobs` in the profile, as a cluster needs, Snakemake stops counting cores on a laptop too.
# This resource counts them instead. Its local scope frees cluster jobs from it.
resource_scopes:
    local_cores="local",


workflow.register_resource("local_cores", workflow.cores)

RESOURCES = MPI_RESOURCES = dict(mem_mb=memory, runtime=minutes, local_cores=1)
if EXECUTION.ranks > 1:
    # The launcher that pip installed beside Python matches the MPI that mpi4py then loads.
    embedded = Path(sys.executable).with_name("mpiexec")
    launcher = shlex.quote(str(embedded)) if embedded.exists() else "mpiexec"
    MPI_RESOURCES = RESOURCES | dict(
        mpi=EXECUTION.mpi_launcher or launcher,
        tasks=EXECUTION.ranks,
        cpus_per_task=1,
        mem_mb=memory_of_ranks,
        local_cores=min(EXECUTION.ranks, workflow.cores),
    )
