"""The part of a campaign on nuclei: what it computes, its jobs, and what each depends on."""

import math
from dataclasses import dataclass
from typing import Any

from fveft.campaign.jobs import Job
from fveft.errors import InputError
from fveft.fits.selection import nuclear_rows
from fveft.inputs.config import Config
from fveft.inputs.lattice import LatticeData
from fveft.theory.channels import PARTICLES
from fveft.theory.system import System

OUTPUTS = {
    "three_body": "nuclei/r0_{r0}/lecs.json",
    "predict": "nuclei/r0_{r0}/predicted_{part}.json",
}


@dataclass(frozen=True, eq=False)
class NuclearPlan:
    config: Config
    data: LatticeData
    channels: list[str]  # of two nucleons, whose LECs are fitted

    @property
    def has_nuclei(self) -> bool:
        return bool(self.config.nuclei.predict or nuclear_rows(self.data))

    @property
    def predicted_channels(self) -> list[str]:
        """The nuclei asked for or fitted, and the parts that they break up into."""
        if not self.has_nuclei:
            return []
        wanted = {*self.config.nuclei.predict, *self.data.channels, *self.channels}
        if "helium4" in wanted and "helium3" not in wanted:
            wanted.add("triton")
        return [channel for channel in PARTICLES if channel in wanted]

    @property
    def predicted_boxes(self) -> list[float]:
        """By default, the boxes of the data on nuclei, and infinite volume."""
        measured = [self.data.levels[index].box for index in nuclear_rows(self.data)]
        return sorted(set(self.config.nuclei.boxes or [*measured, math.inf]))

    def results(self, r0: str) -> list[Job]:
        """The jobs that the report reads."""
        return [
            *([Job("three_body", r0)] if self.has_nuclei else []),
            *(Job("predict", r0, channel) for channel in self.predicted_channels),
        ]

    def needs(self, job: Job) -> list[Job]:
        if job.step == "three_body":
            return [Job("fit", job.r0, channel) for channel in self.channels]
        return [Job("three_body", job.r0)]

    def settings(self, job: Job, data_fingerprint: str) -> Any:
        config, nuclei = self.config, self.config.nuclei
        growth = [config.relativistic, config.seed, nuclei.tolerance, nuclei.max_sets]
        if job.step == "three_body":
            return growth, nuclei.order, nuclei.d0, config.fit.svd_cut, data_fingerprint
        return growth, self.predicted_boxes

    def check(self) -> None:
        if not self.has_nuclei:
            return
        nuclei = self.config.nuclei
        if nuclei.order not in self.config.fit.orders:
            raise InputError(f"nuclei.order is {nuclei.order}, which fit.orders does not list")
        if bool(nuclear_rows(self.data)) == (nuclei.d0 is not None):
            raise InputError(
                "D0 needs exactly one source: data on a nucleus (lattice levels, or a binding "
                "energy under `observables`), or a value in nuclei.d0"
            )
        System(self.data.mass, self.predicted_boxes[0], max(self.config.r0))
