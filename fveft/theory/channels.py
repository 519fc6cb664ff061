"""The table of channels. Irreps, thresholds and the terms that act all come from it."""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

import numpy as np

from fveft.errors import InputError
from fveft.theory.flavour import has_s_wave, octet_pairs, projectors
from fveft.theory.hadrons import (
    HADRONS,
    MULTIPLETS,
    PAIR_LETTERS,
    Hadron,
    HadronPair,
    Masses,
    hadrons_of,
    name_among,
    read_pairs,
)
from fveft.theory.kinematics import TwoBody
from fveft.theory.spelling import spelled_channel, spelled_flavour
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

CONTACTS = "c0", "c2"  # each is a matrix between the pairs of a channel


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
    pairs: tuple[HadronPair, ...] = ()  # of any two hadrons; the rows of nucleons have none
    octet: bool = False  # its pairs are octet baryons, with the LECs of SU(3)

    @property
    def spins(self) -> list[float]:
        """The total spins that it can have, the ground state's first."""
        if self.octet:
            return [self.spin, 1 - self.spin]
        if self.sectors or self.symmetric or self.pairs:
            return [self.spin]
        others = [self.particles / 2 - n for n in range(self.particles // 2 + 1)][::-1]
        return list(dict.fromkeys([self.spin, *others]))

    @property
    def terms(self) -> tuple[Term, ...]:
        """Those that act here, each with an operator of its own."""
        if self.pairs:
            acting = {key for spin in self.spins for key in self.matrices(spin)}
            return tuple(TERMS[name] for name in self.lec_family if name[3:] in acting)
        if self.sectors:
            return tuple(t for t in PAIR_TERMS.values() if set(t.pairs) & set(self.sectors))
        return tuple(t for t in TERMS.values() if t.nuclear and not t.has_parts)

    @cached_property
    def lec_family(self) -> tuple[str, ...]:
        """The LECs that a channel of pairs takes. Octet baryons ignore the multiplets they lack."""
        keys = MULTIPLETS if self.octet else self.matrices(self.spin)
        return tuple(f"{contact}_{key}" for contact in CONTACTS for key in keys)

    @property
    def hadrons(self) -> list[Hadron]:
        return hadrons_of(self.pairs) or [HADRONS["N"]]

    @property
    def parity(self) -> int:
        return self.pairs[0].parity if self.pairs else 1

    def exchange_signs(self, spin: float) -> tuple[int, ...]:
        """Each pair's sign under p → −p, or 0 if its hadrons differ and it has both."""
        return tuple(
            pair.alike * (1 if not self.octet or has_s_wave(pair, self.isospin, spin) else -1)
            for pair in self.pairs
        )

    def matrices(self, spin: float) -> dict[str, np.ndarray]:
        """What c0_x and c2_x multiply, by x, between the pairs."""
        if self.octet:
            return projectors(self.pairs, self.isospin, round(spin))
        unit = dict(zip(PAIR_LETTERS, np.eye(len(self.pairs)), strict=False))
        return {
            a + b: np.maximum(np.outer(unit[a], unit[b]), np.outer(unit[b], unit[a]))
            for a in unit
            for b in unit
            if a <= b
        }

    def masses(self, mass: float | None, given: Mapping[str, float] | Masses = ()) -> Masses:
        """Of its hadrons, from a user's. Without any, one `mass` serves nucleons or the octet."""
        given, hadrons = dict(given), self.hadrons
        if mass is not None and not (given and self.pairs) and (self.octet or len(hadrons) == 1):
            return tuple((hadron.name, mass) for hadron in hadrons)
        names = {hadron.name: name_among(hadron, given) for hadron in hadrons}
        if missing := [hadron for hadron, name in names.items() if name is None]:
            known = f"; there are only those of {', '.join(given)}" if given else ""
            raise InputError(f"{self.name} needs the masses of {', '.join(missing)}{known}")
        return tuple((hadron, float(given[name])) for hadron, name in names.items() if name)

    def kinematics(
        self, mass: float | None, masses: Mapping[str, float] | Masses = ()
    ) -> tuple[TwoBody, ...]:
        """Of each pair; of two nucleons, for a row of the table."""
        own = dict(self.masses(mass, masses))
        pairs = self.pairs or (HadronPair(*self.hadrons * 2),)
        return tuple(TwoBody(own[pair.first.name], own[pair.second.name]) for pair in pairs)

    def threshold(self, mass: float | None, masses: Mapping[str, float] | Masses = ()) -> float:
        """The lowest, from which energies are measured: A·M for nucleons."""
        return min(pair.threshold for pair in self.kinematics(mass, masses)) / 2 * self.particles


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
        if found := _CHARGED.get(name) or _of_hadrons(name):
            return found
        raise KeyError(name)


class _Particles(dict[str, int]):
    def __missing__(self, name: str) -> int:
        return CHANNELS[name].particles


CHANNELS = _Channels({channel.name: channel for channel in _ROWS})
PARTICLES = _Particles({channel.name: channel.particles for channel in _ROWS})


def octet_channels() -> list[str]:
    flavours = itertools.product(range(0, -5, -1), (Fraction(n, 2) for n in range(5)))
    return [f"S={s},I={isospin}" for s, isospin in flavours if octet_pairs(s, float(isospin))]


@cache
def _of_hadrons(name: str) -> Channel | None:
    """The channel that is named by its flavour or by its pairs."""
    if flavour := spelled_flavour(name):
        strangeness, isospin = flavour
        name = f"S={strangeness},I={Fraction(isospin)}"
        if not (pairs := octet_pairs(strangeness, isospin)):
            known = "; ".join(octet_channels())
            raise InputError(f"no two octet baryons have {name}; choose from {known}")
        spin = 0 if any(has_s_wave(pair, isospin, 0) for pair in pairs) else 1
        return Channel(name, (), 2, spin, isospin, 0, pairs=pairs, octet=True)
    if "+" not in name.rstrip("+) "):
        return None
    pairs = read_pairs(name)
    name = ",".join(f"{pair.first.text}+{pair.second.text}" for pair in pairs)
    return Channel(name, (), 2, pairs[0].spin, 0, 0, pairs=pairs)


@cache
def find_charged_channel(name: str) -> str:
    spellings = {row.name: row.spellings for row in (*_ROWS, *_CHARGED.values())}
    return spelled_channel(name, spellings, lambda text: getattr(_of_hadrons(text), "name", None))


@cache
def find_channel(name: str) -> str:
    """The channel of the strong force, as data and fits name it: pp is the dineutron."""
    found = find_charged_channel(name)
    if found in _CHARGED:
        return next(row.name for row in _ROWS if row.sectors == _CHARGED[found].sectors)
    return found
