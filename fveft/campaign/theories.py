"""A campaign's fits, joined into one theory for each r0 and order."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from fveft.campaign.nuclear_results import NuclearResults
from fveft.campaign.plan import Plan
from fveft.campaign.results import FitResult
from fveft.campaign.steps.hadrons import HadronResult
from fveft.campaign.theory_file import write_theory
from fveft.errors import InputError
from fveft.fits.fitted_theory import A_NUCLEUS, FittedTheory
from fveft.fits.joining import join_fits
from fveft.fits.nuclei.currents import PredictedElement
from fveft.fits.nuclei.lecs import Response
from fveft.fits.nuclei.prediction import GroundState
from fveft.fits.selection import fitted_rows
from fveft.theory.channels import CHANNELS
from fveft.theory.orders import Order, orders_of
from fveft.theory.system import System
from fveft.theory.terms import TERMS


def theory_of(plan: Plan, r0: str, order: Order) -> FittedTheory | None:
    """D0 and the currents belong to the order that nuclei are built on. None if no fit has it."""
    study, results, orders = plan.study, NuclearResults(plan), {}
    pairs, covariant = {}, {}
    for channel, (job, _) in plan.fits(r0).items():
        with suppress(InputError):  # no LEC of the order acts on this channel
            orders[channel] = orders_of(channel, [order])[0]
        shape: Any = dict[str, HadronResult] if CHANNELS[channel].pairs else dict[str, FitResult]
        if result := results.read(job, shape).get(orders.get(channel, "")):
            rows = []
            if channel in study.data.channels:
                rows = fitted_rows(study.data, channel, orders[channel], study.options(channel))
            pairs[channel] = result.fit, rows
            covariant[channel] = result.covariant_fit or result.fit, rows
    if not pairs:
        return None
    steps = {job.step for job in study.nuclei.results(r0)}
    if steps and any(orders.get(name) != study.nuclei.order(name) for name in study.channels):
        steps = set()
    return join_fits(
        study.data,
        plan.regulators[r0],
        pairs,
        next(iter(pairs.values()))[0].relativistic or plan.config.relativistic,
        nuclear=results.nuclear_fit(r0) if "three_body" in steps else None,
        currents=results.currents(r0) if "currents" in steps else None,
        potential=study.potential,
        pion_mass=study.pion_mass,
        covariant=covariant,
        rescaled=study.rescaled,
    )


def write_theories(plan: Plan) -> list[Path]:
    folder, written = plan.output / "theory", []
    for r0 in plan.regulators:
        for order in plan.config.fit.orders:
            if theory := theory_of(plan, r0, order):
                written.append(folder / f"r0_{r0}_{order}.json")
                write_theory(written[-1], theory)
    for earlier in set(folder.glob("r0_*.json")) - set(written):
        earlier.unlink()
    return written


class Truncation:
    """The truncation errors of the results on nuclei at one r0, with D0 and the currents refitted.

    Each is None if a fit of two nucleons has no posterior.
    """

    def __init__(self, plan: Plan, r0: str) -> None:
        theory = theory_of(plan, r0, plan.config.nuclei.order)
        assert theory
        self.theory = theory

    def of_energy(self, state: GroundState) -> float | None:
        if not state.response:
            return None
        theory, slopes = self.theory, state.response.slopes
        system = System(theory.mass, state.box, theory.r0, state.channel)
        if system.particles > 2:
            return self._of(slopes)
        gradient = {TERMS[name].whole or name: slope for name, slope in slopes.items()}
        with suppress(InputError):  # a lone channel stands in for this one
            return theory.errors_of(theory.level_slopes(system, state.energy.value, gradient))[1]
        return None

    def of_splitting(self, upper: GroundState, lower: GroundState) -> float | None:
        if not (upper.response and lower.response):
            return None
        above, below = upper.response.slopes, lower.response.slopes
        return self._of({name: slope - below.get(name, 0.0) for name, slope in above.items()})

    def of_element(self, response: Response) -> float | None:
        return self._of(response.slopes)

    def of_ratio(self, element: PredictedElement) -> float | None:
        return self._of(element.slopes)

    def _of(self, slopes: Mapping[str, float]) -> float | None:
        return self.theory.errors_of(self.theory.by_key(A_NUCLEUS, slopes)).truncation
