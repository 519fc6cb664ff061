"""The part of a campaign on nuclei: what it computes, its jobs, and what each depends on."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from fveft.campaign.jobs import Job
from fveft.errors import InputError
from fveft.fits.ensembles.dependence import Dependence, Point
from fveft.fits.nuclei.lecs import s_wave_sources
from fveft.fits.nuclei.options import NuclearOptions
from fveft.fits.selection import nuclear_rows
from fveft.inputs.config import Config
from fveft.inputs.lattice import LatticeData
from fveft.theory.channels import CHANNELS, PARTICLES
from fveft.theory.currents import CURRENTS, STATES, channels_of, find_state
from fveft.theory.forces import Potential
from fveft.theory.fragments import mirror_of
from fveft.theory.orders import Order, lecs_of, orders_of
from fveft.theory.system import MOST_IN_A_BOX, System
from fveft.theory.terms import TERMS

OUTPUTS = {
    "three_body": "nuclei/r0_{r0}/lecs.json",
    "predict": "nuclei/r0_{r0}/predicted_{part}.json",
    "elements": "nuclei/r0_{r0}/elements_{part}.json",
    "currents": "nuclei/r0_{r0}/currents.json",
}
# In every fingerprint, so that results and checkpoints of another solver are made again.
METHOD = "antisymmetric 2"
# A box within this share of one of the lattice's is that box, typed with fewer digits.
SAME_BOX = 2e-3


@dataclass(frozen=True, eq=False)
class NuclearPlan:
    config: Config
    data: LatticeData
    channels: list[str]  # of two nucleons, whose LECs are fitted
    potential: Potential = ()
    pion_mass: float | None = None

    @property
    def options(self) -> NuclearOptions:
        config, nuclei = self.config, self.config.nuclei
        choices = config.relativistic, nuclei.coulomb, config.fit.svd_cut, nuclei.tolerance
        return NuclearOptions(*choices, self.potential, self.pion_mass)

    @property
    def potential_settings(self) -> list[Any]:
        """A table, unlike the Gaussians of its expansion, is the same on any processor."""
        return [getattr(part, "table", None) or part for part in self.potential]

    def dependence(self, data: LatticeData) -> Dependence:
        return Dependence.of(data, self.config.fit.vary, self.config.fit.at)

    def system(self, channel: str, box: float, r0: float, at: Point) -> System:
        pion_mass = self.pion_mass and at.pion_mass
        return self.options.charged(System(at.mass, box, r0, channel, pion_mass=pion_mass))

    @property
    def has_nuclei(self) -> bool:
        return bool(self._wanted)

    @property
    def predicted_channels(self) -> list[str]:
        """The nuclei asked for or fitted, and the parts that they break up into."""
        found = self._wanted
        for channel in found:
            for part in (part for parts in CHANNELS[channel].breakups for part in parts):
                # Without Coulomb, a mirror nucleus has the same energy.
                alike = {part} if self.config.nuclei.coulomb else {part, mirror_of(part)}
                if alike.isdisjoint(found):
                    found.append(part)
        return [channel for channel in PARTICLES if channel in found]

    @property
    def element_states(self) -> list[str]:
        elements = self.config.elements
        wanted = {*elements.predict, *(datum.channel for datum in elements.data)}
        return [state for state in STATES if state in wanted]

    def boxes_of(self, channel: str) -> list[float]:
        """By default, the boxes of the data on nuclei, and infinite volume."""
        measured = [self.data.levels[index].box for index in nuclear_rows(self.data)]
        boxes = set(self.config.nuclei.boxes or [*measured, math.inf])
        if PARTICLES[channel] > MOST_IN_A_BOX:
            return [math.inf]
        if any(PARTICLES[nucleus] > MOST_IN_A_BOX for nucleus in self._wanted):
            boxes.add(math.inf)  # for its threshold
        return sorted(boxes)

    def element_boxes(self, state: str) -> list[float]:
        """The boxes of its own data, and by default those of all data and infinite volume."""
        elements = self.config.elements
        boxed = [(datum.channel, datum.box) for datum in elements.data if datum.box]
        asked = elements.boxes or [*(box for _, box in boxed), math.inf]
        return sorted({*asked, *(box for channel, box in boxed if channel == state)})

    def element_ensembles(self, state: str) -> list[str]:
        """Those on which it has data."""
        data = self.config.elements.data
        return sorted({d.ensemble for d in data if d.ensemble and d.channel == state})

    def check_current(self, name: str) -> list[str]:
        """Refuses a dependence that the current's data cannot fix, and returns warnings."""
        settings, rows = self.config.elements.currents[name], self.data.levels
        varying = [lec for lec in settings.fitted(CURRENTS[name]) if lec in self.config.fit.vary]
        if not varying:
            return []
        if not all(datum.ensemble for datum in settings.data):
            raise InputError(f"{varying[0]} varies, so each datum of {name} needs its `ensemble`")
        named = {datum.ensemble for datum in settings.data}
        indices = [index for index, row in enumerate(rows) if row.ensemble in named]
        return self.dependence(self.data).check(self.data, indices, varying)

    def stretched(self, box: float, moved: LatticeData) -> float:
        """A box of the lattice is a number of sites, and so moves with the spacing."""
        for before, after in zip(self.data.levels, moved.levels, strict=True):
            if math.isfinite(box) and math.isclose(box, before.box, rel_tol=SAME_BOX):
                return box * after.box / before.box
        return box

    def order(self, channel: str) -> Order:
        """The channel's fit that nuclei are built on."""
        return orders_of(channel, [self.config.nuclei.order])[0]

    def element_jobs(self, r0: str) -> list[Job]:
        return [Job("elements", r0, state.replace("-", "")) for state in self.element_states]

    def results(self, r0: str) -> list[Job]:
        """The jobs that the report reads."""
        return [
            *([Job("three_body", r0)] if self.has_nuclei or self.element_states else []),
            *(Job("predict", r0, channel) for channel in self.predicted_channels),
            *self.element_jobs(r0),
            *([Job("currents", r0)] if self.config.elements.currents else []),
        ]

    def needs(self, job: Job) -> list[Job]:
        if job.step == "three_body":
            return [Job("fit", job.r0, channel) for channel in self.channels]
        elements = self.element_jobs(job.r0) if job.step == "currents" else []
        return [Job("three_body", job.r0), *elements]

    def settings(self, job: Job, data_fingerprint: str) -> Any:
        nuclei, elements = self.config.nuclei, self.config.elements
        options, fit = replace(self.options, potential=()), self.config.fit
        growth = [METHOD, options, self.potential_settings, self.config.seed, nuclei.max_sets]
        match job.step:
            case "three_body":
                fitting = fit.vary, fit.at, fit.shrinkage, fit.measurements
                return growth, nuclei.order, nuclei.d0, fitting, data_fingerprint
            case "predict":
                return self.boxes_of(job.part)
            case "elements":
                state = find_state(job.part)
                return elements.tolerance, self.element_boxes(state), self.element_ensembles(state)
        return elements.currents

    def check(self) -> None:
        nuclei = self.config.nuclei
        if not self.has_nuclei and not self.element_states:
            return
        s_wave_sources(self.channels)
        for channel in self.channels:
            if self.order(channel) not in orders_of(channel, self.config.fit.orders):
                raise InputError(f"nuclei.order is {nuclei.order}, which fit.orders does not list")
        if not any(TERMS[name].nuclear for name in lecs_of(nuclei.order)):
            raise InputError(f"nuclei.order is {nuclei.order}, which has no LEC that nuclei feel")
        for datum in self.config.elements.data:
            if datum.ensemble and datum.ensemble not in self.data.ensembles:
                known = ", ".join(self.data.ensembles) or "none"
                raise InputError(f"elements name the ensemble {datum.ensemble}; there are {known}")
        for name in self.config.elements.currents:
            self.check_current(name)
        if "d0" in self.config.fit.vary and not nuclear_rows(self.data):
            raise InputError("vary.d0 would do nothing: there are no levels of nuclei to fit it to")
        sources = bool(nuclear_rows(self.data)) + (nuclei.d0 is not None)
        # A potential alone is a whole theory, and needs no D0.
        if self.has_nuclei and sources != 1 and (sources or self.channels):
            raise InputError(
                "D0 needs exactly one source: data on a nucleus (lattice levels, or a binding "
                "energy under `observables`), or a value in nuclei.d0"
            )
        boxes = [box for channel in self.predicted_channels for box in self.boxes_of(channel)]
        boxes += [box for state in self.element_states for box in self.element_boxes(state)]
        System(self.data.mass, min(boxes), max(self.config.r0))
        if nuclei.coulomb and math.inf not in [*boxes, *(row.box for row in self.data.levels)]:
            raise InputError(
                "nuclei.coulomb acts in infinite volume only, since a periodic box cannot hold a "
                "net charge; add inf to nuclei.boxes, or turn it off"
            )

    @property
    def _wanted(self) -> list[str]:
        with_elements = (channel for state in self.element_states for channel in channels_of(state))
        return _nuclei_among([*self.config.nuclei.predict, *self.data.channels, *with_elements])


def _nuclei_among(channels: Iterable[str]) -> list[str]:
    return [channel for channel in dict.fromkeys(channels) if PARTICLES[channel] > 2]
