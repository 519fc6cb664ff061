"""The table of hadrons, and the pairs that channels are made of."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations_with_replacement

from fveft.errors import InputError

PAIR_LETTERS = "abcd"  # they count the pairs of a user's channel
MATRIX_ELEMENTS = tuple(map("".join, combinations_with_replacement(PAIR_LETTERS, 2)))
# Of two octets, by their Dynkin labels and the spin of the s wave that they hold.
MULTIPLETS = {
    "27": (2, 2, 0),
    "8s": (1, 1, 0),
    "1": (0, 0, 0),
    "10": (3, 0, 1),
    "10bar": (0, 3, 1),
    "8a": (1, 1, 1),
}

Masses = tuple[tuple[str, float], ...]  # MeV, by hadron
_DEFINED = re.compile(r"([A-Za-z][A-Za-z0-9_]{0,23}) ?\( ?([0-9](?:/2)?) ?([+-]) ?\)")


@dataclass(frozen=True)
class Hadron:
    """An isospin multiplet."""

    name: str
    symbol: str
    spin: float
    parity: int
    spellings: tuple[str, ...] = ()
    antiparticle: str = ""  # whose mass it shares

    @property
    def text(self) -> str:
        """With its spin and parity, if the table lacks it: a channel's name is all there is."""
        if self == HADRONS.get(self.name):
            return self.name
        return f"{self.name}({Fraction(self.spin)}{'+' if self.parity > 0 else '-'})"

    def is_called(self, name: str) -> bool:
        if name == self.name or self != HADRONS.get(self.name):
            return name == self.name
        return _key(name) in map(_key, (self.name, self.symbol, *self.spellings))


_ROWS = [
    Hadron("pi", "π", 0, -1, ("pion",)),
    Hadron("K", "K", 0, -1, ("kaon",), "Kbar"),
    Hadron("Kbar", "K̄", 0, -1, ("kb", "antikaon"), "K"),
    Hadron("eta", "η", 0, -1),
    Hadron("D", "D", 0, -1, (), "Dbar"),
    Hadron("Dbar", "D̄", 0, -1, (), "D"),
    Hadron("Ds", "Ds", 0, -1),
    Hadron("B", "B", 0, -1),
    Hadron("N", "N", 0.5, 1, ("nucleon",)),
    Hadron("Lambda", "Λ", 0.5, 1, ("L",)),
    Hadron("Sigma", "Σ", 0.5, 1, ("S",)),
    Hadron("Xi", "Ξ", 0.5, 1, ("X", "cascade")),
    Hadron("Lambda_c", "Λc", 0.5, 1),
    Hadron("Sigma_c", "Σc", 0.5, 1),
    # No channel takes these, and the table lets the refusal say why.
    Hadron("rho", "ρ", 1, -1),
    Hadron("Dstar", "D*", 1, -1),
    Hadron("Delta", "Δ", 1.5, 1),
    Hadron("Omega", "Ω", 1.5, 1),
]
HADRONS = {hadron.name: hadron for hadron in _ROWS}


@dataclass(frozen=True)
class HadronPair:
    first: Hadron
    second: Hadron

    @classmethod
    def of(cls, *hadrons: Hadron) -> "HadronPair":
        """In canonical order: by spin, and then as in the table."""
        rank = {hadron: index for index, hadron in enumerate(_ROWS)}
        return cls(*sorted(hadrons, key=lambda h: (h.spin, rank.get(h, len(rank)), h.name)))

    @property
    def hadrons(self) -> tuple[Hadron, Hadron]:
        return self.first, self.second

    @property
    def label(self) -> str:
        return f"{self.first.name}+{self.second.name}"

    @property
    def symbol(self) -> str:
        return self.first.symbol + self.second.symbol

    @property
    def alike(self) -> bool:
        return self.first == self.second

    @property
    def spin(self) -> float:
        """The highest."""
        return self.first.spin + self.second.spin

    @property
    def parity(self) -> int:
        return self.first.parity * self.second.parity


def find_hadron(text: str) -> Hadron:
    """One of the table, or a new one that is written with its spin and parity, as a0(0+)."""
    if defined := _DEFINED.fullmatch(text.strip()):
        name, spin, parity = defined[1], float(Fraction(defined[2])), int(defined[3] + "1")
        known = HADRONS.get(name)
        same = known and (known.spin, known.parity) == (spin, parity)
        return known if known and same else Hadron(name, name, spin, parity)
    if found := next((hadron for hadron in _ROWS if hadron.is_called(text)), None):
        return found
    raise InputError(
        f"unknown hadron {text[:40]!r}; choose from {', '.join(HADRONS)}, or give a new one a "
        "name of letters and digits with its spin and parity, as in a0(0+) or Xi_c(1/2+)"
    )


def read_pairs(text: str) -> tuple[HadronPair, ...]:
    """A user's channel, such as pi+Sigma,Kbar+N."""
    pairs = tuple(_read_pair(part) for part in text.split(","))
    if len(pairs) > len(PAIR_LETTERS):
        raise InputError(f"a channel has at most {len(PAIR_LETTERS)} pairs, not {len(pairs)}")
    hadrons = hadrons_of(pairs)
    if len(set(pairs)) < len(pairs) or len({hadron.name for hadron in hadrons}) < len(hadrons):
        raise InputError(f"the channel {text!r} names a pair twice, or two hadrons alike")
    for pair in pairs:
        if (pair.spin, pair.parity) != (pairs[0].spin, pairs[0].parity):
            raise InputError(
                f"{pairs[0].label} and {pair.label} differ in spin or parity, so their s waves "
                "do not couple; make them two channels"
            )
    return pairs


def pairs_text(
    pairs: Iterable[Sequence[str]], added: Mapping[str, tuple[float, int]] | None = None
) -> str:
    """The name of the channel of these pairs. `added` has new hadrons' spins and parities."""
    new = {name: Hadron(name, name, *numbers).text for name, numbers in (added or {}).items()}
    return ",".join("+".join(new.get(name, name) for name in pair) for pair in pairs)


def hadrons_of(pairs: Iterable[HadronPair]) -> list[Hadron]:
    return list(dict.fromkeys(hadron for pair in pairs for hadron in pair.hadrons))


def name_among(hadron: Hadron, names: Iterable[str]) -> str | None:
    """The one of a user's names that gives this hadron's mass: its own, or its antiparticle's."""
    names = list(names)
    kinds = [hadron, *([HADRONS[hadron.antiparticle]] if hadron.antiparticle else [])]
    spelled = (name for kind in kinds for name in names if kind.is_called(name))
    return hadron.name if hadron.name in names else next(spelled, None)


def parse_masses(text: str) -> dict[str, float]:
    """Read N=939,Lambda=1116."""
    masses = {}
    for item in text.split(","):
        name, _, value = map(str.strip, item.partition("="))
        if name in masses:
            raise InputError(f"the mass of {name[:40]} is given twice")
        try:
            masses[name] = float(value)
        except ValueError:
            raise InputError(f"masses are written N=939,Lambda=1116, not {item[:40]!r}") from None
    return masses


def _read_pair(text: str) -> HadronPair:
    hadrons = [find_hadron(name) for name in re.split(r"\+(?! ?\))", text)]
    if len(hadrons) != 2:
        why = "; more than two are solved only if all are nucleons" * (len(hadrons) > 2)
        raise InputError(f"{text.strip()!r} is not a pair of hadrons, such as pi+Sigma{why}")
    pair = HadronPair.of(*hadrons)
    if pair.second.spin > 0.5:
        raise InputError(
            f"{pair.second.name} has spin {Fraction(pair.second.spin)}. The contact terms and the "
            "irreps are those of hadrons of spin 0 and 1/2 only"
        )
    if pair.first.spin:
        raise InputError(
            f"{pair.label} has two total spins, and one matrix of LECs serves only one. Two octet "
            "baryons are named by strangeness and isospin, as in S=-1,I=1/2; any other pair "
            "needs a spinless hadron"
        )
    return pair


def _key(name: str) -> str:
    return re.sub(r"[\s_\\${}]", "", unicodedata.normalize("NFKD", name)).casefold()
