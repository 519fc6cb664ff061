"""The two-body fits, and their spectra beside the data."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fveft.campaign.files import seed_from
from fveft.campaign.hdf5 import StoredBasis
from fveft.campaign.parallel import World
from fveft.campaign.plan import Job, Plan
from fveft.campaign.results import FitResult, Results
from fveft.errors import FveftError
from fveft.fits.errors.diagnostics import Diagnostics, diagnose
from fveft.fits.fit import Fit
from fveft.fits.pairs.comparison import BASIS_ERROR_SHARE, check_tensor_bound, compare, exact_levels
from fveft.fits.pairs.grid import outside_grid
from fveft.fits.pairs.infinite_volume import InfiniteVolume, infinite_volume
from fveft.fits.pairs.observables import fit_observables
from fveft.fits.pairs.placement import momentum_range
from fveft.fits.pairs.plane_waves import plane_wave_problem
from fveft.fits.pairs.problem import LevelProblem
from fveft.fits.selection import channel_rows
from fveft.inputs.lattice import LatticeData
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.kinematics import Relativistic
from fveft.theory.orders import Order
from fveft.theory.system import System


def fit(plan: Plan, job: Job, world: World) -> None:
    problem = None  # for a channel that is fitted to observables
    if job.part in plan.study.lattice_channels:
        bases = _channel_bases(plan, job)
        problem = _problem(plan, job, bases)
        if bases and plan.study.rescaled:
            from fveft.fits.errors.rescaling import with_rescaled  # numba is slow to load

            problem = with_rescaled(problem, {s: basis.gaussians for s, basis in bases.items()})
    fits = {order: _result(plan, job, problem, order) for order in plan.study.orders(job.part)}
    Results(plan).write(job, fits)


def spectra(plan: Plan, job: Job, world: World) -> None:
    results = Results(plan)
    bases = _channel_bases(plan, job)
    problem, rows = _problem(plan, job, bases), channel_rows(plan.study.data, job.part)
    smaller = {
        size: {system: MatrixSolver(system, basis.stages[size]) for system, basis in bases.items()}
        for size in (next(iter(bases.values())).stages if bases else ())
    }
    comparisons = {}
    for order, result in results.fits(job.r0, job.part).items():
        comparisons[order] = compare(problem, rows, order, result.fit, smaller)
        if bound := result.diagnostics.tensor_bound:
            errors = check_tensor_bound(problem, result.fit, bound)
            comparisons[order] = replace(comparisons[order], tensor_bound_errors=errors)
    results.write(job, comparisons)


def _result(plan: Plan, job: Job, problem: LevelProblem | None, order: Order) -> FitResult:
    """K4 renormalises the LECs, so infinite volume takes those of a covariant fit."""
    config, study, main = plan.config, plan.study, plan.config.relativistic
    modes: tuple[Relativistic, ...] = main, "covariant", "none"
    fits = {mode: _fit(plan, job, problem, order, mode) for mode in dict.fromkeys(modes)}
    diagnostics = Diagnostics()
    if problem:
        seed = seed_from(config.seed, job, order)
        drawn = order == study.orders(job.part)[-1]
        diagnostics = diagnose(problem, order, fits[main], config.fit.refits, seed, drawn)

    def scattering(mode: Relativistic) -> InfiniteVolume:
        options, r0, fit = study.options(job.part), plan.regulators[job.r0], fits[mode].plain()
        masses, reach = options.masses(_data(plan)), momentum_range(study.data, job.part)
        forces = options.forces(fit.lecs, options.dependence(study.data).at)
        return infinite_volume(fit, job.part, mode, masses, r0, reach, **forces)

    return FitResult(
        fits[main],
        scattering("covariant"),
        diagnostics,
        fit_without_k4=None if main == "none" else fits["none"],
        scattering_without_k4=None if main == "none" else scattering("none"),
        covariant_fit=None if main == "covariant" else fits["covariant"],
    )


def _fit(
    plan: Plan, job: Job, problem: LevelProblem | None, order: Order, mode: Relativistic
) -> Fit:
    study, channel, r0 = plan.study, job.part, plan.regulators[job.r0]
    if problem is None:
        measured = plan.config.observables.pairs[channel]
        options = replace(study.options(channel), relativistic=mode, vary={})
        return fit_observables(measured, channel, order, options.masses(_data(plan)), r0, options)
    problem = problem.in_mode(mode)
    best = problem.fit(order)
    if not study.has_bases:
        return best
    grid = Results(plan).grid(job.r0, channel)
    if not problem.options.vary:  # whose limit may well lie outside the ensembles' range
        best = best.warned(*outside_grid(best, grid, study.data.mass, r0))
    if mode == "covariant" and plan.config.relativistic != mode:  # `spectra` checks the main fit
        best = best.warned(*_basis_warnings(problem, order, best))
    return best


def _basis_warnings(problem: LevelProblem, order: Order, best: Fit) -> list[str]:
    rows = problem.rows(order)
    try:
        errors = np.abs(best.predictions - exact_levels(problem.model(rows), best.lecs))
    except FveftError as error:
        return [f"the basis error is unknown, since the plane-wave solver failed: {error}"]
    if (errors > BASIS_ERROR_SHARE * problem.data.errors[rows]).any():
        return [
            f"basis errors of up to {errors.max():.2g} MeV exceed a tenth of the lattice errors; "
            "use more sets"
        ]
    return []


def _data(plan: Plan) -> LatticeData:
    return replace(plan.study.data, rescaled=plan.study.rescaled)


def _channel_bases(plan: Plan, job: Job) -> dict[System, StoredBasis]:
    """None with plane waves."""
    bases = Results(plan).bases(job.r0) if plan.study.has_bases else {}
    return {system: basis for system, basis in bases.items() if system.channel == job.part}


def _problem(plan: Plan, job: Job, bases: Mapping[System, StoredBasis]) -> LevelProblem:
    data, r0, options = _data(plan), plan.regulators[job.r0], plan.study.options(job.part)
    if not bases:
        return plane_wave_problem(data, job.part, r0, options)
    solvers = {system: MatrixSolver(system, basis.matrices) for system, basis in bases.items()}
    return LevelProblem(data, job.part, r0, solvers, options)
