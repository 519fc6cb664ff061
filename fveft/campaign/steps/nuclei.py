"""The fit of D0, and the ground states that all the LECs predict."""

import logging
from dataclasses import replace

from fveft.campaign.nuclear_checkpoints import CheckpointedGrowths
from fveft.campaign.nuclear_results import NuclearResults, Predictions
from fveft.campaign.parallel import led_by_root
from fveft.campaign.plan import Job, Plan
from fveft.errors import CollapseError, UnboundedError
from fveft.fits.nuclei.adaptive import fit_three_body
from fveft.fits.nuclei.lecs import NuclearLecs, doubts_about, join_channels
from fveft.fits.nuclei.prediction import GroundState, predict_ground_state
from fveft.fits.nuclei.three_body import NuclearFit
from fveft.fits.selection import fitted_rows, nuclear_rows
from fveft.inputs.lattice import LatticeData
from fveft.nuclei.distributions import distributions_of, has_distributions
from fveft.nuclei.integrals import Mapper
from fveft.nuclei.spectrum import start_growth
from fveft.theory.fragments import felt_by
from fveft.theory.system import System

log = logging.getLogger(__name__)


@led_by_root
def three_body(plan: Plan, job: Job, mapper: Mapper) -> None:
    study, results, pairs = plan.study, NuclearResults(plan), {}
    for channel in study.channels:
        order, rows = study.nuclei.order(channel), []
        if channel in study.lattice_channels:
            rows = fitted_rows(study.data, channel, order, study.options(channel))
        pairs[channel] = results.fits(job.r0, channel)[order].fit, rows

    if nuclear_rows(study.data):
        growths, r0 = CheckpointedGrowths(plan, job, mapper), plan.regulators[job.r0]
        settings = plan.config.fit, study.nuclei.options
        found = fit_three_body(study.data, r0, pairs, *settings, growths, study.rescaled)
        growths.store_matrices()
    else:
        d0, vary = plan.config.nuclei.d0 or 0.0, plan.config.fit.vary
        lecs, _ = join_channels(pairs, study.data.covariance, d0, vary)
        found = NuclearFit(lecs, warnings=doubts_about(pairs))
    results.write(job, found)


@led_by_root
def predict(plan: Plan, job: Job, mapper: Mapper) -> None:
    results, growths = NuclearResults(plan), CheckpointedGrowths(plan, job, mapper)
    lecs, boxes = results.nuclear_fit(job.r0).lecs, plan.study.nuclei.boxes_of(job.part)
    try:
        predictions = Predictions([_ground_state(growths, box, lecs) for box in boxes])
        growths.store_matrices()
    except (UnboundedError, CollapseError) as error:  # the other nuclei and r0 still stand
        predictions = Predictions([], refusal=str(error))
    results.write(job, predictions)


def _ground_state(growths: CheckpointedGrowths, box: float, lecs: NuclearLecs) -> GroundState:
    study, job = growths.plan.study, growths.job
    nuclei, options = study.nuclei, study.nuclei.options

    def system_of(data: LatticeData) -> System:
        return nuclei.system(
            job.part, box, growths.plan.regulators[job.r0], nuclei.dependence(data).at
        )

    system = system_of(study.data)
    own, choices = felt_by(system, lecs.lecs()), (options.relativistic, options.tolerance)
    growth = start_growth(system, own, 1, growths)
    growth.run(own, *choices)
    spectrum = growth.spectrum(own, *choices)
    log.info("%s at L = %g fm: %.4f MeV", system.channel, box, spectrum.energies[0])
    rescaled = {
        scale: growth.basis.moved(system_of(study.rescaled[scale])).solver
        for scale in lecs.rescaled
    }
    state = predict_ground_state(
        growth.basis.solver, spectrum, lecs, options.relativistic, rescaled
    )
    shift = spectrum.levels[0].relativistic_shift
    if system.kind.symmetric:  # this threshold is without K4, so it is given the state's own shift
        state = replace(state, threshold=growth.threshold.energy + shift)
    if (evidence := growth.evidence) and state.energy.value - shift >= growth.threshold.ceiling:
        doubts = [] if evidence.converged else [evidence.caveat]
        search = f"{evidence.tried}; {evidence.caveat}"
        return replace(state, search=search, hidden=evidence.hidden, warnings=doubts)
    if box == nuclei.boxes_of(job.part)[-1] and has_distributions(growth.hamiltonian(own)):
        state = replace(state, distributions=distributions_of(growth, own))
    return state
