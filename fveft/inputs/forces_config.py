"""The config's `pion` section."""

import math
from typing import Self

from pydantic import model_validator

from fveft.inputs.config_types import Positive
from fveft.inputs.notation import Measured, Measurement
from fveft.inputs.schema import StrictModel
from fveft.theory.pion import pion_coupling

# MeV; a smaller mass or decay constant is in other units.
LEAST = 10.0


class PionConfig(StrictModel):
    mass: Positive | None = None  # MeV, unless the lattice gives it
    g_a: Measured | None = None
    f_pi: Measured | None = None  # MeV; 92.4 in nature

    @property
    def coupling(self) -> Measurement | None:
        """Without an error it fixes cpi, and with one it is its prior."""
        if not (self.g_a and self.f_pi):
            return None
        value = pion_coupling(self.g_a.value, self.f_pi.value)
        share = math.hypot(*(given.error / given.value for given in (self.g_a, self.f_pi)))
        return Measurement(value, 2 * share * value)

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if (self.g_a is None) != (self.f_pi is None):
            raise ValueError("give both g_a and f_pi, or neither to fit cpi")
        if self.g_a and self.g_a.value <= 0:
            raise ValueError("g_a is positive")
        f_pi = self.f_pi.value if self.f_pi else None
        for name, value in (("mass", self.mass), ("f_pi", f_pi)):
            if value is not None and value < LEAST:
                raise ValueError(f"{name} = {value:g} is too small; it is in MeV")
        return self
