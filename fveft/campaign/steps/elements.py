"""The elements of the operators in each box, and the currents that are fitted to them."""

import logging
from dataclasses import replace

from fveft.campaign.nuclear_checkpoints import CheckpointedGrowths
from fveft.campaign.nuclear_results import NuclearResults
from fveft.campaign.parallel import World, led_by_root
from fveft.campaign.plan import Job, Plan
from fveft.errors import InputError, UnboundedError
from fveft.fits.nuclei.currents import BoxElements, CurrentFit, fit_current
from fveft.fits.nuclei.lecs import NuclearLecs, Response
from fveft.nuclei.elements import NoBoundStateError, grow_elements
from fveft.nuclei.integrals import Mapper
from fveft.theory.currents import CURRENTS, TRANSITIONS, channels_of, find_state
from fveft.theory.system import System

log = logging.getLogger(__name__)


@led_by_root
def elements(plan: Plan, job: Job, mapper: Mapper) -> None:
    results, growths = NuclearResults(plan), CheckpointedGrowths(plan, job, mapper)
    state, lecs, found = find_state(job.part), results.nuclear_fit(job.r0).lecs, []
    for box in plan.study.nuclei.element_boxes(state):
        try:
            found.append(_in_box(growths, state, box, lecs))
        except (NoBoundStateError, UnboundedError) as error:  # the other boxes still stand
            unbound = isinstance(error, NoBoundStateError)
            found.append(BoxElements(state, box, {}, refusal=str(error), unbound=unbound))
    results.write(job, found)


def currents(plan: Plan, job: Job, world: World) -> None:
    results, fits = NuclearResults(plan), {}
    found, strong = results.elements(job.r0), results.nuclear_fit(job.r0).lecs
    for name, settings in plan.config.elements.currents.items():
        try:
            fits[name] = fit_current(CURRENTS[name], settings, found, strong)
        except InputError as error:  # the other currents and r0 still stand
            fits[name] = CurrentFit(refusal=str(error))
    results.write(job, fits)


def _in_box(growths: CheckpointedGrowths, state: str, box: float, lecs: NuclearLecs) -> BoxElements:
    plan, study = growths.plan, growths.plan.study
    system = System(study.data.mass, box, plan.regulators[growths.job.r0], channels_of(state)[0])
    system = study.nuclei.options.charged(system)
    found, solver = grow_elements(
        system, lecs.lecs(), TRANSITIONS.get(state), plan.config.elements.tolerance, growths
    )
    log.info("%s at L = %g fm: the elements have %d Gaussians", state, box, found.gaussians)
    rescaled = {}
    for scale, vector in lecs.rescaled.items():
        moved = study.rescaled[scale]
        other = replace(system, mass=moved.mass, box=study.nuclei.stretched(box, moved))
        rescaled[scale] = solver.moved(other).values(lecs.lecs(vector))
    slopes = solver.slopes(lecs.lecs(), lecs.names)
    responses = {
        name: Response(value, slopes[name], {scale: at[name] for scale, at in rescaled.items()})
        for name, value in solver.values(lecs.lecs()).items()
    }
    changes = {name: found.remaining_changes.get(name, 0.0) for name in responses}
    return BoxElements(state, box, responses, changes, found.gaussians, list(found.warnings))
