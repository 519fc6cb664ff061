"""The Gaussian bases of two nucleons."""

from typing import Any, ClassVar

from fveft.campaign.branches import Branch
from fveft.campaign.jobs import Job, Step
from fveft.errors import InputError
from fveft.gaussians.projection import Projection
from fveft.theory.lecs import Lecs, check_bounded

# The matrices of this many projected states take tens of GB.
MAX_STATES = 20_000
_MODULE = "campaign.steps.basis"


class Gaussians(Branch):
    steps: ClassVar = {
        "grid": Step(
            _MODULE, "Rough fits that place the automatic grid.", "grids/r0_{r0}.json", lasting=True
        ),
        "sets": Step(
            _MODULE, "A batch of optimisations.", "sets/r0_{r0}/batch_{part}.h5", True, lasting=True
        ),
        "matrices": Step(_MODULE, "Each system's operator matrices.", "matrices/r0_{r0}.h5", True),
    }

    def check(self) -> None:
        study, basis = self.study, self.config.basis
        for r0 in self.config.r0:
            sets = study.grid_size(r0) * basis.seeds
            for system in study.pair_systems(r0):
                states = sets * basis.gaussians * len(Projection.of(system).spatial_irreps)
                if states > MAX_STATES:
                    raise InputError(
                        f"{sets} sets give the {study.data.name_of(system.channel)}'s "
                        f"{system.irrep} {states} states, but at most {MAX_STATES} can be "
                        "combined; use fewer sets or seeds"
                    )
            for point in study.given_grid(r0):
                check_bounded(Lecs(**point.given), study.data.mass, r0)

    def results(self, r0: str) -> list[Job]:
        return [*self.plan.batches(r0), Job("matrices", r0)] if self.study.has_bases else []

    def needs(self, job: Job) -> list[Job]:
        if job.step == "matrices":
            return self.plan.batches(job.r0)
        given = self.study.given_grid(self.plan.regulators[job.r0])
        return [Job("grid", job.r0)] if job.step == "sets" and not given else []

    def settings(self, job: Job) -> Any:
        study, basis = self.study, self.config.basis
        if job.step == "grid":
            fits = [study.fit_settings(channel) for channel in study.lattice_channels]
            return fits, basis.sets, self.config.seed
        if job.step == "sets":
            grid, tasks = study.given_grid(self.plan.regulators[job.r0]), self.plan.batch_tasks(job)
            points = [grid[task.point] for task in tasks] if grid else None
            return tasks, points, basis.gaussians, basis.max_steps, *study.potential_hash
        return None
