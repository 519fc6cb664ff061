"""Solvers for data whose mass or lattice spacing has been moved by its error."""

from collections.abc import Mapping

from fveft.fits.pairs.problem import LevelProblem
from fveft.gaussians.basis import Gaussians
from fveft.spectra.gaussian import solver_from
from fveft.theory.system import System


def with_rescaled(problem: LevelProblem, gaussians: Mapping[System, Gaussians]) -> LevelProblem:
    """The same Gaussians serve, so that basis errors cancel in the difference."""
    data, r0, solvers = problem.data, problem.r0, dict(problem.solvers)
    for moved in data.rescaled.values():
        for before, after in zip(data.levels, moved.levels, strict=True):
            origin, system = before.system(data.mass, r0), after.system(moved.mass, r0)
            if origin in gaussians and system not in solvers:
                solvers[system] = solver_from(system, gaussians[origin], problem.options.potential)
    return LevelProblem.with_scales(data, problem.channel, r0, solvers, problem.options)
