"""The fits of two nucleons, and their spectra."""

from typing import Any, ClassVar

from fveft.campaign.branches import Branch, FitJobs
from fveft.campaign.jobs import Job, Step
from fveft.errors import InputError
from fveft.fits.selection import fitted_observables, fitted_rows
from fveft.theory.orders import lecs_of

_MODULE = "campaign.steps.two_body"


class Pairs(Branch):
    steps: ClassVar = {
        "fit": Step(_MODULE, "One channel's LECs and scattering.", "fits/r0_{r0}/{part}.json"),
        "spectra": Step(_MODULE, "The fitted levels.", "spectra/r0_{r0}/{part}.json"),
    }

    def check(self) -> None:
        if twice := set(self.config.observables.pairs) & set(self.study.lattice_channels):
            raise InputError(f"the {min(twice)} has both lattice levels and observables; keep one")
        for channel in self.study.channels:
            self._check_fits(channel)

    def fits(self, r0: str) -> FitJobs:
        on_lattice = self.study.lattice_channels
        return {
            c: (Job("fit", r0, c), Job("spectra", r0, c) if c in on_lattice else None)
            for c in self.study.channels
        }

    def needs(self, job: Job) -> list[Job]:
        in_basis = self.study.has_bases and job.part in self.study.lattice_channels
        fit = [Job("fit", job.r0, job.part)] if job.step == "spectra" else []
        return [Job("matrices", job.r0)] * in_basis + fit

    def settings(self, job: Job) -> Any:
        if job.step == "spectra":
            return None
        resampling = [self.config.fit.refits, self.config.seed, self.plan.data_fingerprint]
        return self.study.fit_settings(job.part), resampling

    def _check_fits(self, channel: str) -> None:
        study = self.study
        options, measured = study.options(channel), self.config.observables.pairs.get(channel)
        for order in study.orders(channel):
            if measured:
                fitted_observables(measured, channel, order, options)
            else:
                rows = fitted_rows(study.data, channel, order, options)
                options.whitening(study.data, rows)
                options.check_dependence(study.data, rows, lecs_of(order, channel))
            for r0 in self.config.r0:
                options.check_fixed(lecs_of(order, channel), study.data.mass, r0)
