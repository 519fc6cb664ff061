"""The report, the tables and the theory files."""

from contextlib import suppress

from fveft.campaign import manifest
from fveft.campaign.files import read_record
from fveft.campaign.parallel import World
from fveft.campaign.plan import Job, Plan
from fveft.campaign.results import Results
from fveft.campaign.theories import write_theories
from fveft.errors import StoredFileError
from fveft.report.build import write_report
from fveft.report.findings import Findings

# A folder of format 1 has no manifest.
_FIRST_TABLES = "fits_without_k4 levels phase_shifts csd_bounds correlation_scan three_body nuclei"


def report(plan: Plan, job: Job, world: World) -> None:
    findings = Findings(Results(plan))
    _remove_earlier_files(plan)
    with manifest.recording(plan):
        write_theories(plan)
        write_report(findings, plan.path(job))


def _remove_earlier_files(plan: Plan) -> None:
    """So that no table of another config stands beside this one's."""
    names = {f"{name}.csv" for name in _FIRST_TABLES.split()}
    with suppress(StoredFileError):
        names.update(read_record(plan.output / manifest.NAME, manifest.KIND, None, list[str]))
    for name in names:
        if (path := plan.output / name).resolve().is_relative_to(plan.output.resolve()):
            path.unlink(missing_ok=True)
