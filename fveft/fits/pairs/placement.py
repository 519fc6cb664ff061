"""Lattice levels in the plane of k² and k·cot δ, from the data alone."""

from dataclasses import dataclass, replace

import numpy as np

from fveft.fits.pairs.comparison import LevelComparison
from fveft.inputs.lattice import LatticeData, LatticeLevel
from fveft.inputs.levels.kinematics import cm_shift
from fveft.spectra.luscher import luscher_k_cot_delta
from fveft.theory.constants import HBARC
from fveft.theory.kinematics import epsilon_of
from fveft.theory.system import S_WAVE

CURVE_POINTS = 21


@dataclass(frozen=True, eq=False)
class Placement:
    """An error in the energy moves a level along the curve of its condition, from −1σ to +1σ."""

    level: LevelComparison
    squares: np.ndarray  # fm⁻²
    k_cot_delta: np.ndarray  # fm⁻¹

    @property
    def centre(self) -> tuple[float, float]:
        return float(self.squares[CURVE_POINTS // 2]), float(self.k_cot_delta[CURVE_POINTS // 2])

    @property
    def poles(self) -> np.ndarray:
        """The indices before which a free level is crossed; elsewhere the curve rises."""
        return np.flatnonzero(~(self.k_cot_delta[1:] > self.k_cot_delta[:-1])) + 1


def place_levels(levels: list[LevelComparison], mass: float) -> list[Placement]:
    """Those that have an s wave, each by the s-wave condition of its own box, frame and mass."""
    placed = []
    for level in filter(has_s_wave, levels):
        row = level.row
        energies = row.energy + level.lattice_error * np.linspace(-1, 1, CURVE_POINTS)
        squares = np.array([squared_momentum(row, mass, energy) for energy in energies])
        values = luscher_k_cot_delta(squares, row.box, row.frame, row.mass or mass)
        placed.append(Placement(level, squares, values))
    return placed


def squared_momentum(row: LatticeLevel, mass: float, energy: float) -> float:
    """k² in fm⁻² in the centre-of-mass frame, for an energy in the row's form."""
    mass = row.mass or mass
    return mass * epsilon_of(mass, cm_shift(replace(row, energy=energy), mass)) / HBARC**2


def momentum_range(data: LatticeData, channel: str) -> tuple[float, float]:
    """The k² in fm⁻² between which the curves run: a little beyond the channel's levels."""
    squares = [
        squared_momentum(row, data.mass, row.energy + sign * error)
        for row, error in zip(data.levels, data.errors, strict=True)
        if row.channel == channel
        for sign in (-1, 1)
    ]
    highest = 1.08 * max([0.5, *squares])
    return 1.1 * min([0.0, *squares]) - 0.05 * highest, highest


def has_s_wave(level: LevelComparison) -> bool:
    return sum(level.content.get(part, 0) for part in S_WAVE) > 0.5
