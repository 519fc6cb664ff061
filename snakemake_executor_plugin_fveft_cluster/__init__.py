"""Gives Snakemake back the flag `--cluster`, as another name for `--executor`.

Snakemake stores a plugin's setting that has its own flag under the bare name of its field. A
field called `executor` therefore lands where `--executor` does. Nothing runs through this plugin.
"""

from dataclasses import dataclass, field
from typing import Optional

from snakemake_interface_executor_plugins.executors.base import AbstractExecutor as Executor
from snakemake_interface_executor_plugins.settings import CommonSettings, ExecutorSettingsBase

__all__ = ["Executor", "ExecutorSettings", "common_settings"]

common_settings = CommonSettings(
    non_local_exec=True, implies_no_shared_fs=False, job_deploy_sources=False
)


@dataclass
class ExecutorSettings(ExecutorSettingsBase):
    executor: Optional[str] = field(  # noqa: UP045 (the plugin interface cannot read `str | None`)
        default=None,
        metadata={"args": ["--cluster"], "help": "The same as --executor, as in --cluster slurm."},
    )
