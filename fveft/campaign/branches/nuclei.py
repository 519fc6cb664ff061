"""Nuclei and their matrix elements."""

from typing import Any, ClassVar

from fveft.campaign.branches import Branch
from fveft.campaign.jobs import Job, Step
from fveft.campaign.nuclear_plan import OUTPUTS

_STATES, _ELEMENTS = "campaign.steps.nuclei", "campaign.steps.elements"


class Nuclei(Branch):
    steps: ClassVar = {
        name: Step(module, purpose, OUTPUTS[name], parallel)
        for name, module, purpose, parallel in (
            ("three_body", _STATES, "D0, and the joint covariance of all LECs.", True),
            ("predict", _STATES, "One channel's ground state in each box.", True),
            ("elements", _ELEMENTS, "One state's matrix elements in each box.", True),
            ("currents", _ELEMENTS, "The currents' LECs, and what they predict.", False),
        )
    }

    def check(self) -> None:
        self.study.nuclei.check()

    def results(self, r0: str) -> list[Job]:
        return self.study.nuclei.results(r0)

    def needs(self, job: Job) -> list[Job]:
        return self.study.nuclei.needs(job)

    def settings(self, job: Job) -> Any:
        return self.study.nuclei.settings(job, self.plan.data_fingerprint)
