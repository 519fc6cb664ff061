"""The elements of the operators in each box, and the currents that are fitted to them."""

import logging
from dataclasses import replace

from fveft.campaign.nuclear_checkpoints import CheckpointedGrowths
from fveft.campaign.nuclear_results import NuclearResults
from fveft.campaign.parallel import World, led_by_root
from fveft.campaign.plan import Job, Plan
from fveft.errors import InputError
from fveft.fits.ensembles.dependence import Point, factor, moved
from fveft.fits.nuclei.currents import BoxElements, CurrentFit, fit_current
from fveft.fits.nuclei.lecs import NuclearLecs, Response
from fveft.inputs.lattice import LatticeData
from fveft.nuclei.bound_states import NoBoundStateError
from fveft.nuclei.elements import grow_elements
from fveft.nuclei.integrals import Mapper
from fveft.theory.currents import CURRENTS, TRANSITIONS, channels_of, find_state
from fveft.theory.system import System
from fveft.theory.variables import is_slope, split

log = logging.getLogger(__name__)


@led_by_root
def elements(plan: Plan, job: Job, mapper: Mapper) -> None:
    results, growths = NuclearResults(plan), CheckpointedGrowths(plan, job, mapper)
    state, lecs, found = find_state(job.part), results.nuclear_fit(job.r0).lecs, []
    nuclei, ensembles = plan.study.nuclei, plan.study.data.ensembles
    places = [(box, "") for box in nuclei.element_boxes(state)]
    for box, ensemble in places + [(ensembles[n].box, n) for n in nuclei.element_ensembles(state)]:
        try:
            found.append(_in_box(growths, state, box, ensemble, lecs))
        except (NoBoundStateError, InputError) as error:  # the other boxes still stand
            unbound = isinstance(error, NoBoundStateError)
            found.append(
                BoxElements(state, box, {}, refusal=str(error), unbound=unbound, ensemble=ensemble)
            )
    results.write(job, found)


def currents(plan: Plan, job: Job, world: World) -> None:
    results, fits = NuclearResults(plan), {}
    found, strong = results.elements(job.r0, on_ensembles=True), results.nuclear_fit(job.r0).lecs
    for name, settings in plan.config.elements.currents.items():
        try:
            fit = fit_current(CURRENTS[name], settings, found, strong, plan.config.fit.vary)
            doubts = plan.study.nuclei.check_current(name)
            fits[name] = replace(fit, warnings=[*fit.warnings, *doubts])
        except InputError as error:  # the other currents and r0 still stand
            fits[name] = CurrentFit(refusal=str(error))
    results.write(job, fits)


def _in_box(
    growths: CheckpointedGrowths, state: str, box: float, ensemble: str, lecs: NuclearLecs
) -> BoxElements:
    plan, study = growths.plan, growths.plan.study
    nuclei, r0 = study.nuclei, plan.regulators[growths.job.r0]

    def placed(data: LatticeData) -> tuple[System, dict[str, float]]:
        """The system, and how far it lies from where results are given."""
        dependence = nuclei.dependence(data)
        point = Point.of_ensemble(data, ensemble) if ensemble else dependence.at
        side = data.ensembles[ensemble].box if ensemble else nuclei.stretched(box, data)
        return nuclei.system(channels_of(state)[0], side, r0, point), dependence.displacement(point)

    system, displacement = placed(study.data)
    own = moved(lecs.lecs(), displacement)
    found, solver = grow_elements(
        system, own, TRANSITIONS.get(state), plan.config.elements.tolerance, growths
    )
    log.info("%s at L = %g fm: the elements have %d Gaussians", state, box, found.gaussians)
    rescaled = {}
    for scale, vector in lecs.rescaled.items():
        other, there = placed(study.rescaled[scale])
        rescaled[scale] = solver.moved(other).values(moved(lecs.lecs(vector), there))
    plain = solver.slopes(own, [name for name in lecs.names if not is_slope(name)])
    responses = {
        name: Response(
            value,
            {n: plain[name][split(n)[0]] * factor(n, displacement) for n in lecs.names},
            {scale: at[name] for scale, at in rescaled.items()},
        )
        for name, value in solver.values(own).items()
    }
    changes = {name: found.remaining_changes.get(name, 0.0) for name in responses}
    elements = BoxElements(state, box, responses, changes, found.gaussians, list(found.warnings))
    return replace(elements, ensemble=ensemble, displacement=displacement)
