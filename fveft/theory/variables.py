"""The table of variables that an LEC can depend on. `c0_a2` is the slope of c0 in a²."""

from dataclasses import dataclass, fields
from functools import cache
from typing import Literal

from fveft.theory.terms import TERMS, Term


@dataclass(frozen=True)
class Variable:
    """A power of something that each ensemble has."""

    name: str
    symbol: str
    latex: str
    unit: str
    of: Literal["spacing", "pion_mass"]
    power: int
    spellings: tuple[str, ...] = ()


_ROWS = [
    Variable("a2", "a²", "a^2", "fm²", "spacing", 2, ("a^2", "a**2", "a²")),
    Variable("a", "a", "a", "fm", "spacing", 1),
    Variable("mpi2", "m_π²", r"m_\pi^2", "MeV²", "pion_mass", 2, ("m_pi2", "m_pi^2", "m_π²")),
    Variable("mpi", "m_π", r"m_\pi", "MeV", "pion_mass", 1, ("m_pi", "m_π")),
]
VARIABLES = {variable.name: variable for variable in _ROWS}


@cache
def split(parameter: str) -> tuple[str, str]:
    """The LEC and the variable of a slope. An LEC itself has the variable ""."""
    lec, _, variable = parameter.rpartition("_")
    return (lec, variable) if lec and variable in VARIABLES else (parameter, "")


def is_slope(parameter: str) -> bool:
    return bool(split(parameter)[1])


class _Slope(Term):
    """A fit starts it from zero, and it bounds H only together with an ensemble."""

    @property
    def unit(self) -> str:
        lec, variable = split(self.name)
        return f"{TERMS[lec].unit}/{VARIABLES[variable].unit}"

    @property
    def stiffness(self) -> tuple[float, float]:
        return 0.0, 0.0


@cache
def term_of(parameter: str) -> Term:
    """The row of an LEC, or its like for a slope."""
    lec, name = split(parameter)
    if not name:
        return TERMS[lec]
    term, variable = TERMS[lec], VARIABLES[name]
    own = {
        "name": parameter,
        "symbol": f"∂{term.symbol}/∂{variable.symbol}",
        "latex": rf"\partial {term.latex}/\partial {variable.latex}",
        "meaning": f"the slope of {lec} in {variable.symbol}",
        "starts": (0.0,),
        "guess": 0.0,
    }
    return _Slope(**{field.name: getattr(term, field.name) for field in fields(term)} | own)
