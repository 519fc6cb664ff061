"""What the jobs store, and typed access to it."""

from dataclasses import dataclass
from typing import Any, TypeVar

from fveft.campaign import hdf5
from fveft.campaign.files import read_record, write_record
from fveft.campaign.plan import Job, Plan
from fveft.fits.errors.diagnostics import Diagnostics
from fveft.fits.fit import Fit
from fveft.fits.pairs.comparison import Comparison
from fveft.fits.pairs.grid import with_tensor_probe
from fveft.fits.pairs.infinite_volume import InfiniteVolume
from fveft.theory.channels import CHANNELS
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

Record = TypeVar("Record")


@dataclass(frozen=True)
class FitResult:
    """One channel, r0 and order."""

    fit: Fit
    scattering: InfiniteVolume | None  # of the covariant fit, for two nucleons
    diagnostics: Diagnostics
    # The same fit with no relativistic correction, if the main one has it.
    fit_without_k4: Fit | None = None
    scattering_without_k4: InfiniteVolume | None = None
    covariant_fit: Fit | None = None  # if the main one is in another mode


@dataclass(frozen=True)
class Results:
    """Reading checks that a file was made with the plan's settings."""

    plan: Plan

    def write(self, job: Job, record: Any) -> None:
        write_record(self.plan.path(job), job.step, self.plan.fingerprint(job), record)

    def grid(self, r0: str, channel: str) -> list[Lecs]:
        """The LECs at which the channel's sets are optimised."""
        study, value = self.plan.study, self.plan.regulators[r0]
        if given := study.given_grid(value):
            points = [Lecs(**point.given) for point in given]
            chosen = any("csd" in point.given for point in given)
        else:
            points = self.read(Job("grid", r0), dict[str, list[Lecs]])[channel]
            chosen = any(point.csd for point in points)
        if not chosen:
            points = [with_tensor_probe(p, n, study.data.mass, value) for n, p in enumerate(points)]
        terms = CHANNELS[channel].terms
        return [Lecs(**{t.name: getattr(point, t.name) for t in terms}) for point in points]

    def sets(self, r0: str) -> dict[str, hdf5.StoredSet]:
        """In the order of the plan's tasks."""
        plan = self.plan
        found: dict[str, hdf5.StoredSet] = {}
        for batch in plan.batches(r0):
            found |= hdf5.read_sets(plan.path(batch), plan.fingerprint(batch))
        return {task.name: found[task.name] for task in plan.set_tasks(r0)}

    def bases(self, r0: str) -> dict[System, hdf5.StoredBasis]:
        job = Job("matrices", r0)
        return hdf5.read_bases(self.plan.path(job), self.plan.fingerprint(job))

    def fits(self, r0: str, channel: str) -> dict[str, FitResult]:
        """By order."""
        return self.read(Job("fit", r0, channel), dict[str, FitResult])

    def comparisons(self, r0: str, channel: str) -> dict[str, Comparison]:
        """By order."""
        return self.read(Job("spectra", r0, channel), dict[str, Comparison])

    def read(self, job: Job, shape: type[Record]) -> Record:
        return read_record(self.plan.path(job), job.step, self.plan.fingerprint(job), shape)
