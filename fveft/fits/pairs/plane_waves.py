"""Fits by plane waves, which need no basis to be made first."""

import numpy as np

from fveft.fits.options import FitOptions
from fveft.fits.pairs.bound_state import BoundStateSolver
from fveft.fits.pairs.problem import LevelProblem
from fveft.fits.selection import channel_rows
from fveft.inputs.lattice import LatticeData
from fveft.spectra.levels import Solver
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.theory.forces import Potential
from fveft.theory.system import System

# The levels converge to this share of the smallest lattice error, but within these MeV.
ERROR_SHARE = 1e-3
TOLERANCE_RANGE = (1e-4, 1e-3)


class PlaneWaveSolvers(dict[System, Solver]):
    """Each is made when it is first asked for, and keeps what it learns for every later fit."""

    def __init__(self, tolerance: float = TOLERANCE_RANGE[0], potential: Potential = ()) -> None:
        self.tolerance, self.potential = tolerance, potential

    def __missing__(self, system: System) -> Solver:
        if system.infinite:
            return self.setdefault(system, BoundStateSolver(system))
        return self.setdefault(system, PlaneWaveSolver(system, self.tolerance, self.potential))


def plane_wave_problem(
    data: LatticeData, channel: str, r0: float, options: FitOptions
) -> LevelProblem:
    smallest = data.errors[channel_rows(data, channel)].min()
    tolerance = float(np.clip(ERROR_SHARE * smallest, *TOLERANCE_RANGE))
    solvers = PlaneWaveSolvers(tolerance, options.potential)
    return LevelProblem.with_scales(data, channel, r0, solvers, options)
