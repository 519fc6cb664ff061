"""Lattice levels as the rest of fveft sees them: in MeV and fm, with their covariance."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fveft.theory.groups import Frame
from fveft.theory.system import System

Resampling = Literal["bootstrap", "jackknife"]


@dataclass(frozen=True)
class LatticeLevel:
    """One measured level, with canonical frame and names."""

    channel: str
    box: float  # fm; inf for an infinite-volume energy
    frame: Frame
    irrep: str
    level: int  # counts within `spatial_irrep` if that is set, else within `irrep`
    energy: float  # lab energy above A·M, or above the free level if that is set
    spatial_irrep: str | None = None
    free_level: tuple[int, int] | None = None  # (n₁², n₂²)
    label: str = ""  # the user's own text

    def system(self, mass: float, r0: float) -> System:
        return System(mass, self.box, r0, self.channel, self.frame, self.irrep)


@dataclass(frozen=True, eq=False)
class LatticeData:
    """The levels that passed the cuts, in the order of the user's rows."""

    mass: float
    levels: tuple[LatticeLevel, ...]
    covariance: np.ndarray  # MeV²
    # Rows of energies that scatter as the data's errors do: jackknife samples are rescaled.
    samples: np.ndarray | None = None
    resampling: Resampling | None = None
    notes: tuple[str, ...] = ()  # how the input was understood
    warnings: tuple[str, ...] = ()

    @property
    def energies(self) -> np.ndarray:
        return np.array([level.energy for level in self.levels])

    @property
    def errors(self) -> np.ndarray:
        return np.sqrt(np.diagonal(self.covariance))

    @property
    def channels(self) -> list[str]:
        return list(dict.fromkeys(level.channel for level in self.levels))
