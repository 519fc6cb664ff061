"""The choices that shape a two-body fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from fveft.inputs.config import FitConfig
from fveft.inputs.notation import Measurement
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs, check_bounded
from fveft.theory.terms import TERMS


@dataclass(frozen=True)
class FitOptions:
    """Fixed values and priors apply in the orders that contain their LEC."""

    relativistic: Relativistic = "first-order"
    lo_levels: Literal["ground", "all"] = "ground"
    svd_cut: float = 0.0
    fixed: Mapping[str, float] = field(default_factory=dict)
    priors: Mapping[str, Measurement] = field(default_factory=dict)

    @classmethod
    def of(cls, fit: FitConfig, channel: str, relativistic: Relativistic) -> "FitOptions":
        constraints = fit.fixed.get(channel, {}), fit.priors.get(channel, {})
        return cls(relativistic, fit.lo_levels, fit.svd_cut, *constraints)

    def parameters(self, names: Sequence[str]) -> tuple[str, ...]:
        return tuple(name for name in names if name not in self.fixed)

    def unconstrained(self, names: Sequence[str]) -> list[str]:
        """Those that the data alone must fix."""
        return [name for name in self.parameters(names) if name not in self.priors]

    def fixed_lecs(self, names: Sequence[str]) -> Lecs:
        return Lecs(**{name: self.fixed.get(name, 0.0) for name in names})

    def active_priors(self, names: Sequence[str]) -> dict[str, Measurement]:
        return {name: self.priors[name] for name in self.parameters(names) if name in self.priors}

    def check_fixed(self, names: Sequence[str], mass: float, r0: float) -> None:
        """Refuse fixed values that leave H unbounded, unless a fitted LEC can make room."""
        if not any(min(TERMS[name].stiffness) > 0 for name in self.parameters(names)):
            check_bounded(self.fixed_lecs(names), mass, r0)
