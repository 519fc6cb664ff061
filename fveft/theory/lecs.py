"""The LECs, and the region in which they leave the Hamiltonian bounded below."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, TypeVar

from fveft.errors import InputError, UnboundedError
from fveft.theory.terms import SINGLET, TERMS, TRIPLET, derivative_limit

Class = TypeVar("Class", bound=type)
_STIFF = [
    [(name, term.stiffness[side]) for name, term in TERMS.items() if pair in term.pairs]
    for pair in (TRIPLET, SINGLET)
    for side in (0, 1)
]


def _one_field_for_each_term(cls: Class) -> Class:
    cls.__annotations__ = dict.fromkeys(TERMS, float)
    for name in TERMS:
        setattr(cls, name, 0.0)
    return cls


@dataclass(frozen=True, repr=False)
@_one_field_for_each_term
class Lecs:
    """Low-energy constants, all zero by default. `c0` stands for both `c0_s` and `c0_t`."""

    if TYPE_CHECKING:

        def __init__(self, *values: float, **named: float) -> None: ...
        def __getattr__(self, name: str) -> float: ...

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not math.isfinite(value):
                raise InputError(f"{name} must be a finite number, not {value}")

    def __repr__(self) -> str:
        return f"Lecs({', '.join(f'{name}={v!r}' for name, v in vars(self).items() if v)})"

    def as_dict(self) -> dict[str, float]:
        return dict(vars(self))

    def but(self, changes: Mapping[str, float]) -> "Lecs":
        return Lecs(**{**vars(self), **changes})

    def rounded(self, digits: int) -> "Lecs":
        return Lecs(**{name: float(f"{value:.{digits}g}") for name, value in vars(self).items()})


def derivative_strengths(lecs: Lecs) -> list[float]:
    """Each C2 + λ·Csd, to be compared with `derivative_limit`."""
    values = vars(lecs)
    return [sum(share * values[name] for name, share in shares if share) for shares in _STIFF]


def check_bounded(lecs: Lecs, mass: float, r0: float, particles: int = 2) -> None:
    limit, strengths = derivative_limit(mass, r0, particles), derivative_strengths(lecs)
    if (strength := max(strengths)) >= limit:
        terms = [
            name if share == 1 else f"{Fraction(share).limit_denominator(999)}·{name}"
            for name, share in _STIFF[strengths.index(strength)]
            if share and getattr(lecs, name)
        ]
        raise UnboundedError(
            f"these LECs leave H unbounded below: {' + '.join(terms).replace('+ -', '− ')} = "
            f"{strength:.4g} must stay under the limit {limit:.4g} MeV·fm⁵ for {particles} "
            f"nucleons at r0 = {r0:g} fm and M = {mass:g} MeV. Lower it, or use a larger r0"
        )
