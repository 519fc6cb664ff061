"""The report and the tables."""

from fveft.campaign.manifest import recording
from fveft.campaign.parallel import World
from fveft.campaign.plan import Job, Plan
from fveft.campaign.results import Results
from fveft.report.build import write_report
from fveft.report.findings import Findings


def report(plan: Plan, job: Job, world: World) -> None:
    with recording(plan):
        write_report(Findings(Results(plan)), plan.path(job))
