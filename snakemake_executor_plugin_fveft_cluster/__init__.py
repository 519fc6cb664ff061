"""Runs fveft's campaigns on SLURM, and gives Snakemake back the flag `--cluster`.

Snakemake stores a plugin's setting that has its own flag under the bare name of its field. A
field called `executor` therefore lands where `--executor` does. Nothing runs under this plugin's
own name: `install` puts its executors in the place of `slurm` and `local`.
"""

import sys
from argparse import ArgumentTypeError, Namespace
from dataclasses import dataclass, field

from snakemake_interface_executor_plugins.executors.base import AbstractExecutor as Executor
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry
from snakemake_interface_executor_plugins.settings import CommonSettings, ExecutorSettingsBase

__all__ = ["Executor", "ExecutorSettings", "common_settings"]

common_settings = CommonSettings(
    non_local_exec=True, implies_no_shared_fs=False, job_deploy_sources=False
)

# Under `--executor fveft-cluster`, Snakemake would look for the setting by this name and crash.
Namespace.fveft_cluster_executor = None  # type: ignore[attr-defined]


def _executor_for(cluster: str) -> str:
    if ExecutorPluginRegistry().is_installed(cluster):
        return cluster
    # Only now, as Snakemake imports this package while it collects its executors.
    from .executor import SlurmExecutor
    from .install import install
    from .request import SBATCH

    if not SBATCH.search(cluster):
        raise ArgumentTypeError(
            f"{cluster!r} is neither an installed executor, such as slurm, nor an sbatch "
            'command, such as "sbatch -A my_account -t 10"'
        )
    install()
    SlurmExecutor.template = cluster
    return "slurm"


@dataclass
class ExecutorSettings(ExecutorSettingsBase):
    executor: str | None = field(
        default=None,
        metadata={
            "args": ["--cluster"],
            "type": _executor_for,
            "help": "An executor, as in --cluster slurm, or the command that submits a job, as "
            'in --cluster "sbatch -A my_account -t {resources.runtime}".',
        },
    )

    def __post_init__(self) -> None:
        """Snakemake makes the settings only of the executor that was chosen."""
        sys.exit(
            "error: fveft-cluster is no executor of its own, but gives Snakemake the flag "
            '--cluster; run `snakemake --cluster slurm` or `snakemake --cluster "sbatch …"`'
        )
