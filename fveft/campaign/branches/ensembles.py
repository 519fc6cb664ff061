"""Each ensemble's own fit, and the average over alternative fits."""

from typing import Any, ClassVar

from fveft.campaign.branches import Branch
from fveft.campaign.jobs import Job, Step
from fveft.errors import InputError
from fveft.inputs.levels.cuts import rows_passing

_MODULE = "campaign.steps.ensembles"


class Ensembles(Branch):
    steps: ClassVar = {
        "ensembles": Step(_MODULE, "Each ensemble's own fit.", "ensembles/r0_{r0}.json"),
        "averages": Step(_MODULE, "The average over choices of fit.", "averages/r0_{r0}.json"),
    }

    @property
    def channels(self) -> list[str]:
        return [*self.study.lattice_channels, *self.study.hadron_channels]

    def check(self) -> None:
        if self.config.fit.alternatives and not self.channels:
            raise InputError(
                "`fit.alternatives` are fits of levels of two particles; there are none"
            )
        for alternative in self.config.fit.alternatives:
            rows_passing(self.study.data, alternative.cuts)

    def results(self, r0: str) -> list[Job]:
        several = len(self.study.data.ensembles) > 1 and bool(self.channels)
        averaged = bool(self.config.fit.alternatives)
        return [Job("ensembles", r0)] * several + [Job("averages", r0)] * averaged

    def settings(self, job: Job) -> Any:
        fits = [(self.study.orders(c)[-1], self.study.options(c)) for c in self.channels]
        alternatives = self.config.fit.alternatives if job.step == "averages" else None
        return fits, alternatives, self.plan.data_fingerprint
