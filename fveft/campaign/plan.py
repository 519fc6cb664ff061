"""The jobs of a campaign: which there are, where they write, and what each depends on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from fveft.campaign.branches import Branch, FitJobs
from fveft.campaign.discovery import subclasses_in
from fveft.campaign.files import FORMAT_VERSION, fingerprint, seed_from
from fveft.campaign.jobs import Job
from fveft.campaign.study import Study
from fveft.errors import InputError
from fveft.theory.system import System

BRANCHES = subclasses_in("fveft.campaign.branches", Branch)
STEPS = {name: step for branch in BRANCHES for name, step in branch.steps.items()}
OUTPUTS = {name: step.output for name, step in STEPS.items()}


@dataclass(frozen=True)
class SetTask:
    """One optimisation: a system, at one point of the LEC grid, from one seed."""

    name: str
    system: System
    levels: int
    point: int
    seed: int


class Plan:
    def __init__(self, study: Study) -> None:
        self.study, self.config = study, study.config
        self.output = Path(self.config.output)
        self.regulators = {f"{r0:g}": r0 for r0 in self.config.r0}
        self.branches = [branch(self) for branch in BRANCHES]
        self._branch_of = {step: branch for branch in self.branches for step in branch.steps}
        self._tasks: dict[str, list[SetTask]] = {}
        self._fingerprints: dict[Job, str] = {}

    @classmethod
    def load(cls, path: Path, overrides: Mapping[str, Any] | None = None) -> "Plan":
        """Checked as a whole, before any job runs."""
        plan = cls(Study.load(path, overrides))
        try:
            plan.study.check()
            for branch in plan.branches:
                branch.check()
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        return plan

    def path(self, job: Job) -> Path:
        return self.output / OUTPUTS[job.step].format(r0=job.r0, part=job.part)

    def checkpoints(self, job: Job) -> Path:
        """Batches share a folder, so that regrouping the sets repeats none."""
        owner = job.part if job.step == "predict" else job.step
        return self.output / "checkpoints" / f"r0_{job.r0}" / owner

    def set_tasks(self, r0: str) -> list[SetTask]:
        if r0 not in self._tasks:
            basis, value = self.config.basis, self.regulators[r0]
            points = self.study.grid_size(value)
            self._tasks[r0] = [
                SetTask(name, system, levels, point, seed_from(self.config.seed, r0, name))
                for system, levels in self.study.pair_systems(value).items()
                for repeat in range(basis.seeds)
                for point in range(points)
                for name in [f"{system_label(system)}_point{point}_seed{repeat}"]
            ]
        return self._tasks[r0]

    def batches(self, r0: str) -> list[Job]:
        count = min(self.config.execution.jobs_per_r0, len(self.set_tasks(r0)))
        return [Job("sets", r0, str(index)) for index in range(count)]

    def batch_tasks(self, job: Job) -> list[SetTask]:
        """Neighbours stay together, since they share a compiled kernel."""
        tasks, count, index = self.set_tasks(job.r0), len(self.batches(job.r0)), int(job.part)
        return tasks[index * len(tasks) // count : (index + 1) * len(tasks) // count]

    def needs(self, job: Job) -> list[Job]:
        return self._branch_of[job.step].needs(job)

    def fits(self, r0: str) -> FitJobs:
        return {c: jobs for branch in self.branches for c, jobs in branch.fits(r0).items()}

    @cached_property
    def jobs(self) -> list[Job]:
        """Every job that the report rests on, and the report."""
        found = [Job("report")]
        seen = set(found)
        for job in found:
            found += [needed for needed in self.needs(job) if needed not in seen]
            seen.update(self.needs(job))
        return found[::-1]

    def fingerprint(self, job: Job) -> str:
        if job not in self._fingerprints:
            upstream = [self.fingerprint(needed) for needed in self.needs(job)]
            settings = self._branch_of[job.step].settings(job)
            version = [] if STEPS[job.step].lasting else [FORMAT_VERSION]
            self._fingerprints[job] = fingerprint(job, settings, upstream, *version)
        return self._fingerprints[job]

    @cached_property
    def data_fingerprint(self) -> str:
        return fingerprint(self.study.data, self.study.rescaled)


def system_label(system: System) -> str:
    frame = "".join(map(str, system.frame))
    return f"{system.channel}_L{system.box:.10g}_P{frame}_{system.irrep}"
