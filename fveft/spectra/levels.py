"""Levels and their LEC derivatives: what every solver hands to the fitter."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from fveft.display import Tabular
from fveft.matrices.overlap import Conditioning
from fveft.theory.forces import Potential
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.system import System


@dataclass(frozen=True)
class DeepState:
    """A spurious state, bound by the regulated tensor force or by the contact term beside it."""

    wave: str  # that holds most of it
    energy: float  # k²/M in MeV


def describe_deep(states: Sequence[DeepState]) -> str:
    named = ", ".join(f"{state.wave} at k²/M = {state.energy:.0f} MeV" for state in states)
    count = f"{len(states)} spurious deep state" + "s" * (len(states) > 1)
    return (
        f"{count}, which nature lacks, left out of the count: {named}. A larger r0 or a less "
        "attractive c0 avoids such states"
    )


@dataclass(frozen=True)
class Level:
    """One multiplet. Energies are in MeV, in the lab frame, above A·M."""

    energy: float
    multiplicity: int
    relativistic_shift: float  # the part of `energy` that is due to relativity
    gradient: dict[str, float]  # dE/dLEC, for each LEC of the channel
    content: dict[str, float]  # the probability of each spatial irrep
    radius: float | None = None  # rms distance from the centre of mass in fm, in infinite volume
    warnings: tuple[str, ...] = ()
    # These describe two nucleons, by the spatial irrep that holds most of the level.
    spin: int | None = None
    free_level: tuple[int, int] | None = None  # (n₁², n₂²) of the level that it comes from
    waves: tuple[str, ...] = ()  # the leading partial waves, such as 3S1
    # How far a larger basis still moves the energy (MeV) and the radius (fm).
    energy_change: float | None = None
    radius_change: float | None = None
    kinetic: float | None = None  # ⟨K2⟩
    potential: float | None = None  # ⟨V⟩
    orbital_shares: dict[str, float] = field(default_factory=dict)  # such as {"L=0": 0.94, …}
    deep_states: tuple[DeepState, ...] = ()  # that lie below, and are not numbered


def describe_content(content: dict[str, float]) -> str:
    """Such as "A1g 99.2%, Eg 0.8%"."""
    shares = sorted(content.items(), key=lambda item: -item[1])
    return ", ".join(f"{name} {share:.1%}" for name, share in shares if share >= 5e-4)


@dataclass(frozen=True)
class Spectrum(Tabular):
    """Levels at one choice of LECs."""

    levels: tuple[Level, ...]
    converged: bool = True
    warnings: tuple[str, ...] = ()
    threshold: float | None = None  # of break-up without K4, in infinite volume
    # These describe a Gaussian basis.
    remaining_change: float | None = None  # MeV, the most that the last sets moved a level
    gaussians: int | None = None
    conditioning: Conditioning | None = None
    notes: tuple[str, ...] = ()  # what the levels count, and what they leave out

    @property
    def energies(self) -> list[float]:
        return [level.energy for level in self.levels]

    @property
    def deep_states(self) -> tuple[DeepState, ...]:
        return self.levels[0].deep_states if self.levels else ()

    def records(self) -> list[dict[str, Any]]:
        return [
            {"level": index} | {k: v for k, v in vars(level).items() if k != "gradient"}
            for index, level in enumerate(self.levels)
        ]


class Solver(ABC):
    """Gives the levels of one system at any LECs."""

    system: System
    potential: Potential = ()

    def levels(
        self,
        lecs: Lecs,
        count: int,
        relativistic: Relativistic = "first-order",
        spatial_irrep: str | None = None,
    ) -> list[Level]:
        hamiltonian = Hamiltonian(self.system, lecs, relativistic, self.potential)
        return self.solve(hamiltonian, count, spatial_irrep)

    @abstractmethod
    def solve(self, hamiltonian: Hamiltonian, count: int, within: str | None = None) -> list[Level]:
        """The lowest `count` levels of the irrep, in order of energy.

        `within` a spatial irrep, they are its lowest without the terms that mix spatial irreps,
        each followed by overlap to the whole Hamiltonian. `within` can also be a `spin_label`.
        """
