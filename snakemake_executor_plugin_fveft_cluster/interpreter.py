"""Lets cluster jobs start from an environment whose path has spaces."""

import shlex
import sys

from snakemake.executors.local import Executor as LocalExecutor
from snakemake_executor_plugin_slurm import Executor as SlurmExecutor
from snakemake_executor_plugin_slurm_jobstep import Executor as JobStepExecutor


def quote_interpreter() -> None:
    """The executors put Python's path into a shell command as it is."""
    quoted = shlex.quote(sys.executable)
    if quoted != sys.executable:
        for executor in (LocalExecutor, SlurmExecutor, JobStepExecutor):
            executor.get_python_executable = lambda self: quoted
