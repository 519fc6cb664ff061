"""The report, which reads the results of all other branches."""

from typing import Any, ClassVar

from fveft.campaign.branches import Branch
from fveft.campaign.jobs import Job, Step


class Report(Branch):
    steps: ClassVar = {
        "report": Step("report.step", "The page, its figures, and the tables.", "report/index.html")
    }

    def needs(self, job: Job) -> list[Job]:
        plan = self.plan
        found = (job for r0 in plan.regulators for b in plan.branches for job in b.results(r0))
        return list(dict.fromkeys(found))

    def settings(self, job: Job) -> Any:
        return self.config.model_copy(update={"execution": None}), self.study.file_hashes
