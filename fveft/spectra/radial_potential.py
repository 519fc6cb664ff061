"""The rows of the table of terms, as they act in one partial wave and the one coupled to it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypedDict

import numpy as np

from fveft.errors import InputError
from fveft.theory.constants import HBARC
from fveft.theory.forces import NEGLIGIBLE, Force, Potential, as_force, projection
from fveft.theory.hamiltonian import NO_PION_MASS
from fveft.theory.lecs import Lecs
from fveft.theory.pion import pion_force
from fveft.theory.terms import TERMS, Local, Separable, Shape, Term, derivative_limit
from fveft.theory.waves import Wave, coupled_waves

CONTACT_RADIUS = 11.0  # beyond which contact terms vanish
# The most that k, and κ and k times the radius of the matching, may be.
HIGHEST_MOMENTUM, MOST_GROWTH, MOST_PHASE = 10.0, 22.0, 250.0
NEAR_CUT = 0.8  # the share of the way to it that κ may go
PION_ACCURACY = 1e-10  # here its Gaussians cost next to nothing
TABLE_SPACING = 0.03  # fm


class Forces(TypedDict, total=False):
    """The keywords with which each function of the radial equation takes more than contacts."""

    pion_mass: float | None  # MeV
    potential: Potential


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
class ForcePart:
    """A local force of any range, as it is and not as its expansion."""

    force: Force
    strength: float
    unit: float  # fm
    operators: np.ndarray  # over (wave, wave, operator), with the unit of energy

    def matrix(self, radii: np.ndarray) -> np.ndarray:
        """Over (wave, wave, radius)."""
        return self.strength * self.operators @ self.force.values(self.unit * radii)

    def reach(self, level: float = NEGLIGIBLE) -> float:
        return self.force.reach(level / abs(self.strength)) / self.unit

    def spacing(self, radii: np.ndarray) -> np.ndarray:
        """Of knots that resolve it."""
        finest = TABLE_SPACING if self.force.table else self.force.shortest_range / 2
        return np.maximum(finest / self.unit, (0.12 if self.force.table else 0.25) * radii)


@dataclass(frozen=True, eq=False)
class RadialPotential:
    """Lengths are in `unit`, the widest term's width, and energies such that the energy is k²."""

    unit: float  # fm
    orbitals: tuple[int, ...]  # one, or J − 1 and J + 1
    local: list[LocalPart]
    separable: list[SeparablePart]
    forces: list[ForcePart]

    @cached_property
    def radius(self) -> float:
        """Where the waves are matched to free ones."""
        return max([CONTACT_RADIUS, *(force.reach() for force in self.forces)])

    @cached_property
    def limits(self) -> tuple[float, float]:
        """The energies between which scattering is solved.

        Below threshold the free waves grow. They must not outgrow the digits or, on the left-hand
        cut at half its rate of decay, the force.
        """
        lengths = [force.reach() - force.reach(1e3 * NEGLIGIBLE) for force in self.forces]
        cuts = [NEAR_CUT * math.log(1e3) / 2 / length for length in lengths if length]
        deepest = min([MOST_GROWTH / self.radius, *cuts])
        return -(deepest**2), min(HIGHEST_MOMENTUM, MOST_PHASE / self.radius) ** 2


def acts_in(term: Term, wave: Wave) -> bool:
    if wave.pair not in term.pairs:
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


def radial_potential(
    mass: float,
    r0: float,
    lecs: Lecs,
    wave: Wave,
    like: tuple[tuple[int, ...], float] | None = None,
    *,
    pion_mass: float | None = None,
    potential: Potential = (),
) -> RadialPotential:
    """`like` sets the orbitals and the unit, which otherwise follow from what is present."""
    present = [(TERMS[name], value) for name, value in lecs.as_dict().items() if value]
    forces = [(as_force(part), 1.0) for part in potential]
    if lecs.cpi:
        if pion_mass is None:
            raise InputError(NO_PION_MASS)
        forces.append((pion_force(pion_mass, r0, PION_ACCURACY), lecs.cpi))
        present.remove((TERMS["cpi"], lecs.cpi))
    mixed = any(is_tensor(term) and acts_in(term, wave) for term, _ in present)
    mixed = mixed or any(force.in_pair(wave.pair)[1].any() for force, _ in forces)
    waves = coupled_waves(wave.pair, wave.total) if mixed else (wave,)
    orbitals, unit = like or (tuple(own.orbital for own in waves), widest(r0, lecs))
    scale = mass / HBARC**2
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
            strength = value * scale / (2 * math.pi**2) * unit**3 / r0 ** (operator.dimension + 1)
            separable.append(SeparablePart(orbital, r0 / unit, strength, bent))
    operators = scale * unit**2 * _spin_operators(orbitals, wave) if forces else np.empty(0)
    parts = [ForcePart(force, strength, unit, operators) for force, strength in forces]
    return RadialPotential(unit, orbitals, _by_width(local), separable, parts)


def _spin_operators(orbitals: tuple[int, ...], wave: Wave) -> np.ndarray:
    """Each of the eight operators between the waves."""
    j, unit = wave.total, np.eye(len(orbitals))
    # S₁₂ is 2 − 6·r̂ᵢr̂ⱼ, and between the two waves r̂ and p̂ differ by i².
    tensor = -6 * _tensor(orbitals, wave) * (2 * unit - 1)
    spin_orbit = np.diag([(j * (j + 1) - n * (n + 1) - 2) / 2 for n in orbitals])
    return np.stack([unit, tensor, spin_orbit], axis=-1) @ projection(wave.pair)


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
