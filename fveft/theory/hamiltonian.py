"""The Hamiltonian: checked once, here, and then handed to the solvers."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from fveft.errors import InputError
from fveft.theory.expansion import as_potential
from fveft.theory.forces import Force, Potential
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs, check_bounded, derivative_strengths
from fveft.theory.system import System
from fveft.theory.terms import TERMS, derivative_limit

# With the pion, a pair bound by more than this (k²/M in MeV) is an artefact of the regulator.
DEEP = 100.0
_NO_LECS = Lecs()
NO_PION_MASS = "cpi is pion exchange, and needs the pion's mass: give --pion-mass, or pion_mass"


@dataclass(frozen=True)
class Hamiltonian:
    """Its LECs act on the system, and leave it bounded below. `potential` is added to each pair."""

    system: System
    lecs: Lecs = field(default_factory=Lecs)
    relativistic: Relativistic = "first-order"
    potential: Potential = ()

    def __post_init__(self) -> None:
        system, values = self.system, self.lecs.as_dict()
        if self.potential != ():
            object.__setattr__(self, "potential", as_potential(self.potential))
        for name in filter(values.get, values):
            whole = TERMS[name].whole
            if TERMS[name].needs_pion_mass and system.pion_mass is None:
                raise InputError(NO_PION_MASS)
            if (whole or name) not in system.lec_names:
                raise InputError(
                    f"{name} does not act on the {system.channel}, whose LECs are "
                    + ", ".join(system.lec_names)
                )
            if whole and values[whole]:
                raise InputError(f"{whole} stands for both channels: give it or {name}, not both")
        if system.particles > 2 and self.relativistic == "covariant":
            # Covariant LECs hold no part of K4, so a nucleus built on them is solved without it.
            object.__setattr__(self, "relativistic", "none")
        own = self.felt if system.particles == 2 else self.lecs
        check_bounded(own, system.mass, system.r0, system.particles)

    def but(self, **changes: Any) -> "Hamiltonian":
        same = all(getattr(self, name) == value for name, value in changes.items())
        return self if same else replace(self, **changes)

    @cached_property
    def stiffness(self) -> list[float]:
        """Each C2 + λ·Csd, as a share of its limit."""
        limit = derivative_limit(self.system.mass, self.system.r0, self.system.particles)
        return [value / limit for value in derivative_strengths(self.felt)]

    @cached_property
    def strengths(self) -> dict[str, float]:
        """The coefficient of each of the system's terms. Two nucleons take their own channel's."""
        values = self.lecs.as_dict()
        found = {t.name: values[t.name] + values.get(t.whole, 0.0) for t in self.system.terms}
        for name in filter(values.get, values):
            part = TERMS[name]
            if part.whole in found and part.pairs[0] in self.system.kind.sectors:
                found[part.whole] = values[name]
        return found

    @cached_property
    def felt(self) -> Lecs:
        """The `strengths`, as the radial equation takes them."""
        return _NO_LECS.but(self.strengths)

    @cached_property
    def mixes(self) -> bool:
        """Whether anything in it couples spin to space."""
        by_term = any(value and TERMS[name].mixes for name, value in self.strengths.items())
        return by_term or any(isinstance(part, Force) and part.mixes for part in self.potential)

    @cached_property
    def floor(self) -> float:
        """Eigenvalues below this are spurious deep states, which the level numbers leave out.

        A very small box can itself bind by `DEEP`, but by no more than E_L.
        """
        system = self.system
        if system.particles > 2 or not self.lecs.cpi:
            return -math.inf
        return system.boost.kinetic_energy - max(DEEP, system.box_energy)

    @property
    def couplings(self) -> dict[str, float]:
        """The coefficient of each operator in H without K4."""
        fixed = {"k2": True, "potential": self.potential, "coulomb": self.system.coulomb}
        return {name: 1.0 for name in fixed if fixed[name]} | self.strengths
