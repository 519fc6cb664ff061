"""The LECs, and the region in which they leave the Hamiltonian bounded below."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar, get_args

from fveft.errors import InputError, UnboundedError
from fveft.theory.kinematics import Relativistic
from fveft.theory.terms import SINGLET, TERMS, TRIPLET, derivative_limit
from fveft.theory.variables import split

Class = TypeVar("Class", bound=type)
_STIFF = [
    [(name, term.stiffness[side]) for name, term in TERMS.items() if pair in term.pairs]
    for pair in (TRIPLET, SINGLET)
    for side in (0, 1)
]


def _one_field_for_each_term(cls: Class) -> Class:
    cls.__annotations__ = dict.fromkeys(TERMS, float) | cls.__annotations__
    for name in TERMS:
        setattr(cls, name, 0.0)
    return cls


@dataclass(frozen=True, repr=False)
@_one_field_for_each_term
class Lecs:
    """Low-energy constants, all zero by default. `c0` stands for both `c0_s` and `c0_t`."""

    # How they vary between ensembles, under names such as c0_a2. Solvers do not read these.
    slopes: tuple[tuple[str, float], ...] = field(default=(), kw_only=True)
    # The mode in which they were fitted, if that is known.
    relativistic: Relativistic | None = field(default=None, kw_only=True, compare=False)

    if TYPE_CHECKING:

        def __init__(self, *values: float, **named: Any) -> None: ...

    def __post_init__(self) -> None:
        _check_finite(self.as_dict())
        if self.relativistic not in (None, *get_args(Relativistic)):
            raise InputError(f"unknown relativistic mode {self.relativistic!r}")

    def __getattr__(self, name: str) -> float:
        if not _is_slope(name):
            raise AttributeError(f"there is no LEC {name!r}")
        return dict(self.slopes).get(name, 0.0)

    def __repr__(self) -> str:
        return f"Lecs({', '.join(f'{name}={v!r}' for name, v in vars(self).items() if v)})"

    def as_dict(self) -> dict[str, float]:
        """Every term's value, without the slopes and the mode."""
        values = vars(self).copy()
        del values["slopes"], values["relativistic"]
        return values

    def but(self, changes: Mapping[str, float]) -> "Lecs":
        """With some LECs or slopes changed. Fits call this often, so it checks only those."""
        _check_finite(changes)
        other = object.__new__(Lecs)
        values = vars(other)
        values.update(vars(self))
        for name, value in changes.items():
            if name in TERMS:
                values[name] = value
            elif _is_slope(name):
                slopes = dict(values["slopes"]) | {name: value}
                values["slopes"] = tuple(sorted(item for item in slopes.items() if item[1]))
            else:
                raise InputError(f"there is no LEC {name!r}")
        return other

    def fitted_in(self, relativistic: Relativistic | None) -> "Lecs":
        return replace(self, relativistic=relativistic)

    def rounded(self, digits: int) -> "Lecs":
        return Lecs(**{name: float(f"{v:.{digits}g}") for name, v in self.as_dict().items()})


def _is_slope(name: str) -> bool:
    term, variable = split(name)
    return term in TERMS and bool(variable)


def _check_finite(values: Mapping[str, float]) -> None:
    for name, value in values.items():
        if not math.isfinite(value):
            raise InputError(f"{name} must be a finite number, not {value}")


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
