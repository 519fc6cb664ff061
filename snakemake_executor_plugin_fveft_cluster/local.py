"""The executor of jobs that run beside Snakemake."""

import subprocess
from typing import Any

from snakemake.executors.local import Executor
from snakemake_interface_executor_plugins.settings import ExecMode

from fveft.campaign.frozen import freeze
from fveft.campaign.parallel import REFUSED


class LocalExecutor(Executor):
    def __post_init__(self) -> None:
        """Snakemake makes one of these at the start of every run, also on a cluster."""
        super().__post_init__()
        workflow: Any = self.workflow
        self._is_nested = workflow.exec_mode != ExecMode.DEFAULT
        if not self._is_nested and "PLAN" in (names := workflow.globals):
            freeze(names["PLAN"].study, names["CONFIG_FILE"], names["OVERRIDES"])

    def cached_or_run(self, job: Any, *arguments: Any) -> None:
        try:
            super().cached_or_run(job, *arguments)
        except Exception as error:
            # Retrying is for the Snakemake that submitted this one.
            if self._is_nested or _was_refused(error):
                forgo_retries(job)
            raise


def forgo_retries(job: Any) -> None:
    job.attempt = max(job.attempt, job.restart_times + 1)


def _was_refused(error: BaseException | None) -> bool:
    if isinstance(error, subprocess.CalledProcessError):
        return error.returncode == REFUSED
    return error is not None and _was_refused(error.__context__)
