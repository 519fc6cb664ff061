"""Bases of nuclei that survive interruption, use every rank, and log their progress."""

import logging
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fveft.campaign import hdf5
from fveft.campaign.files import fingerprint, seed_from
from fveft.campaign.nuclear_plan import METHOD
from fveft.campaign.plan import Job, Plan, system_label
from fveft.errors import StoredFileError
from fveft.nuclei.growth import NuclearGrowth
from fveft.nuclei.integrals import Mapper
from fveft.nuclei.rounds import Rounds
from fveft.theory.system import System

KIND = "nuclear checkpoint"

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class CheckpointedGrowths:
    """Starts each basis of a job. A stored round is replayed if it was made at the same LECs."""

    plan: Plan
    job: Job
    mapper: Mapper
    started: list[NuclearGrowth] = field(default_factory=list)

    def __call__(self, system: System, count: int = 1, **options: Any) -> NuclearGrowth:
        config, label, nuclei = self.plan.config, system_label(system), self.plan.study.nuclei
        seed, max_sets = seed_from(config.seed, self.job.r0, label), config.nuclei.max_sets
        part = repr(options.get("space")) if options else ""  # only fragments have options
        key = fingerprint(
            METHOD, self.job, system, count, seed, max_sets, part, nuclei.potential_settings
        )
        path = self.plan.checkpoints(self.job) / f"{key}.h5"
        resume = _read(path, key)
        log.info("%s: %s", label, "resuming from its checkpoint" if resume else "new")

        def save(rounds: Rounds) -> None:
            with hdf5.writing(path, KIND, key) as file:
                hdf5.put(file, **rounds._asdict())
            log.info("%s: %d Gaussians are optimised", label, growth.basis.size)

        growth = NuclearGrowth(
            system, count, seed, nuclei.potential, max_sets, self.mapper, resume, save, **options
        )
        if not part:
            self.started.append(growth)
        return growth

    def store_matrices(self) -> None:
        """Beside the job's file, for the user's own scans."""
        bases = (growth.basis for growth in self.started)
        stored = {
            b.system: hdf5.StoredBasis(b.gaussians, {b.size: b.solver.matrices}, b.conditioning)
            for b in bases
        }
        path = self.plan.path(self.job).with_suffix(".h5")
        hdf5.write_bases(path, self.plan.fingerprint(self.job), stored)


def _read(path: Path, key: str) -> Rounds | None:
    if not path.exists():
        return None
    try:
        with hdf5.reading(path, KIND, key) as file:
            return Rounds(**{name: file[name][()] for name in Rounds._fields})
    except StoredFileError as error:
        log.warning("not used, and made again now: %s", error)
        return None
