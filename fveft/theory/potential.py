"""Pair potentials beyond the EFT, as sums of Gaussians."""

import math
from dataclasses import dataclass

from fveft.errors import InputError
from fveft.theory.system import check_positive


@dataclass(frozen=True)
class GaussianTerm:
    """The pair potential strength·exp(−(r/reach)²), in MeV and fm.

    With `spin` or `isospin`, it acts only on pairs that have that total spin or isospin.
    """

    strength: float
    reach: float
    spin: int | None = None
    isospin: int | None = None

    def __post_init__(self) -> None:
        check_positive("a potential's reach", self.reach, "fm")
        if not math.isfinite(self.strength):
            raise InputError(f"a potential's strength must be finite, not {self.strength}")
        for name, value in (("spin", self.spin), ("isospin", self.isospin)):
            if value not in (None, 0, 1):
                raise InputError(f"a pair's {name} is 0 or 1, or None for both, not {value!r}")

    def acts_on(self, spin: int, isospin: int) -> bool:
        return self.spin in (None, spin) and self.isospin in (None, isospin)

    @property
    def width(self) -> float:
        """The r0 of a regulator with this shape."""
        return self.reach / math.sqrt(2)
