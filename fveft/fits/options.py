"""The choices that shape a two-body fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from fveft.inputs.notation import Measurement
from fveft.theory.hamiltonian import LECS_OF_ORDER, Lecs, Order, Relativistic


@dataclass(frozen=True)
class FitOptions:
    """Fixed values and priors apply in the orders that contain their LEC."""

    relativistic: Relativistic = "first-order"
    lo_levels: Literal["ground", "all"] = "ground"
    svd_cut: float = 0.0
    fixed: Mapping[str, float] = field(default_factory=dict)
    priors: Mapping[str, Measurement] = field(default_factory=dict)

    def parameters(self, order: str) -> tuple[str, ...]:
        return tuple(name for name in LECS_OF_ORDER[order] if name not in self.fixed)

    def fixed_lecs(self, order: str) -> Lecs:
        return Lecs(**{name: self.fixed.get(name, 0.0) for name in LECS_OF_ORDER[order]})

    def active_priors(self, order: str) -> dict[str, Measurement]:
        return {name: self.priors[name] for name in self.parameters(order) if name in self.priors}


def orders_of(channel: str, orders: list[Order]) -> list[Order]:
    """The dineutron has no s–d term, so for it nlo+sd is nlo."""
    if channel == "deuteron":
        return list(orders)
    return list(dict.fromkeys("nlo" if order == "nlo+sd" else order for order in orders))
