"""The fits of any two hadrons, their levels and their poles."""

import itertools
from dataclasses import replace
from typing import Any, ClassVar

from fveft.campaign.branches import Branch, FitJobs
from fveft.campaign.jobs import Job, Step
from fveft.fits.coupled.problem import HadronProblem, shared_options, sharing_groups
from fveft.theory.orders import Order

_MODULE = "campaign.steps.hadrons"


class Hadrons(Branch):
    steps: ClassVar = {
        "hadron_fit": Step(_MODULE, "The LECs of two hadrons.", "hadrons/r0_{r0}/{part}_fit.json"),
        "hadron_spectra": Step(
            _MODULE, "Their fitted levels.", "hadrons/r0_{r0}/{part}_levels.json"
        ),
        "poles": Step(
            _MODULE, "Their S matrix and its poles.", "hadrons/r0_{r0}/{part}_poles.json"
        ),
    }

    @property
    def channels(self) -> dict[str, str]:
        """By the part of a job's name, since their own names are not fit for files."""
        return {f"channel{n}": channel for n, channel in enumerate(self.study.hadron_channels)}

    def group(self, part: str) -> tuple[str, ...]:
        return next(own for own in sharing_groups(self.study.data) if self.channels[part] in own)

    def problems(self, job: Job) -> dict[Order, HadronProblem]:
        study, channels = self.study, self.group(job.part)
        options = shared_options(
            channels, {channel: study.options(channel) for channel in channels}
        )
        data, r0 = replace(study.data, rescaled=study.rescaled), self.plan.regulators[job.r0]
        orders = dict.fromkeys(order for channel in channels for order in study.orders(channel))
        return {order: HadronProblem(data, channels, r0, order, options) for order in orders}

    def fit_job(self, r0: str, part: str) -> Job:
        """Channels that share their LECs have one, under the first's name."""
        first = self.group(part)[0]
        return Job("hadron_fit", r0, next(p for p, own in self.channels.items() if own == first))

    def check(self) -> None:
        for r0, part in itertools.product(self.plan.regulators, self.channels):
            for problem in self.problems(self.fit_job(r0, part)).values():
                problem.check()

    def fits(self, r0: str) -> FitJobs:
        return {
            channel: (self.fit_job(r0, part), Job("hadron_spectra", r0, part))
            for part, channel in self.channels.items()
        }

    def pole_jobs(self, r0: str) -> list[Job]:
        parts = dict.fromkeys(self.fit_job(r0, part).part for part in self.channels)
        return [Job("poles", r0, part) for part in parts]

    def results(self, r0: str) -> list[Job]:
        return list(dict.fromkeys([*super().results(r0), *self.pole_jobs(r0)]))

    def needs(self, job: Job) -> list[Job]:
        return [] if job.step == "hadron_fit" else [self.fit_job(job.r0, job.part)]

    def settings(self, job: Job) -> Any:
        fits = [(order, own.channels, own.options) for order, own in self.problems(job).items()]
        resampling = self.config.fit.refits, self.config.seed
        return self.channels[job.part], fits, resampling, self.plan.data_fingerprint
