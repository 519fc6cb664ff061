"""What the jobs for nuclei store, and typed access to it."""

from dataclasses import dataclass

import numpy as np

from fveft.campaign.plan import Job
from fveft.campaign.results import Results
from fveft.fits.nuclei.currents import BoxElements, CurrentFit
from fveft.fits.nuclei.prediction import GroundState
from fveft.fits.nuclei.three_body import NuclearFit
from fveft.inputs.notation import Measurement
from fveft.spectra.convergence import UNCONVERGED_REACH, unseen_binding
from fveft.theory.channels import PARTICLES


@dataclass(frozen=True)
class Predictions:
    """One channel at one r0, in each box."""

    states: list[GroundState]
    refusal: str = ""  # why there are none


@dataclass(frozen=True)
class Nucleus:
    """One predicted ground state."""

    r0: str
    state: GroundState
    threshold: float
    splitting: Measurement | None = None  # by which Coulomb lifts it above its mirror nucleus

    @property
    def infinite(self) -> bool:
        return bool(np.isinf(self.state.box))

    @property
    def energy(self) -> Measurement:
        """With the remaining change in its error, so that no unconverged digit is shown."""
        energy = self.state.energy
        return Measurement(energy.value, np.hypot(energy.error, self.state.remaining_change or 0))

    @property
    def unbound(self) -> bool:
        return self.infinite and self.state.energy.value >= self.threshold

    @property
    def warnings(self) -> list[str]:
        state, change = self.state, self.state.remaining_change or 0.0
        if not self.unbound:
            return state.warnings
        gap = state.energy.value - self.threshold
        reach = UNCONVERGED_REACH * change if state.warnings else unseen_binding(change)
        if not reach or gap > reach or PARTICLES[state.channel] == 2:
            return []
        return [
            f"it lies {gap:.2g} MeV above its threshold, but last moved by {change:.2g} MeV: a "
            "larger basis (nuclei.max_sets, nuclei.tolerance) may bind it"
        ]


class NuclearResults(Results):
    def nuclear_fit(self, r0: str) -> NuclearFit:
        return self.read(Job("three_body", r0), NuclearFit)

    def predictions(self, r0: str, channel: str) -> Predictions:
        return self.read(Job("predict", r0, channel), Predictions)

    def elements(self, r0: str) -> list[BoxElements]:
        jobs = self.plan.study.nuclei.element_jobs(r0)
        return [found for job in jobs for found in self.read(job, list[BoxElements])]

    def currents(self, r0: str) -> dict[str, CurrentFit]:
        return self.read(Job("currents", r0), dict[str, CurrentFit])
