"""The tables of operators, transitions and currents. Config keys and columns come from them."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import numpy as np

from fveft.errors import InputError
from fveft.theory.channels import CHANNELS, find_channel
from fveft.theory.spin_isospin import SIGMA_Z, TAU_Z, SpinIsospin, coupled_states, pair_projector
from fveft.theory.system import MOST_IN_A_BOX
from fveft.theory.terms import SINGLET, TRIPLET

# Spin–isospin factors are fractions of order 1, or rounding errors.
_ZERO = 1e-10


@dataclass(frozen=True, eq=False)
class Operator:
    """A 4×4 matrix summed over nucleons, or a 16×16 one summed over pairs with g(r_ij)."""

    name: str
    formula: str
    matrix: np.ndarray
    conserved: bool = False  # its element is a quantum number

    @property
    def on_pairs(self) -> bool:
        return len(self.matrix) == 16

    @property
    def unit(self) -> str:
        return "fm⁻³" if self.on_pairs else ""


def _of_pair(operator: np.ndarray, sign: int = 1) -> np.ndarray:
    """O_i ± O_j."""
    return np.kron(operator, np.eye(4)) + sign * np.kron(np.eye(4), operator)


_P10, _P01 = pair_projector(*TRIPLET), pair_projector(*SINGLET)
# fmt: off
_ELEMENTS = [
    Operator("sigma", "Σ σz", SIGMA_Z, conserved=True),
    Operator("tau", "Σ τz", TAU_Z, conserved=True),
    Operator("sigma_tau", "Σ σz τz", SIGMA_Z @ TAU_Z),
    Operator("pair_sigma_tau", "Σ (σi − σj)z (τi − τj)z g",
             _of_pair(SIGMA_Z, -1) @ _of_pair(TAU_Z, -1)),
    Operator("pair_sigma", "Σ (σi + σj)z P10 g", _of_pair(SIGMA_Z) @ _P10),
    Operator("pair_tau", "Σ (τi + τj)z P01 g", _of_pair(TAU_Z) @ _P01),
    Operator("pair_triplet", "Σ P10 g", _P10),
    Operator("pair_singlet", "Σ P01 g", _P01),
]
# fmt: on
ELEMENTS = {operator.name: operator for operator in _ELEMENTS}
# Currents also need the number of nucleons, which is no result.
OPERATORS = ELEMENTS | {"number": Operator("number", "Σ 1", np.eye(4), conserved=True)}


@dataclass(frozen=True)
class Transition:
    """Between the ground states of two channels of two nucleons, both with S_z = T_z = 0."""

    name: str
    ends: tuple[str, str]
    positive: str  # the element whose sign fixes the relative phase of the two states

    def factor(self, operator: Operator) -> float:
        """What multiplies the overlap of the spatial states, or their element of g."""
        value = self._factor(operator) * np.sign(self._factor(OPERATORS[self.positive]))
        return float(value) if abs(value) > _ZERO else 0.0

    def _factor(self, operator: Operator) -> float:
        first, second = (_neutral_pair(*CHANNELS[end].sectors[0]) for end in self.ends)
        matrix = operator.matrix if operator.on_pairs else _of_pair(operator.matrix)
        return float(first @ matrix @ second)


def _neutral_pair(spin: int, isospin: int) -> np.ndarray:
    spins, isospins = (coupled_states(2, total, 0).reshape(2, 2) for total in (spin, isospin))
    return np.einsum("ac,bd->abcd", spins, isospins).ravel()


_TRANSITIONS = [Transition("np-transition", ("deuteron", "dineutron"), "sigma_tau")]
TRANSITIONS = {transition.name: transition for transition in _TRANSITIONS}
# What has elements: a ground state of definite spin, or a transition.
STATES = (
    *(n for n, c in CHANNELS.items() if c.particles <= MOST_IN_A_BOX and len(c.sectors) < 2),
    *TRANSITIONS,
)


@dataclass(frozen=True)
class Current:
    """Σ charge × one-body operator + Σ LEC × pair operator. Each maps names to operators."""

    name: str
    title: str
    charges: Mapping[str, str]
    lecs: Mapping[str, str]

    @property
    def operators(self) -> dict[str, str]:
        return {**self.charges, **self.lecs}

    @property
    def formula(self) -> str:
        return " + ".join(f"{name}·{operator}" for name, operator in self.operators.items())

    def element(self, couplings: Mapping[str, float], elements: Mapping[str, float]) -> float:
        """A coupling that is left out is zero."""
        return sum(value * elements[self.operators[name]] for name, value in couplings.items())

    def of_proton(self, couplings: Mapping[str, float]) -> float:
        """The element in a proton with its spin up, by which a ratio is divided."""
        return sum(couplings[name] * OPERATORS[o].matrix[0, 0] for name, o in self.charges.items())


# fmt: off
_CURRENTS = [
    Current("axial_isovector", "Isovector axial current",
            {"g_a": "sigma_tau"}, {"l_a": "pair_sigma_tau"}),
    Current("axial_isoscalar", "Isoscalar axial current",
            {"g_a0": "sigma"}, {"l_a0": "pair_sigma"}),
    Current("magnetic", "Magnetic moment",
            {"kappa_0": "sigma", "kappa_1": "sigma_tau"},
            {"l_m0": "pair_sigma", "l_m1": "pair_sigma_tau"}),
    Current("magnetic_isovector", "Isovector magnetic moment",
            {"kappa_1": "sigma_tau"}, {"l_m1": "pair_sigma_tau"}),
    Current("magnetic_isoscalar", "Isoscalar magnetic moment",
            {"kappa_0": "sigma"}, {"l_m0": "pair_sigma"}),
    Current("scalar_isovector", "Isovector scalar charge",
            {"g_s1": "tau"}, {"l_s1": "pair_tau"}),
    Current("scalar_isoscalar", "Isoscalar scalar charge",
            {"g_s0": "number"}, {"l_triplet": "pair_triplet", "l_singlet": "pair_singlet"}),
]
# fmt: on
CURRENTS = {current.name: current for current in _CURRENTS}


def find_state(name: str) -> str:
    plain, state = re.sub("[-_ ]", "", name.lower()), ""
    with suppress(InputError):
        state = find_channel(name)
        # The other spellings of a pair with isospin stand for other charges too.
        if CHANNELS[state].sectors and CHANNELS[state].isospin:
            state = plain
    state = {own.replace("-", ""): own for own in TRANSITIONS}.get(plain, state)
    if state not in STATES:
        raise InputError(f"there are no elements of {name!r}; choose from {', '.join(STATES)}")
    return state


def find_current(name: str) -> str:
    current = name.strip().lower().replace("-", "_")
    if current not in CURRENTS:
        raise InputError(f"unknown current {name!r}; choose from {', '.join(CURRENTS)}")
    return current


def channels_of(state: str) -> tuple[str, ...]:
    return TRANSITIONS[state].ends if state in TRANSITIONS else (state,)


@cache
def vanishes(operator: str, state: str) -> bool:
    """Whether spin and isospin alone make the element zero."""
    if state in TRANSITIONS:
        return not TRANSITIONS[state].factor(OPERATORS[operator])
    kind = CHANNELS[state]
    space = SpinIsospin(kind.particles, kind.spin, kind.isospin, kind.charge - kind.particles / 2)
    return bool(np.abs(space.on_each(OPERATORS[operator].matrix)).max() < _ZERO)
