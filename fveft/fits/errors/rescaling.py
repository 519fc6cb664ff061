"""Solvers for data whose mass or lattice spacing has been moved by its error."""

from collections.abc import Mapping

from fveft.gaussians.basis import Gaussians
from fveft.inputs.lattice import LatticeData
from fveft.spectra.gaussian import solver_from
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.system import System


def rescaled_solvers(
    data: LatticeData, moved: LatticeData, gaussians: Mapping[System, Gaussians]
) -> dict[System, MatrixSolver]:
    """The same Gaussians serve, so that basis errors cancel in the difference."""
    r0 = next(iter(gaussians)).r0
    origins = {
        after.system(moved.mass, r0): before.system(data.mass, r0)
        for before, after in zip(data.levels, moved.levels, strict=True)
    }
    return {
        system: solver_from(system, gaussians[origin])
        for system, origin in origins.items()
        if origin in gaussians
    }
