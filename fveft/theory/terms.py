"""The table of terms. Flags, config keys, orders, starts, bounds and columns all come from it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

from fveft.theory.constants import HBARC
from fveft.theory.hadrons import MATRIX_ELEMENTS, MULTIPLETS

Pair = tuple[int, int]  # the spin and isospin of two nucleons
TRIPLET, SINGLET = (1, 0), (0, 1)  # even under exchange in space
ODD_TRIPLET, ODD_SINGLET = (1, 1), (0, 0)

# −C·M/(ħc)²/r0 at which the LO potential first binds, roughly.
UNITARY_STRENGTH = 21.0
# Nature's Cπ in MeV·fm³, roughly.
NATURAL_PION = 375.0
# Eigenvalues of p_i p_j / p² − δ_ij / 3: the s–d term acts as C2 + λ·Csd at high momentum.
TENSOR_EIGENVALUES = (2 / 3, -1 / 3)


def derivative_limit(mass: float, r0: float, particles: int = 2) -> float:
    """The value of C2 + λ·Csd at which the derivative terms cancel the kinetic energy.

    The worst case has every particle at one point, where each pair feels g(0).
    """
    return HBARC**2 / mass * (2 * math.pi * r0**2) ** 1.5 / (4 * particles)


@dataclass(frozen=True)
class Local:
    """g, or g·X + X·g with X = D² ("central") or Q ("tensor"); g has the width `reach`·r0."""

    derivative: Literal["", "central", "tensor"] = ""
    reach: float = 1.0

    @property
    def dimension(self) -> int:
        return 5 if self.derivative else 3

    def natural_size(self, mass: float, r0: float) -> float:
        if self.derivative:
            return derivative_limit(mass, self.reach * r0)
        return UNITARY_STRENGTH * self.reach * r0 * HBARC**2 / mass


@dataclass(frozen=True)
class Separable:
    """(4π/L³) (p p′)^ℓ exp(−(p² + p′²) r0²/2) Σ_M Y_ℓSJM Y†_ℓSJM, which acts in one wave alone."""

    orbital: int
    total: int

    @property
    def dimension(self) -> int:
        return 3 + 2 * self.orbital

    def natural_size(self, mass: float, r0: float) -> float:
        """The strength at which it first binds."""
        integral = math.gamma(self.orbital + 0.5) / r0 ** (2 * self.orbital + 1)
        return 4 * math.pi**2 * HBARC**2 / mass / integral


@dataclass(frozen=True)
class Shape:
    """(1/L³) p² p′² exp(−(p² + p′²) r0²/2), in the s wave of either spin."""

    dimension = 7

    def natural_size(self, mass: float, r0: float) -> float:
        """The strength at which it first binds, as it would in a d wave."""
        return Separable(2, 2).natural_size(mass, r0)


@dataclass(frozen=True)
class Pion:
    """One-pion exchange, as `pion_force` gives it. It needs a system with a pion mass."""

    dimension = 3

    def natural_size(self, mass: float, r0: float) -> float:
        return NATURAL_PION


@dataclass(frozen=True)
class ThreeBody:
    """Σ_{i<j<k} Σ_cyclic g(r_ij) g(r_ik)."""

    dimension = 6

    def natural_size(self, mass: float, r0: float) -> float:
        return Local().natural_size(mass, r0) * (2 * math.pi * r0**2) ** 1.5 / 3


@dataclass(frozen=True)
class Term:
    """One LEC and its operator. The numbers that steer fits are in units of its natural size."""

    name: str
    symbol: str
    latex: str
    meaning: str
    order: str  # the word that adds it to an order
    operator: Local | Separable | Shape | Pion | ThreeBody
    pairs: tuple[Pair, ...] = ()  # that it acts on
    nuclear: bool = False  # whether it acts on more than two nucleons
    starts: tuple[float, ...] = (0.0,)  # of a fit
    guess: float = 0.0  # at which a first basis is optimised, with every term awake
    span: tuple[float, float] = (0.05, 0.6)  # the least and most that an automatic grid reaches
    perturbative: bool = False  # a fit adds it once the others have settled
    whole: str = ""  # the term of which this is the part in one pair channel
    hadrons: bool = False  # whether it acts between other hadrons, and not on nucleons

    @property
    def unit(self) -> str:
        return "MeV·fm" + "⁰¹²³⁴⁵⁶⁷⁸⁹"[self.operator.dimension]

    @property
    def needs_pion_mass(self) -> bool:
        return isinstance(self.operator, Pion)

    @cached_property
    def has_parts(self) -> bool:
        """Whether nuclei feel it through one LEC for each s-wave channel."""
        return any(term.whole == self.name for term in TERMS.values())

    @property
    def stiffness(self) -> tuple[float, float]:
        """Its coefficients in the two sums that must stay below `derivative_limit`."""
        if self.hadrons or not isinstance(self.operator, Local) or not self.operator.derivative:
            return 0.0, 0.0
        first, second = TENSOR_EIGENVALUES if self.mixes else (1, 1)
        return first / self.operator.reach**3, second / self.operator.reach**3

    @cached_property
    def mixes(self) -> bool:
        """Whether it couples spin to space, and so connects spatial irreps."""
        if isinstance(self.operator, Separable):
            return bool(self.pairs[0][0])
        if isinstance(self.operator, Local):
            return self.operator.derivative == "tensor"
        return isinstance(self.operator, Pion)


def _wave(spin: int, orbital: int, total: int) -> Term:
    """The separable term of one partial wave, such as c3p0."""
    letter, states = "spd"[orbital], 2 * spin + 1
    wave = f"{'¹³'[spin]}{letter.upper()}{'₀₁₂₃'[total]}"
    return Term(
        f"c{states}{letter}{total}",
        f"C({wave})",
        f"C({{}}^{states}{letter.upper()}_{total})",
        f"the wave {wave}",
        letter,
        Separable(orbital, total),
        ((spin, (1 + spin + orbital) % 2),),
        guess=-0.3,
        span=(0.1, 0.4),
        perturbative=True,
    )


def _parts(term: Term) -> list[Term]:
    """A nucleus feels both s-wave channels at once, and so has an LEC for each."""
    return [
        replace(
            term,
            name=f"{term.name}_{letter.lower()}",
            symbol=f"C_{letter}{term.symbol[1:]}",
            latex=f"{term.latex}_{letter}",
            meaning=f"{term.name} in the {channel} channel alone",
            order="",
            pairs=(pair,),
            whole=term.name,
        )
        for letter, pair, channel in (("S", TRIPLET, "deuteron"), ("T", SINGLET, "dineutron"))
    ]


def _of_hadrons(term: Term) -> list[Term]:
    """Between other hadrons a contact term is a matrix: a sum over SU(3), or element by element."""
    meanings = {key: f"of two octet baryons in the {key}" for key in MULTIPLETS}
    meanings |= {key: f"between the pairs {key[0]} and {key[1]}" for key in MATRIX_ELEMENTS}
    return [
        replace(
            term,
            name=f"{term.name}_{key}",
            symbol=f"{term.symbol}({key})",
            latex=f"{term.latex}_{{{key}}}",
            meaning=f"{term.name} {meaning}",
            pairs=(),
            nuclear=False,
            hadrons=True,
        )
        for key, meaning in meanings.items()
    ]


# fmt: off
_C0 = Term("c0", "C", "C", "LO", "lo", Local(), (TRIPLET, SINGLET), nuclear=True,
           starts=(-0.8, -1.6, 0.3), guess=-1.0)
_C2 = Term("c2", "C⁽²⁾", "C^{(2)}", "NLO", "nlo", Local("central"), (TRIPLET, SINGLET),
           nuclear=True, starts=(0.0, -2.0, -8.0, 0.6), guess=-2.0, span=(0.1, 6.0))
# New rows go last: `Lecs` takes its arguments in this order.
_ROWS = [
    _C0, _C2,
    Term("csd", "Cˢᵈ", "C^{(sd)}", "s–d mixing", "sd", Local("tensor"), (TRIPLET,), nuclear=True,
         starts=(-0.6, -0.15, 0.15, 0.6), guess=0.3, span=(0.1, 1.0), perturbative=True),
    Term("d0", "D0", "D_0", "three-body term", "", ThreeBody(), nuclear=True,
         starts=(0.0, 2.0, -0.5)),
    _wave(0, 1, 1), _wave(1, 1, 0), _wave(1, 1, 1), _wave(1, 1, 2),
    _wave(0, 2, 2), _wave(1, 2, 1), _wave(1, 2, 2), _wave(1, 2, 3),
    *_parts(_C0), *_parts(_C2),
    Term("c4", "C⁽⁴⁾", "C^{(4)}", "N²LO, the s wave's shape", "n2lo", Shape(), (TRIPLET, SINGLET),
         guess=0.1, span=(0.05, 0.5), perturbative=True),
    Term("cpi", "Cπ", r"C_\pi", "one-pion exchange", "pi", Pion(),
         (TRIPLET, SINGLET, ODD_TRIPLET, ODD_SINGLET), nuclear=True,
         starts=(0.8,), guess=0.8, span=(0.05, 0.5), perturbative=True),
    *_of_hadrons(_C0), *_of_hadrons(_C2),
]
# fmt: on
TERMS = {term.name: term for term in _ROWS}
# Those of two nucleons.
PAIR_TERMS = {term.name: term for term in _ROWS if term.pairs and not term.whole}


def unmixed(strengths: Mapping[str, float]) -> dict[str, float]:
    """Without the terms that connect spatial irreps. The pion stays, for its central part."""
    return {
        name: 0.0 if TERMS[name].mixes and not TERMS[name].needs_pion_mass else value
        for name, value in strengths.items()
    }


def natural_units(mass: float, r0: float) -> dict[str, float]:
    return {name: term.operator.natural_size(mass, r0) for name, term in TERMS.items()}
