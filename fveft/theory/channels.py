"""The table of channels. Irreps, thresholds and the terms that act all come from it."""

from dataclasses import dataclass
from functools import cache

from fveft.theory.spelling import spelled_channel
from fveft.theory.terms import (
    ODD_SINGLET,
    ODD_TRIPLET,
    PAIR_TERMS,
    SINGLET,
    TERMS,
    TRIPLET,
    Pair,
    Term,
)


@dataclass(frozen=True)
class Channel:
    name: str
    spellings: tuple[str, ...]
    particles: int
    spin: float  # of the ground state
    isospin: float
    charge: int
    sectors: tuple[Pair, ...] = ()  # of two nucleons, the one that is even under exchange first
    breakups: tuple[tuple[str, ...], ...] = ()  # the clusters of each, beside any single nucleons
    # Symmetric in space: each pair feels the mean of both s-wave channels, and any group can leave.
    symmetric: bool = False

    @property
    def spins(self) -> list[float]:
        """The total spins that it can have, the ground state's first."""
        if self.sectors or self.symmetric:
            return [self.spin]
        others = [self.particles / 2 - n for n in range(self.particles // 2 + 1)][::-1]
        return list(dict.fromkeys([self.spin, *others]))

    @property
    def terms(self) -> tuple[Term, ...]:
        """Those that act here, each with an operator of its own."""
        if self.sectors:
            return tuple(t for t in PAIR_TERMS.values() if set(t.pairs) & set(self.sectors))
        return tuple(t for t in TERMS.values() if t.nuclear and len(t.pairs) < 2)


_COUPLED_WAVES = "3S1", "3S1-3D1", "3SD1", "spin-triplet"
_ISOSPIN_0 = "I=0", "T=0", "isospin 0", "isosinglet"
_ISOSPIN_1 = "I=1", "T=1", "isospin 1", "isotriplet"
_ONE_PAIR = ("deuteron",), ("dineutron",)
_BOTH_TRIPLES = "triton", "helium3"
_OF_FOUR = ("triton",), ("helium3",), ("deuteron", "deuteron"), ("dineutron", "dineutron")
_ROWS = [
    Channel("dineutron", ("nn", "1S0", "spin-singlet"), 2, 0, 1, 0, (SINGLET,)),
    Channel("deuteron", ("d", "2H", "deuterium", *_COUPLED_WAVES), 2, 1, 0, 1, (TRIPLET,)),
    Channel("isovector", _ISOSPIN_1, 2, 0, 1, 0, (SINGLET, ODD_TRIPLET)),
    Channel("isoscalar", _ISOSPIN_0, 2, 1, 0, 1, (TRIPLET, ODD_SINGLET)),
    Channel("triton", ("t", "3H", "tritium"), 3, 0.5, 0.5, 1, breakups=_ONE_PAIR),
    Channel("helium3", ("3He", "helion"), 3, 0.5, 0.5, 2, breakups=_ONE_PAIR),
    Channel("helium4", ("4He", "alpha", "alpha particle"), 4, 0, 0, 2, breakups=_OF_FOUR),
    Channel("helium6", ("6He",), 6, 0, 1, 2, breakups=(("helium4", "dineutron"), ("triton",) * 2)),
    Channel("lithium6", ("6Li",), 6, 1, 0, 3, breakups=(("helium4", "deuteron"), _BOTH_TRIPLES)),
    Channel("symmetric5", (), 5, 0, 0, 0, symmetric=True),
    Channel("symmetric6", (), 6, 0, 0, 0, symmetric=True),
]
# Only Coulomb tells these from the row of the same sectors, whose LECs and box levels they share.
_CHARGED = {"diproton": Channel("diproton", ("pp",), 2, 0, 1, 2, (SINGLET,))}


class _Channels(dict[str, Channel]):
    """Lists the rows, and also looks up the channels that follow from them."""

    def __missing__(self, name: str) -> Channel:
        return _CHARGED[name]


class _Particles(dict[str, int]):
    def __missing__(self, name: str) -> int:
        return CHANNELS[name].particles


CHANNELS = _Channels({channel.name: channel for channel in _ROWS})
PARTICLES = _Particles({channel.name: channel.particles for channel in _ROWS})


@cache
def find_charged_channel(name: str) -> str:
    return spelled_channel(name, {row.name: row.spellings for row in (*_ROWS, *_CHARGED.values())})


@cache
def find_channel(name: str) -> str:
    """The channel of the strong force, as data and fits name it: pp is the dineutron."""
    found = find_charged_channel(name)
    if found in _CHARGED:
        return next(row.name for row in _ROWS if row.sectors == _CHARGED[found].sectors)
    return found
