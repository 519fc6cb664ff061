"""The LECs, and the region in which they leave the Hamiltonian bounded below."""

import math
from dataclasses import dataclass, fields
from typing import Literal

from fveft.errors import InputError, UnboundedError

HBARC = 197.3269804  # MeV·fm

Relativistic = Literal["first-order", "none", "full"]
Order = Literal["lo", "nlo", "nlo+sd"]

LECS_OF_ORDER: dict[str, tuple[str, ...]] = {
    "lo": ("c0",),
    "nlo": ("c0", "c2"),
    "nlo+sd": ("c0", "c2", "csd"),
}
LEC_UNITS = {"c0": "MeV·fm³", "c2": "MeV·fm⁵", "csd": "MeV·fm⁵", "d0": "MeV·fm⁶"}

# Eigenvalues of p_i p_j / p² − δ_ij / 3: the s–d term acts as C2 + λ·Csd at high momentum.
TENSOR_EIGENVALUES = (2 / 3, -1 / 3)


@dataclass(frozen=True)
class Lecs:
    """Low-energy constants. For A ≥ 3, `c0` and `c2` are the means over both channels."""

    c0: float = 0.0
    c2: float = 0.0
    csd: float = 0.0
    d0: float = 0.0

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not math.isfinite(value):
                raise InputError(f"{field.name} must be a finite number, not {value}")

    def as_dict(self) -> dict[str, float]:
        return {"c0": self.c0, "c2": self.c2, "csd": self.csd, "d0": self.d0}


def derivative_limit(mass: float, r0: float, particles: int = 2) -> float:
    """The value of C2 + λ·Csd at which the derivative terms cancel the kinetic energy.

    The worst case has every particle at one point, where each pair feels g(0).
    """
    regulator_peak = (2 * math.pi * r0**2) ** -1.5
    return HBARC**2 / mass / (4 * particles * regulator_peak)


def derivative_strength(lecs: Lecs) -> float:
    """The largest C2 + λ·Csd, to be compared with `derivative_limit`."""
    return max(lecs.c2 + eigenvalue * lecs.csd for eigenvalue in TENSOR_EIGENVALUES)


def check_bounded(lecs: Lecs, mass: float, r0: float, particles: int = 2) -> None:
    limit = derivative_limit(mass, r0, particles)
    strength = derivative_strength(lecs)
    if strength >= limit:
        term = "c2" if lecs.csd == 0 else "c2 + 2·csd/3" if lecs.csd > 0 else "c2 − csd/3"
        raise UnboundedError(
            f"these LECs leave H unbounded below: {term} = {strength:.4g} must stay under the "
            f"limit {limit:.4g} MeV·fm⁵ for {particles} nucleons at r0 = {r0:g} fm and "
            f"M = {mass:g} MeV. Lower it, or use a larger r0"
        )
