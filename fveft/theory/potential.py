"""Pair potentials beyond the EFT, as sums of Gaussians."""

import math
from dataclasses import dataclass

from fveft.errors import InputError
from fveft.theory.system import check_positive


@dataclass(frozen=True)
class GaussianTerm:
    """The pair potential strength·exp(−(r/reach)²), in MeV and fm."""

    strength: float
    reach: float

    def __post_init__(self) -> None:
        check_positive("a potential's reach", self.reach, "fm")
        if not math.isfinite(self.strength):
            raise InputError(f"a potential's strength must be finite, not {self.strength}")

    @property
    def width(self) -> float:
        """The r0 of a regulator with this shape."""
        return self.reach / math.sqrt(2)
