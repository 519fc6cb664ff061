"""Serves the rule files that release 0.1 copied into campaign folders.

They cannot be changed from here, so Snakemake is adjusted to read them as today's rules.
"""

from typing import Any

from snakemake.persistence import PersistenceBase
from snakemake.workflow import Workflow

from fveft.campaign.manifest import missing_files

from .executor import SlurmExecutor
from .install import install

LAUNCHER = "{resources.mpi} -n {resources.tasks} "

_group, _code_changed = Workflow.group, PersistenceBase.code_changed


def quote_interpreter() -> None:
    """The one call that those files make, before they define any rule."""
    install()
    SlurmExecutor.memory_is_per_rank = True
    Workflow.group = _group_but_not_analysis  # type: ignore[method-assign]
    PersistenceBase.code_changed = _must_run_again  # type: ignore[method-assign]


def _group_but_not_analysis(self: Any, group: Any) -> Any:
    """A fit and its spectra could not have resources of their own in one job."""
    return _group(self, None if group == "analysis" else group)


def _must_run_again(self: Any, job: Any, file: Any = None) -> Any:
    """Snakemake's test for changed code, which here also misses the report's files."""
    if file is None:
        return (file for file in job.output if self.code_changed(job, file))
    if job.name == "report" and missing_files(job.rule.workflow.globals["PLAN"]):
        return True
    # The launcher comes and goes with `execution.ranks`, which changes no result.
    codes = (self.code(file), job.rule.shellcmd)
    before, now = ((code or "").removeprefix(LAUNCHER) for code in codes)
    return before != now and _code_changed(self, job, file)
