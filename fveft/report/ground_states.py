"""What the jobs on nuclei found, with each ground state placed against its threshold."""

from dataclasses import replace
from functools import cached_property

from fveft.campaign.nuclear_results import NuclearResults, Nucleus, Predictions
from fveft.campaign.plan import Plan
from fveft.campaign.theories import Truncation
from fveft.fits.nuclei.prediction import GroundState, splitting
from fveft.theory.channels import CHANNELS, PARTICLES
from fveft.theory.fragments import breakup_energy, mirror_of


class GroundStates:
    def __init__(self, plan: Plan) -> None:
        self.plan, results, nuclei = plan, NuclearResults(plan), plan.study.nuclei
        regulators = [r0 for r0 in sorted(plan.regulators, key=float) if nuclei.results(r0)]
        self.fits = {r0: results.nuclear_fit(r0) for r0 in regulators}

    @cached_property
    def predictions(self) -> dict[str, dict[str, Predictions]]:
        read, channels = (
            NuclearResults(self.plan).predictions,
            self.plan.study.nuclei.predicted_channels,
        )
        return {r0: {channel: read(r0, channel) for channel in channels} for r0 in self.fits}

    @cached_property
    def states(self) -> list[Nucleus]:
        found = []
        for r0, by_channel in self.predictions.items():
            states = [state for predictions in by_channel.values() for state in predictions.states]
            for state in states:
                found.append(self._nucleus(r0, state, [s for s in states if s.box == state.box]))
        return sorted(found, key=lambda n: (-PARTICLES[n.state.channel], n.state.channel))

    @cached_property
    def truncations(self) -> dict[str, Truncation]:
        """By r0. A potential alone has no orders, and so none."""
        return {r0: Truncation(self.plan, r0) for r0 in self.fits if self.plan.study.channels}

    def source(self, r0: str) -> str:
        config = self.plan.config
        return (
            f"{config.nuclei.order.upper()}, r0 = {r0} fm" if self.truncations else "the potential"
        )

    def _nucleus(self, r0: str, state: GroundState, in_box: list[GroundState]) -> Nucleus:
        energies = {other.channel: other.energy.value for other in in_box}

        def placed(own: GroundState) -> Nucleus:
            named = breakup_energy(own.channel, energies)
            return Nucleus(r0, own, named if own.threshold is None else own.threshold)

        nucleus, kind = placed(state), CHANNELS[state.channel]
        mirror = next((s for s in in_box if s.channel == mirror_of(state.channel)), None)
        lifted = state.coulomb and 2 * kind.charge > kind.particles
        if not lifted or not mirror or nucleus.unbound or placed(mirror).unbound:
            return nucleus
        return replace(nucleus, splitting=splitting(state, mirror, self.fits[r0].lecs))
