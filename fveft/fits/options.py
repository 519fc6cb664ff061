"""The choices that shape a two-body fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from fveft.inputs.notation import Measurement
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs, check_bounded
from fveft.theory.orders import lecs_of
from fveft.theory.terms import TERMS


@dataclass(frozen=True)
class FitOptions:
    """Fixed values and priors apply in the orders that contain their LEC."""

    relativistic: Relativistic = "first-order"
    lo_levels: Literal["ground", "all"] = "ground"
    svd_cut: float = 0.0
    fixed: Mapping[str, float] = field(default_factory=dict)
    priors: Mapping[str, Measurement] = field(default_factory=dict)

    def parameters(self, order: str) -> tuple[str, ...]:
        return tuple(name for name in lecs_of(order) if name not in self.fixed)

    def fixed_lecs(self, order: str) -> Lecs:
        return Lecs(**{name: self.fixed.get(name, 0.0) for name in lecs_of(order)})

    def active_priors(self, order: str) -> dict[str, Measurement]:
        return {name: self.priors[name] for name in self.parameters(order) if name in self.priors}

    def check_fixed(self, order: str, mass: float, r0: float) -> None:
        """Refuse fixed values that leave H unbounded, unless a fitted LEC can make room."""
        if not any(min(TERMS[name].stiffness) > 0 for name in self.parameters(order)):
            check_bounded(self.fixed_lecs(order), mass, r0)
