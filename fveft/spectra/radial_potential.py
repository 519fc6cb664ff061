"""The rows of the table of terms, as they act in one partial wave and the one coupled to it."""

import math
from dataclasses import dataclass

import numpy as np

from fveft.theory.constants import HBARC
from fveft.theory.lecs import Lecs
from fveft.theory.terms import TERMS, Local, Separable, Shape, Term, derivative_limit
from fveft.theory.waves import Wave


@dataclass(frozen=True, eq=False)
class LocalPart:
    """f·(depth − stiffness·p²)/2 + h.c., where f = exp(−r²/2·width²)."""

    width: float
    depth: float
    stiffness: np.ndarray  # between the waves

    def shape(self, radii: np.ndarray) -> np.ndarray:
        return np.exp(-((radii / self.width) ** 2) / 2)


@dataclass(frozen=True)
class SeparablePart:
    """strength·|χ⟩⟨χ| in one of the waves."""

    orbital: int
    width: float
    strength: float
    bent: bool = False  # whether χ has a factor p²

    def shape(self, radii: np.ndarray) -> np.ndarray:
        scaled = radii / self.width
        plain = scaled ** (self.orbital + 1) * np.exp(-(scaled**2) / 2)
        return plain * (3 - scaled**2) if self.bent else plain


@dataclass(frozen=True, eq=False)
class RadialPotential:
    """Lengths are in `unit`, the widest term's width, and energies such that the energy is k²."""

    unit: float  # fm
    orbitals: tuple[int, ...]  # one, or J − 1 and J + 1
    local: list[LocalPart]
    separable: list[SeparablePart]


def acts_in(term: Term, wave: Wave) -> bool:
    if (wave.spin, (wave.orbital + wave.spin + 1) % 2) not in term.pairs:
        return False
    if isinstance(operator := term.operator, Separable):
        return (operator.orbital, operator.total) == (wave.orbital, wave.total)
    return not (isinstance(operator, Shape) and wave.orbital)


def is_tensor(term: Term) -> bool:
    return isinstance(term.operator, Local) and term.operator.derivative == "tensor"


def widest(r0: float, lecs: Lecs) -> float:
    """The width in fm of the widest term that is present, and at least r0."""
    operators = [TERMS[name].operator for name, value in lecs.as_dict().items() if value]
    return r0 * max([1.0, *(found.reach for found in operators if isinstance(found, Local))])


def radial_potential(mass: float, r0: float, lecs: Lecs, wave: Wave) -> RadialPotential:
    present = [(TERMS[name], value) for name, value in lecs.as_dict().items() if value]
    orbitals: tuple[int, ...] = (wave.orbital,)
    mixed = any(is_tensor(term) and acts_in(term, wave) for term, _ in present)
    if mixed and wave.total and wave.orbital != wave.total:
        orbitals = wave.total - 1, wave.total + 1
    unit, scale = widest(r0, lecs), mass / HBARC**2
    forms = {"central": np.eye(len(orbitals)), "tensor": _tensor(orbitals, wave)}
    local, separable = [], []
    for term, value in present:
        acted_on = [n for n in orbitals if acts_in(term, Wave(n, wave.spin, wave.total))]
        operator = term.operator
        if acted_on and isinstance(operator, Local):
            width = operator.reach * r0
            depth, stiffness = 0.0, np.zeros((len(orbitals),) * 2)
            if operator.derivative:
                stiffness = value / derivative_limit(mass, width) * forms[operator.derivative]
            else:
                depth = value * scale * unit**2 / (2 * math.pi * width**2) ** 1.5
            local.append(LocalPart(width / unit, depth, stiffness))
        elif acted_on:
            (orbital,), bent = acted_on, isinstance(operator, Shape)
            assert not term.needs_pion_mass
            strength = value * scale / (2 * math.pi**2) * unit**3 / r0 ** (operator.dimension + 1)
            separable.append(SeparablePart(orbital, r0 / unit, strength, bent))
    return RadialPotential(unit, orbitals, _by_width(local), separable)


def _by_width(parts: list[LocalPart]) -> list[LocalPart]:
    merged = []
    for width in sorted({part.width for part in parts}):
        same = [part for part in parts if part.width == width]
        stiffness = np.sum([part.stiffness for part in same], axis=0)
        merged.append(LocalPart(width, sum(part.depth for part in same), stiffness))
    return merged


def _tensor(orbitals: tuple[int, ...], wave: Wave) -> np.ndarray:
    """p̂ᵢp̂ⱼ − δᵢⱼ/3 between the real radial functions j_ℓ(pr) of spin 1."""
    j = wave.total
    diagonal = {j - 1: (j - 1) / (6 * j + 3), j: -1 / 3, j + 1: (j + 2) / (6 * j + 3)}
    between = math.sqrt(j * (j + 1)) / (2 * j + 1)
    return np.array([[diagonal[m] if m == n else between for m in orbitals] for n in orbitals])
