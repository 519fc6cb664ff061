"""The report, the tables and the theory files."""

from fveft.campaign import manifest
from fveft.campaign.parallel import World
from fveft.campaign.plan import Job, Plan
from fveft.campaign.results import Results
from fveft.campaign.theories import write_theories
from fveft.report.build import write_report
from fveft.report.findings import Findings

# A folder of format 1 has no manifest, by which the tables of an earlier config are removed.
_FIRST_TABLES = "fits_without_k4 levels phase_shifts csd_bounds correlation_scan three_body nuclei"


def report(plan: Plan, job: Job, world: World) -> None:
    findings = Findings(Results(plan))
    if not (plan.output / manifest.NAME).exists():
        for name in _FIRST_TABLES.split():
            (plan.output / f"{name}.csv").unlink(missing_ok=True)
    with manifest.recording(plan):
        write_theories(plan)
        write_report(findings, plan.path(job))
