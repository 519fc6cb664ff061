"""The jobs of a campaign: which there are, where they write, and what each depends on.

Snakemake reruns a job when its fingerprint changes, so each holds only what that job reads.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from fveft.campaign import nuclear_plan
from fveft.campaign.files import fingerprint, seed_from
from fveft.campaign.jobs import Job
from fveft.campaign.study import Study
from fveft.fits.selection import channel_rows
from fveft.theory.system import System

MATRICES_FORMAT = 2
# Each step's file, under the output folder.
OUTPUTS = {
    "grid": "grids/r0_{r0}.json",
    "sets": "sets/r0_{r0}/batch_{part}.h5",
    "matrices": "matrices/r0_{r0}.h5",
    "fit": "fits/r0_{r0}/{part}.json",
    "spectra": "spectra/r0_{r0}/{part}.json",
    **nuclear_plan.OUTPUTS,
    "report": "report/index.html",
}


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
        self._tasks: dict[str, list[SetTask]] = {}
        self._fingerprints: dict[Job, str] = {}

    @classmethod
    def load(cls, path: Path, overrides: Mapping[str, Any] | None = None) -> "Plan":
        return cls(Study.load(path, overrides))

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
        study, r0 = self.study, job.r0
        match job.step:
            case "sets":
                return [] if study.given_grid(self.regulators[r0]) else [Job("grid", r0)]
            case "matrices":
                return self.batches(r0)
            case "fit":
                return [Job("matrices", r0)] if job.part in study.lattice_channels else []
            case "spectra":
                return [Job("matrices", r0), Job("fit", r0, job.part)]
            case step if step in nuclear_plan.OUTPUTS:
                return study.nuclei.needs(job)
            case "report":
                return [needed for r0 in self.regulators for needed in self._results(r0)]
        return []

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
            self._fingerprints[job] = fingerprint(job, self._settings(job), upstream)
        return self._fingerprints[job]

    def _results(self, r0: str) -> list[Job]:
        study = self.study
        return [
            *self.batches(r0),
            *([Job("matrices", r0)] if study.lattice_channels else []),
            *(Job("fit", r0, channel) for channel in study.channels),
            *(Job("spectra", r0, channel) for channel in study.lattice_channels),
            *study.nuclei.results(r0),
        ]

    def _settings(self, job: Job) -> Any:
        config, study = self.config, self.study
        match job.step:
            case "grid":
                fits = [self._fit_settings(channel) for channel in study.lattice_channels]
                return fits, config.basis.sets, config.seed
            case "sets":
                grid, tasks = study.given_grid(self.regulators[job.r0]), self.batch_tasks(job)
                points = [grid[task.point] for task in tasks] if grid else None
                return tasks, points, config.basis.gaussians, config.basis.max_steps
            case "matrices":  # those of an older format lack operators, and so did their fits
                return MATRICES_FORMAT
            case "fit":
                resampling = [config.fit.refits, config.seed, self._data_fingerprint]
                return self._fit_settings(job.part), resampling
            case step if step in nuclear_plan.OUTPUTS:
                return study.nuclei.settings(job, self._data_fingerprint)
            case "report":
                return config.model_copy(update={"execution": None}), study.file_hashes
        return None

    def _fit_settings(self, channel: str) -> Any:
        study, data = self.study, self.study.data
        rows = channel_rows(data, channel)
        levels = [replace(data.levels[index], label="") for index in rows]
        observables = self.config.observables.pairs.get(channel)
        covariance = data.covariance[rows][:, rows]
        return (
            data.mass,
            levels,
            covariance,
            observables,
            study.orders(channel),
            study.options(channel),
        )

    @cached_property
    def _data_fingerprint(self) -> str:
        return fingerprint(self.study.data, self.study.rescaled)


def system_label(system: System) -> str:
    frame = "".join(map(str, system.frame))
    return f"{system.channel}_L{system.box:.10g}_P{frame}_{system.irrep}"
