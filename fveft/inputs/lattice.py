"""Lattice levels as the rest of fveft sees them: in MeV and fm, with their covariance."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from fveft.display import Tabular
from fveft.theory.groups import Frame, frame_label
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
    mass: float | None = None  # MeV, where the row's ensemble differs from the data's common one

    def system(self, mass: float, r0: float) -> System:
        return System(self.mass or mass, self.box, r0, self.channel, self.frame, self.irrep)


@dataclass(frozen=True, eq=False)
class LatticeData(Tabular):
    """The levels that passed the cuts, in the order of the user's rows."""

    mass: float
    levels: tuple[LatticeLevel, ...]
    covariance: np.ndarray  # MeV²
    # Rows of energies that scatter as the data's errors do: jackknife samples are rescaled.
    samples: np.ndarray | None = None
    resampling: Resampling | None = None
    notes: tuple[str, ...] = ()  # how the input was understood
    warnings: tuple[str, ...] = ()
    names: dict[str, str] = field(default_factory=dict)  # the user's own, by built-in channel

    def name_of(self, channel: str) -> str:
        """What tables and the report call a built-in channel."""
        return self.names.get(channel, channel)

    def records(self) -> list[dict[str, Any]]:
        return [
            {
                "channel": self.name_of(row.channel),
                "box_fm": row.box,
                "frame": frame_label(row.frame),
                "irrep": row.irrep,
                "spatial_irrep": row.spatial_irrep,
                "level": row.level,
                "energy_mev": row.energy,
                "error_mev": float(error),
                "free_level": row.free_level,
                "mass_mev": row.mass or self.mass,
                "label": row.label,
            }
            for row, error in zip(self.levels, self.errors, strict=True)
        ]

    @property
    def energies(self) -> np.ndarray:
        return np.array([level.energy for level in self.levels])

    @property
    def errors(self) -> np.ndarray:
        return np.sqrt(np.diagonal(self.covariance))

    @property
    def channels(self) -> list[str]:
        return list(dict.fromkeys(level.channel for level in self.levels))
