"""The free levels of a system, and how each LEC begins to move them."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from fveft.spectra.coupled.solver import CoupledSolver
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.theory.free import FreeState, free_states
from fveft.theory.groups import Frame
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.spelling import squared
from fveft.theory.system import System
from fveft.theory.terms import natural_units

# A first-order shift below this share of E_L, at the LEC's natural size, is none.
NO_SHIFT = 1e-9


@dataclass(frozen=True)
class FreeLevel:
    state: FreeState
    vectors: tuple[Frame, Frame]  # one choice of the two momenta, in 2π/L
    waves: tuple[str, ...]
    # MeV at first order, for each LEC that moves it, at that LEC's natural size. Levels that share
    # their momenta and their spatial irrep cannot be told apart, and get their mean.
    shifts: dict[str, float]


def describe_free_levels(system: System, count: int) -> list[FreeLevel]:
    """The lowest `count`, and the rest of the last one's shell."""
    states, of_hadrons = free_states(system, count), bool(system.kind.pairs)
    solver = CoupledSolver(system) if of_hadrons else PlaneWaveSolver(system)
    mode: Relativistic = "covariant" if of_hadrons else "first-order"
    units, shifts = natural_units(system.mass, system.r0), {}
    for part in dict.fromkeys(state.part for state in states):
        own = [state for state in states if state.part == part]
        # K4 puts the levels of one shell in the order of `states`.
        levels = solver.levels(Lecs(), len(own), mode, part)
        for state in own:
            alike = [level for other, level in zip(own, levels, strict=True) if other == state]
            means = {
                n: units[n] * np.mean([a.gradient[n] for a in alike]) for n in system.lec_names
            }
            floor = NO_SHIFT * system.box_energy
            shifts[state] = {
                name: float(shift) for name, shift in means.items() if abs(shift) > floor
            }
    return [
        FreeLevel(
            state,
            _vectors(system.frame, state.momenta),
            () if of_hadrons else tuple(wave.label for wave in system.waves(state.part)),
            shifts[state],
        )
        for state in states
    ]


def _vectors(frame: Frame, squares: tuple[int, int]) -> tuple[Frame, Frame]:
    reach = math.isqrt(squares[0])
    span = sorted(range(-reach, reach + 1), key=lambda n: (abs(n), -n))
    pairs = (
        ((x, y, z), (frame[0] - x, frame[1] - y, frame[2] - z))
        for x, y, z in itertools.product(span, repeat=3)
    )
    return next(pair for pair in pairs if tuple(map(squared, pair)) == squares)
