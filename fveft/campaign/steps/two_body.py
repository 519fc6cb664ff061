"""The two-body fits, and their spectra beside the data."""

from collections.abc import Mapping
from dataclasses import replace

from fveft.campaign.files import seed_from
from fveft.campaign.hdf5 import StoredBasis
from fveft.campaign.parallel import World
from fveft.campaign.plan import Job, Plan
from fveft.campaign.results import FitResult, Results
from fveft.fits.errors.diagnostics import Diagnostics, diagnose
from fveft.fits.fit import Fit
from fveft.fits.pairs.comparison import check_tensor_bound, compare
from fveft.fits.pairs.grid import outside_grid
from fveft.fits.pairs.infinite_volume import InfiniteVolume, infinite_volume, momentum_range
from fveft.fits.pairs.problem import LevelProblem, fit_observables
from fveft.fits.selection import channel_rows
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.orders import Order
from fveft.theory.system import System


def fit(plan: Plan, job: Job, world: World) -> None:
    on_lattice = job.part in plan.study.lattice_channels
    Results(plan).write(job, _level_fits(plan, job) if on_lattice else _observable_fits(plan, job))


def spectra(plan: Plan, job: Job, world: World) -> None:
    results = Results(plan)
    bases = _channel_bases(plan, job)
    problem, rows = _problem(plan, job, bases), channel_rows(plan.study.data, job.part)
    smaller = {
        size: {system: MatrixSolver(system, basis.stages[size]) for system, basis in bases.items()}
        for size in next(iter(bases.values())).stages
    }
    comparisons = {}
    for order, result in results.fits(job.r0, job.part).items():
        comparisons[order] = compare(problem, rows, order, result.fit, smaller)
        if bound := result.diagnostics.tensor_bound:
            errors = check_tensor_bound(problem, bound)
            comparisons[order] = replace(comparisons[order], tensor_bound_errors=errors)
    results.write(job, comparisons)


def _level_fits(plan: Plan, job: Job) -> dict[Order, FitResult]:
    config, bases = plan.config, _channel_bases(plan, job)
    problem = _with_rescaled(plan, _problem(plan, job, bases), bases)
    grid, fits = Results(plan).grid(job.r0, job.part), {}
    for order in plan.study.orders(job.part):
        best = problem.fit(order)
        best = best.warned(*outside_grid(best, grid, problem.data.mass, problem.r0))
        seed = seed_from(config.seed, job, order)
        diagnostics = diagnose(problem, order, best, config.fit.refits, seed)
        fits[order] = FitResult(best, _scattering(plan, job, best), diagnostics)
        if config.relativistic != "none":
            plain = problem.in_mode("none").fit(order)
            fits[order] = replace(
                fits[order],
                fit_without_k4=plain,
                scattering_without_k4=_scattering(plan, job, plain),
            )
    return fits


def _observable_fits(plan: Plan, job: Job) -> dict[Order, FitResult]:
    study, channel, fits = plan.study, job.part, {}
    measured, masses = (
        plan.config.observables.pairs[channel],
        (study.data.mass, study.rescaled_masses),
    )
    for order in study.orders(channel):
        best = fit_observables(
            measured, channel, order, masses, plan.regulators[job.r0], study.options(channel)
        )
        fits[order] = FitResult(best, _scattering(plan, job, best), Diagnostics())
    return fits


def _scattering(plan: Plan, job: Job, best: Fit) -> InfiniteVolume:
    study = plan.study
    reach = momentum_range(study.data, job.part)
    r0 = plan.regulators[job.r0]
    return infinite_volume(best, study.data.mass, r0, reach, study.rescaled_masses)


def _channel_bases(plan: Plan, job: Job) -> dict[System, StoredBasis]:
    bases = Results(plan).bases(job.r0)
    return {system: basis for system, basis in bases.items() if system.channel == job.part}


def _problem(plan: Plan, job: Job, bases: Mapping[System, StoredBasis]) -> LevelProblem:
    solvers = {system: MatrixSolver(system, basis.matrices) for system, basis in bases.items()}
    options = plan.study.options(job.part)
    return LevelProblem(plan.study.data, job.part, plan.regulators[job.r0], solvers, options)


def _with_rescaled(
    plan: Plan, problem: LevelProblem, bases: Mapping[System, StoredBasis]
) -> LevelProblem:
    if not plan.study.rescaled:
        return problem
    from fveft.fits.errors.rescaling import rescaled_solvers  # JAX takes a second to load

    gaussians = {system: basis.gaussians for system, basis in bases.items()}
    rescaled = {
        scale: replace(
            problem, data=moved, solvers=rescaled_solvers(problem.data, moved, gaussians)
        )
        for scale, moved in plan.study.rescaled.items()
    }
    return replace(problem, rescaled=rescaled)
