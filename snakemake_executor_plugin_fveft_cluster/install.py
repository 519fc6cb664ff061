"""Puts our executors in the place of Snakemake's, for this run alone."""

import _thread
import shlex
import sys
from typing import Any

from snakemake.scheduling.job_scheduler import JobScheduler
from snakemake_executor_plugin_slurm import Executor as StockExecutor
from snakemake_executor_plugin_slurm_jobstep import Executor as JobStepExecutor
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from .executor import SlurmExecutor
from .local import LocalExecutor

# Settings of the SLURM plugin that only its own executor serves.
STOCK_SETTINGS = ("array_jobs", "efficiency_report", "partition_config")

_exit_gracefully = JobScheduler.exit_gracefully


def install() -> None:
    """Keeping the names keeps every profile and `--slurm-…` flag that was written for them."""
    registry: Any = ExecutorPluginRegistry()
    registry.get_plugin("local").executor = LocalExecutor
    registry.get_plugin("slurm").executor = _OursOrStock
    JobScheduler.exit_gracefully = _exit_from_another_thread  # type: ignore[method-assign]
    # The executors put Python's path into a shell command as it is.
    if (quoted := shlex.quote(sys.executable)) != sys.executable:
        for executor in (LocalExecutor, SlurmExecutor, StockExecutor, JobStepExecutor):
            executor.get_python_executable = lambda self: quoted  # type: ignore[method-assign]


def _exit_from_another_thread(self: Any, *arguments: Any) -> None:
    """Snakemake's handler of SIGTERM waits for a lock that the thread it interrupts may hold.

    That thread holds it while any scheduler selects jobs, and longest while it waits for `cbc`.
    """
    _thread.start_new_thread(_exit_gracefully, (self, *arguments))  # `threading` takes locks too


class _OursOrStock(SlurmExecutor):
    def __new__(cls, workflow: Any, logger: Any) -> Any:
        for name in STOCK_SETTINGS:
            if getattr(workflow.executor_settings, name, None):
                flag = "--slurm-" + name.replace("_", "-")
                if cls.template != "sbatch":
                    sys.exit(f"error: {flag} goes with --cluster slurm, not with an sbatch command")
                logger.warning(f"For {flag}, the SLURM plugin's executor runs in place of fveft's.")
                return StockExecutor(workflow, logger)
        return super().__new__(cls)
