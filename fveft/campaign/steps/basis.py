"""The LEC grid, the Gaussian sets and their operator matrices."""

import logging
from functools import cache

import numpy as np

from fveft.campaign import hdf5
from fveft.campaign.checkpoints import CheckpointedOptimiser
from fveft.campaign.parallel import World
from fveft.campaign.plan import Job, Plan, SetTask, system_label
from fveft.campaign.results import Results
from fveft.fits.pairs.adaptive import grow_for_fit
from fveft.fits.pairs.grid import automatic_grid
from fveft.fits.pairs.problem import LevelProblem
from fveft.gaussians.ansatz import Ansatz
from fveft.gaussians.basis import Gaussians, concatenate
from fveft.gaussians.kernel import Kernel
from fveft.matrices.assembly import basis_matrices
from fveft.theory.forces import Potential
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

PILOT_SETS = 2
# The convergence figure shows at most this many basis sizes.
STAGES = 8

log = logging.getLogger(__name__)


def grid(plan: Plan, job: Job, world: World) -> None:
    """Rough fits in a small basis tell where the sets should be optimised."""
    study, r0 = plan.study, plan.regulators[job.r0]

    def points(channel: str) -> list[Lecs]:
        orders, options = study.orders(channel)[::-1], study.options(channel)
        pilot = grow_for_fit(
            study.data, channel, orders[0], r0, options, PILOT_SETS, plan.config.seed
        )
        problem = LevelProblem(study.data, channel, r0, pilot.solvers, options)
        fits = [problem.fit(order) for order in orders]
        return automatic_grid(fits, plan.config.basis.sets, study.data.mass, r0)

    channels = study.lattice_channels
    grids = dict(zip(channels, world.map(points, channels), strict=True))
    if world.is_root:
        Results(plan).write(job, grids)


def sets(plan: Plan, job: Job, world: World) -> None:
    basis, tasks, potential = plan.config.basis, plan.batch_tasks(job), plan.study.potential
    optimiser = CheckpointedOptimiser(plan.checkpoints(job))
    grids = {
        channel: Results(plan).grid(job.r0, channel) for channel in plan.study.lattice_channels
    }

    def optimise(task: SetTask) -> hdf5.StoredSet:
        lecs = grids[task.system.channel][task.point]
        log.info("%s at %s", task.name, lecs)
        found = optimiser(
            _ansatz(task.system, potential),
            Hamiltonian(task.system, lecs, potential=potential),
            task.levels,
            seed=task.seed,
            size=basis.gaussians,
            max_steps=basis.max_steps,
        )
        return hdf5.StoredSet(task.system, lecs, task.seed, found)

    stored = dict(zip((task.name for task in tasks), world.map(optimise, tasks), strict=True))
    if world.is_root:
        hdf5.write_sets(plan.path(job), plan.fingerprint(job), stored)


def matrices(plan: Plan, job: Job, world: World) -> None:
    by_system: dict[System, list[Gaussians]] = {}
    for stored in Results(plan).sets(job.r0).values():
        by_system.setdefault(stored.system, []).append(stored.found.gaussians)
    bases = {s: _combine(s, parts, plan.study.potential, world) for s, parts in by_system.items()}
    if world.is_root:
        hdf5.write_bases(plan.path(job), plan.fingerprint(job), bases)


def _combine(
    system: System, parts: list[Gaussians], potential: Potential, world: World
) -> hdf5.StoredBasis:
    gaussians = concatenate(parts)
    whole = basis_matrices(system, gaussians, world.map, potential)
    few = len(parts) <= STAGES
    counts = range(1, len(parts)) if few else np.geomspace(1, len(parts), STAGES)
    stored = hdf5.StoredBasis.of(gaussians, whole, (round(n) * parts[0].size for n in counts))
    log.info("%s: %s", system_label(system), stored.conditioning)
    return stored


@cache
def _ansatz(system: System, potential: Potential) -> Ansatz:
    return Ansatz(Kernel(system, potential))
