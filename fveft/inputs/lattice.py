"""Lattice levels as the rest of fveft sees them: in MeV and fm, with their covariance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from fveft.display import Tabular
from fveft.inputs.levels.kinematics import is_beyond
from fveft.theory.groups import Frame, frame_label
from fveft.theory.hadrons import Masses
from fveft.theory.system import System

Resampling = Literal["bootstrap", "jackknife"]
PION_CUT = "beyond the t-channel cut"


@dataclass(frozen=True)
class LatticeLevel:
    """One measured level, with canonical frame and names."""

    channel: str
    box: float  # fm; inf for an infinite-volume energy
    frame: Frame
    irrep: str
    level: int  # counts within `spatial_irrep` if that is set, else within `irrep`
    energy: float  # lab energy above the lowest threshold, or above the free level if that is set
    spatial_irrep: str | None = None
    free_level: tuple[int, int] | None = None  # (n₁², n₂²)
    label: str = ""  # the user's own text
    mass: float | None = None  # MeV, where the row's ensemble differs from the data's common one
    ensemble: str = ""  # its name, if the data name their ensembles
    below: int = 0  # lattice levels under this one that the theory lacks, and `level` leaves out
    pion_mass: float | None = None  # MeV, only after `LatticeData.with_pions`
    masses: Masses = ()  # MeV, in a channel of any two hadrons

    @property
    def number(self) -> int:
        """As the lattice counts it."""
        return self.level + self.below

    def beside(self, mass: float) -> "LatticeLevel":
        """Without a mass of its own, if that is the common one."""
        is_common = self.mass and math.isclose(self.mass, mass, rel_tol=1e-12)
        return replace(self, mass=None) if is_common else self

    def system(self, mass: float, r0: float) -> System:
        place = self.box, r0, self.channel, self.frame, self.irrep
        return System(self.mass or mass, *place, pion_mass=self.pion_mass, masses=self.masses)


@dataclass(frozen=True)
class Ensemble:
    """One set of gauge fields. Masses are in MeV and lengths in fm."""

    name: str
    box: float
    mass: float
    spacing: float | None = None
    pion_mass: float | None = None
    samples: int | None = None  # how many its covariance comes from, where that is known
    cells: dict[str, str] = field(default_factory=dict)  # all that the user says of it, for cuts
    masses: Masses = ()  # of the hadrons in its levels


@dataclass(frozen=True, eq=False)
class MassErrors:
    """Of the hadrons' masses, in MeV². A level's `energy` already holds its threshold's noise."""

    keys: tuple[tuple[str, str], ...]  # the ensemble and the hadron
    covariance: np.ndarray
    with_levels: np.ndarray  # (level, key)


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
    pion_mass: float | None = None  # MeV; the mean, if ensembles have their own
    ensembles: dict[str, Ensemble] = field(default_factory=dict)  # by name, if the data name them
    # Of data with ensembles: the same rows with each uncertain scale moved up by its error.
    rescaled: dict[str, "LatticeData"] = field(default_factory=dict)
    masses: Masses = ()  # MeV, of the hadrons in the levels; the mean, if ensembles differ
    mass_errors: MassErrors | None = None

    def take(self, rows: Sequence[int]) -> "LatticeData":
        """These levels alone. The common masses stay as they are."""
        rows, levels = list(rows), tuple(self.levels[row] for row in rows)
        present = {level.ensemble for level in levels}
        return replace(
            self,
            levels=levels,
            covariance=self.covariance[np.ix_(rows, rows)],
            samples=None if self.samples is None else self.samples[:, rows],
            ensembles={name: one for name, one in self.ensembles.items() if name in present},
            mass_errors=self.mass_errors
            and replace(self.mass_errors, with_levels=self.mass_errors.with_levels[rows]),
            rescaled={name: moved.take(rows) for name, moved in self.rescaled.items()},
        )

    def with_pions(self, pion_mass: float | None = None) -> "LatticeData":
        """For a theory with pions: each level's system has its ensemble's, or else this one."""
        common = self.pion_mass or pion_mass
        own = {name: ensemble.pion_mass for name, ensemble in self.ensembles.items()}
        levels = [replace(row, pion_mass=own.get(row.ensemble) or common) for row in self.levels]
        warnings = [warning for warning in self.warnings if PION_CUT not in warning]
        if beyond := [
            f"level {row.number} of {row.irrep} in {frame_label(row.frame)} at L = {row.box:.3g} fm"
            for row in levels
            if row.pion_mass and is_beyond(row, self.mass, row.pion_mass)
        ]:
            warnings.append(
                f"{', '.join(beyond)}: {PION_CUT} of two pions, |k| > m_π, which the theory lacks; "
                "`cuts.max_energy_mev` drops levels"
            )
        return replace(
            self,
            levels=tuple(levels),
            warnings=tuple(warnings),
            pion_mass=common,
            rescaled={name: moved.with_pions(common) for name, moved in self.rescaled.items()},
        )

    def sample_count(self, level: LatticeLevel) -> int | None:
        """How many samples the covariance of the level's ensemble comes from, if that is known."""
        if self.samples is not None:
            return len(self.samples)
        return self.ensembles[level.ensemble].samples if level.ensemble else None

    def name_of(self, channel: str) -> str:
        """What tables and the report call a built-in channel."""
        return self.names.get(channel, channel)

    def records(self) -> list[dict[str, Any]]:
        return [
            {
                "channel": self.name_of(row.channel),
                **({"ensemble": row.ensemble} if self.ensembles else {}),
                "box_fm": row.box,
                "frame": frame_label(row.frame),
                "irrep": row.irrep,
                "spatial_irrep": row.spatial_irrep,
                "level": row.number,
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
