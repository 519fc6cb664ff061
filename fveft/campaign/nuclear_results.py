"""What the jobs for nuclei store, and typed access to it."""

from dataclasses import dataclass

import numpy as np

from fveft.campaign.plan import Job
from fveft.campaign.results import Results
from fveft.fits.nuclei.currents import BoxElements, CurrentFit
from fveft.fits.nuclei.prediction import GroundState
from fveft.fits.nuclei.three_body import NuclearFit
from fveft.inputs.notation import Measurement
from fveft.theory.channels import PARTICLES

NOT_SEARCHED = "it lies above its threshold, but no search has shown that it is not bound"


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
        state = self.state
        return self.infinite and (state.hidden is not None or state.energy.value >= self.threshold)

    @property
    def warnings(self) -> list[str]:
        state = self.state
        if self.unbound and state.hidden is None and PARTICLES[state.channel] > 2:
            return [*state.warnings, NOT_SEARCHED]
        return state.warnings


class NuclearResults(Results):
    def nuclear_fit(self, r0: str) -> NuclearFit:
        return self.read(Job("three_body", r0), NuclearFit)

    def predictions(self, r0: str, channel: str) -> Predictions:
        return self.read(Job("predict", r0, channel), Predictions)

    def elements(self, r0: str, on_ensembles: bool = False) -> list[BoxElements]:
        """Where results are given, and if asked also on the ensembles that have data."""
        jobs = self.plan.study.nuclei.element_jobs(r0)
        stored = (found for job in jobs for found in self.read(job, list[BoxElements]))
        return [found for found in stored if on_ensembles or not found.ensemble]

    def currents(self, r0: str) -> dict[str, CurrentFit]:
        return self.read(Job("currents", r0), dict[str, CurrentFit])
