"""The fit of D0, and the ground states that all the LECs predict."""

from collections.abc import Mapping
from dataclasses import replace

from fveft.campaign import hdf5
from fveft.campaign.checkpoints import CheckpointedOptimiser
from fveft.campaign.files import seed_from
from fveft.campaign.nuclear_results import NuclearResults, Predictions
from fveft.campaign.parallel import World
from fveft.campaign.plan import Job, Plan, system_label
from fveft.campaign.results import Results
from fveft.errors import CollapseError, UnboundedError
from fveft.fits.errors.rescaling import rescaled_solvers
from fveft.fits.nuclei.lecs import NuclearLecs, join_channels, lecs_for
from fveft.fits.nuclei.prediction import GroundState, predict_ground_state
from fveft.fits.nuclei.three_body import NuclearFit, ThreeBodyProblem
from fveft.fits.selection import fitted_rows, level_name, nuclear_rows, systems_of
from fveft.gaussians.kernel import Kernel
from fveft.matrices.growth import GrowingBasis
from fveft.spectra.gaussian import Growth, solver_from
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.terms import natural_units


def three_body(plan: Plan, job: Job, world: World) -> None:
    study, nuclei, r0 = plan.study, plan.config.nuclei, plan.regulators[job.r0]
    fits, warnings = {}, []
    for channel in study.channels:
        rows = []
        if channel in study.lattice_channels:
            rows = fitted_rows(study.data, channel, nuclei.order, study.options(channel))
        fits[channel] = Results(plan).fits(job.r0, channel)[nuclei.order].fit, rows
    if len(fits) == 1:
        warnings.append(f"only the {study.channels[0]} was fitted; its LECs serve both channels")
    start = natural_units(study.data.mass, r0)["d0"] if nuclei.d0 is None else nuclei.d0
    two_body, with_data = join_channels(fits, study.data.covariance, start)

    result = NuclearFit(two_body)
    if nuclei.d0 is None:
        problem = ThreeBodyProblem(
            study.data, r0, plan.config.relativistic, plan.config.fit.svd_cut, two_body, with_data
        )
        result = _fit_d0(plan, job, world, problem)
    if world.is_root:
        Results(plan).write(job, replace(result, warnings=[*warnings, *result.warnings]))


def predict(plan: Plan, job: Job, world: World) -> None:
    lecs = NuclearResults(plan).nuclear_fit(job.r0).lecs
    try:
        predictions = Predictions(_ground_states(plan, job, world, lecs))
    except (UnboundedError, CollapseError) as error:  # the other nuclei and r0 still stand
        predictions = Predictions([], refusal=str(error))
    if world.is_root:
        Results(plan).write(job, predictions)


def _fit_d0(plan: Plan, job: Job, world: World, problem: ThreeBodyProblem) -> NuclearFit:
    data, r0 = problem.data, problem.r0
    rows = [data.levels[index] for index in nuclear_rows(data)]
    growth = _growth(
        plan,
        job,
        world,
        systems_of(rows, data.mass, r0),
        lecs_for("triton", problem.two_body.values),
    )
    growth.run(problem.rough_lecs)
    _store(plan, job, world, growth)

    gaussians = {basis.system: basis.gaussians for basis in growth.counts}
    rescaled = {
        scale: (moved, rescaled_solvers(data, moved, gaussians))
        for scale, moved in plan.study.rescaled.items()
    }
    fit, lecs = problem.fit(growth.solvers, rescaled)
    growth.move_to(fit.lecs)
    spectra = {basis.system: growth.spectrum(basis) for basis in growth.counts}
    summary, warnings = [], []
    for row, error in zip(rows, data.errors[nuclear_rows(data)].tolist(), strict=True):
        spectrum = spectra[row.system(data.mass, r0)]
        summary.append((row, error, spectrum.remaining_change or 0.0))
        found = (*spectrum.warnings, *spectrum.levels[row.level].warnings)
        warnings += [f"{level_name(row)}: {warning}" for warning in found]
    return NuclearFit(lecs, fit, summary, warnings)


def _ground_states(plan: Plan, job: Job, world: World, lecs: NuclearLecs) -> list[GroundState]:
    study, r0 = plan.study, plan.regulators[job.r0]
    boxes, central = study.predicted_boxes, lecs_for(job.part, lecs.values)
    systems = {System(study.data.mass, box, r0, job.part): 1 for box in boxes}
    growth = _growth(plan, job, world, systems, central)
    growth.run()
    _store(plan, job, world, growth)

    def ground_state(basis: GrowingBasis) -> GroundState:
        rescaled = {
            scale: solver_from(replace(basis.system, mass=mass), basis.gaussians)
            for scale, mass in study.rescaled_masses.items()
        }
        solver, spectrum = growth.solvers[basis.system], growth.spectrum(basis)
        return predict_ground_state(solver, spectrum, lecs, plan.config.relativistic, rescaled)

    return [ground_state(basis) for basis in growth.counts]


def _growth(plan: Plan, job: Job, world: World, counts: Mapping[System, int], lecs: Lecs) -> Growth:
    config, optimiser = plan.config, CheckpointedOptimiser(plan.checkpoints(job))
    bases = {}
    for system, count in counts.items():
        seed = seed_from(config.seed, job.r0, system_label(system))
        bases[GrowingBasis(Kernel(system), count, seed, optimiser)] = count
    nuclei = config.nuclei
    hamiltonian = Hamiltonian(next(iter(counts)), lecs, config.relativistic)
    return Growth(bases, hamiltonian, nuclei.tolerance, nuclei.max_sets, world.map)


def _store(plan: Plan, job: Job, world: World, growth: Growth) -> None:
    """The matrices, for the user's own scans."""
    if world.is_root:
        bases = {b.system: hdf5.StoredBasis.of(b.gaussians, b.matrices) for b in growth.counts}
        hdf5.write_bases(plan.path(job).with_suffix(".h5"), plan.fingerprint(job), bases)
