"""What is solved: a channel, in a box, with a total momentum and an irrep."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple, cast

from fveft.errors import InputError
from fveft.theory.channels import CHANNELS, PARTICLES, Channel, find_channel, find_charged_channel
from fveft.theory.constants import HBARC
from fveft.theory.groups import REST, Frame, Group, canonical_frame, frame_label, little_group
from fveft.theory.hadrons import Masses
from fveft.theory.kinematics import Boost, TwoBody, box_momentum, lowest_cm_energy
from fveft.theory.spelling import parse_frame, spelled_irrep, squared
from fveft.theory.terms import Pair, Term
from fveft.theory.waves import Wave, waves_in

LIGHTEST = 10.0  # MeV
S_WAVE = {"A1g", "A1"}  # the labels of the parts that hold it
# The most nucleons that are solved in a box.
MOST_IN_A_BOX = 4
# A nucleus is in the spatial A1g, so its spin alone gives the irrep.
_NUCLEAR_IRREP = {0: "A1g", 0.5: "G1g", 1: "T1g", 1.5: "Hg", 2: "Eg+T2g", 3: "A2g+T1g+T2g"}


class Part(NamedTuple):
    """The states of one spatial irrep, in one sector of a two-particle channel."""

    spatial: str
    pair: Pair
    name: str = ""  # in a channel of any hadrons, where a sector is only a spin

    @property
    def spin(self) -> int:
        return self.pair[0]

    @property
    def odd(self) -> bool:
        """Whether the spatial state is odd under exchange."""
        return sum(self.pair) % 2 == 0

    @property
    def label(self) -> str:
        return self.name or self.spatial + "-odd" * (self.odd and not self.spatial.endswith("u"))


def is_odd(label: str) -> bool:
    return label.endswith(("u", "-odd"))


def spin_label(spin: float) -> str:
    """In place of a spatial irrep, it makes levels count within one spin."""
    return f"spin {spin:g}"


@cache
def parts_of(channel: str, frame: Frame, irrep: str) -> dict[str, Part]:
    """By label, the even sector first and in it the s wave."""
    if CHANNELS[channel].pairs:
        return _parts_of_hadrons(CHANNELS[channel], little_group(frame), irrep)
    parts = [
        Part(spatial, pair)
        for pair in CHANNELS[channel].sectors
        for spatial in little_group(frame).spatial_irreps(irrep, pair[0], Part("", pair).odd)
    ]
    return {part.label: part for part in parts}


def _parts_of_hadrons(kind: Channel, group: Group, irrep: str) -> dict[str, Part]:
    parts: dict[str, Part] = {}
    for spin in kind.spins:
        signs = set(kind.exchange_signs(spin))
        # At rest, exchanging two particles is the inversion.
        absent = ("u",) * (signs == {1}) + ("g",) * (signs == {-1})
        for spatial in group.irreps:
            if not spatial.endswith(absent) and group.copies(irrep, spatial, spin, kind.parity):
                name = spatial + "-odd" * (signs == {-1} and not spatial.endswith("u"))
                name += f"-spin{spin:g}" * (name in parts)
                parts[name] = Part(spatial, (cast(int, spin), 0), name)
    return dict(sorted(parts.items(), key=lambda item: item[0] not in S_WAVE))


def counted_parts(parts: Mapping[str, Part], within: str | None) -> list[str]:
    """The labels of those whose levels count within one spatial irrep, within a spin, or in all."""
    return [
        label for label, part in parts.items() if within in (None, label, spin_label(part.spin))
    ]


@cache
def channel_irreps(channel: str, frame: Frame) -> list[str]:
    """The irreps that the channel has in the frame, those with an s wave first."""
    if PARTICLES[channel] > 2:
        if frame != REST:
            raise InputError(f"{channel} is solved at rest only, not in {frame_label(frame)}")
        return [_NUCLEAR_IRREP[spin] for spin in CHANNELS[channel].spins]
    irreps = little_group(frame).irreps_for(CHANNELS[channel].spin)
    present = [irrep for irrep in irreps if parts_of(channel, frame, irrep)]
    return sorted(present, key=lambda irrep: not S_WAVE & parts_of(channel, frame, irrep).keys())


def find_irrep(name: str | None, channel: str, frame: Frame) -> str:
    """The irrep's proper spelling; without a name, the first that has an s wave."""
    irreps = channel_irreps(channel, frame)
    if not name or (PARTICLES[channel] > 2 and spelled_irrep(name, ["A1g"])):
        return irreps[0]
    return _match(name, irreps, f"the {channel} in frame {frame_label(frame)} has no irrep")


def _irrep_and_spin(
    kind: Channel, frame: Frame, name: str, spin: float | None
) -> tuple[str, float | None]:
    """For a nucleus either gives the other. The ground state's spin becomes None."""
    if spin is not None and spin not in kind.spins:
        spins = ", ".join(f"{spin:g}" for spin in sorted(kind.spins))
        raise InputError(f"the {kind.name} cannot have the spin {spin:g}; choose from {spins}")
    irrep = find_irrep(name, kind.name, frame)
    if kind.octet and spin is not None:  # it keeps to that spin
        choices = [irrep] if name else channel_irreps(kind.name, frame)
        having = [
            (label not in S_WAVE, choice)
            for choice in choices
            for label, part in parts_of(kind.name, frame, choice).items()
            if part.spin == spin
        ]
        if not having:
            raise InputError(f"{irrep} of {kind.name} has no levels of spin {spin:g}")
        return min(having, key=lambda item: item[0])[1], float(spin)
    if kind.particles > 2:
        if spin is None:
            spin = next(spin for spin in kind.spins if _NUCLEAR_IRREP[spin] == irrep)
        elif name and not spelled_irrep(name, ["A1g"]) and irrep != _NUCLEAR_IRREP[spin]:
            raise InputError(f"spin {spin:g} lies in {_NUCLEAR_IRREP[spin]}, not in {irrep}")
        irrep = _NUCLEAR_IRREP[spin]
    return irrep, None if spin is None or spin == kind.spin else float(spin)


def spatial_irreps(channel: str, frame: Frame, irrep: str) -> list[str]:
    if PARTICLES[channel] > 2:
        return ["A1g"]
    return list(parts_of(channel, frame, irrep))


def find_spatial_irrep(name: str, channel: str, frame: Frame, irrep: str) -> str:
    where = f"{irrep} of the {channel} in frame {frame_label(frame)}"
    spins = [spin_label(part.spin) for part in parts_of(channel, frame, irrep).values()]
    if name.strip().lower().startswith("spin"):
        return _match(name, list(dict.fromkeys(spins)), f"{where} has no levels of")
    return _match(name, spatial_irreps(channel, frame, irrep), f"{where} has no spatial irrep")


def _match(name: str, choices: list[str], complaint: str) -> str:
    if found := spelled_irrep(name, choices):
        return found
    raise InputError(f"{complaint} {name!r}; it has {', '.join(choices)}")


def check_positive(name: str, value: float, unit: str) -> None:
    if not 0 < value < math.inf:
        raise InputError(f"{name} must be a positive number of {unit}, not {value}")


def check_mass(mass: float, hadron: str = "nucleon") -> None:
    check_positive("mass" if hadron == "nucleon" else f"the mass of the {hadron}", mass, "MeV")
    if mass < LIGHTEST:
        raise InputError(f"a mass of {mass:g} MeV is no {hadron}'s; is it in GeV?")


@dataclass(frozen=True)
class System:
    """Nucleons of `mass` (MeV) in a box of side `box` (fm, or inf), regulated at `r0` (fm).

    Other hadrons take theirs from `masses`, and `mass` becomes twice the reduced mass at the
    lowest threshold. The frame and the names are put in canonical form, so equal physics
    compares equal.
    """

    mass: float
    box: float
    r0: float
    channel: str = "dineutron"
    frame: Frame = REST
    irrep: str = ""
    spin: float | None = None  # in total; None for the ground state's
    coulomb: bool = False
    pion_mass: float | None = None  # MeV
    masses: Masses = ()  # a mapping is taken too

    @classmethod
    def of_hadrons(
        cls, masses: Mapping[str, float] | Masses, box: float, r0: float, channel: str, **rest: Any
    ) -> "System":
        """With masses by hadron, which may name more than the channel has."""
        own = CHANNELS[find_channel(channel)].masses(None, masses)
        return cls(own[0][1], box, r0, channel, masses=own, **rest)

    def __post_init__(self) -> None:
        self._take_masses(CHANNELS[find_channel(self.channel)])
        check_positive("r0", self.r0, "fm")
        if self.pion_mass is not None:
            check_mass(self.pion_mass, "pion")
        if not self.box > 0:
            raise InputError(f"box must be a positive number of fm, or inf, not {self.box}")
        if self.box < 4 * self.r0:
            raise InputError(
                f"the box ({self.box:g} fm) must be at least 4·r0 ({4 * self.r0:g} fm), or the "
                "interaction overlaps its own images. Are both in fm?"
            )
        given = parse_frame(self.frame) if isinstance(self.frame, str) else self.frame
        # A box has no Coulomb, so there the diproton is the dineutron.
        channel = (find_charged_channel if self.infinite else find_channel)(self.channel)
        frame = canonical_frame(given)
        if self.infinite and frame != REST:
            raise InputError("infinite volume has no moving frames; leave the frame out")
        kind = CHANNELS[channel]
        if kind.particles > MOST_IN_A_BOX and not self.infinite:
            raise InputError(f"{channel} is solved in infinite volume only; set the box to inf")
        if self.coulomb and not self.infinite:
            raise InputError(
                "Coulomb needs infinite volume: a periodic box cannot hold a net charge, and each "
                "way around that has finite-volume effects of its own. Set the box to inf"
            )
        irrep, spin = _irrep_and_spin(kind, frame, self.irrep, self.spin)
        canonical = {"channel": channel, "frame": frame, "irrep": irrep, "spin": spin}
        canonical["coulomb"] = bool(self.coulomb) and kind.charge > 1
        for name, value in canonical.items():
            object.__setattr__(self, name, value)

    def _take_masses(self, kind: Channel) -> None:
        masses = kind.masses(self.mass, self.masses)
        for hadron, mass in masses:
            check_mass(mass, hadron if kind.pairs else "nucleon")
        mass = masses[0][1]
        if kind.pairs:
            pairs = kind.kinematics(None, masses)
            mass = 2 * min(pairs, key=lambda pair: pair.threshold).reduced_mass
            for pair, (first, second) in zip(kind.pairs, pairs, strict=True):
                if abs(first - second) >= lowest_cm_energy(pairs):
                    raise InputError(
                        f"{pair.label} lies too far above the lowest threshold: there its k² "
                        "is positive again, as if it were open. Leave that pair out"
                    )
        object.__setattr__(self, "mass", mass)
        object.__setattr__(self, "masses", masses if kind.pairs else ())

    @cached_property
    def kinematics(self) -> tuple[TwoBody, ...]:
        """Of each of the channel's pairs."""
        return self.kind.kinematics(self.mass, self.masses)

    @cached_property
    def threshold(self) -> float:
        """From which energies are measured."""
        return self.kind.threshold(self.mass, self.masses)

    @cached_property
    def momentum(self) -> float:
        """In total, MeV."""
        return box_momentum(squared(self.frame), self.box)

    def cm_energy(self, energy: float) -> float:
        """E_cm, with the masses, of a level's `energy`."""
        return math.sqrt(max((self.threshold + energy) ** 2 - self.momentum**2, 0.0))

    def lab_energy(self, cm: float) -> float:
        """The inverse of `cm_energy`."""
        return math.hypot(cm, self.momentum) - self.threshold

    @property
    def kind(self) -> Channel:
        return CHANNELS[self.channel]

    @property
    def particles(self) -> int:
        return PARTICLES[self.channel]

    @property
    def total_spin(self) -> float:
        return self.kind.spin if self.spin is None else self.spin

    @property
    def infinite(self) -> bool:
        return math.isinf(self.box)

    @property
    def group(self) -> Group:
        return little_group(self.frame)

    @property
    def spatial_irreps(self) -> list[str]:
        return list(self.parts) or spatial_irreps(self.channel, self.frame, self.irrep)

    @cached_property
    def parts(self) -> dict[str, Part]:
        parts = parts_of(self.channel, self.frame, self.irrep)
        return {label: part for label, part in parts.items() if self.spin in (None, part.spin)}

    def counted(self, within: str | None) -> list[str]:
        return counted_parts(self.parts, within) if self.parts else self.spatial_irreps

    def waves(self, label: str) -> tuple[Wave, ...]:
        """The leading waves of one of the `parts`."""
        part = self.parts[label]
        return waves_in(self.group, self.irrep, part.spatial, part.spin, part.odd)

    @cached_property
    def boost(self) -> Boost:
        length = math.hypot(*self.frame)
        x, y, z = (component / (length or 1) for component in self.frame)
        return Boost(self.mass, 2 * math.pi * HBARC * length / self.box, (x, y, z))

    @property
    def multiplicity(self) -> int:
        if self.particles > 2:
            return round(2 * self.total_spin) + 1
        return self.group.dimension(self.irrep)

    @property
    def box_energy(self) -> float:
        """E_L, the kinetic energy of one nucleon with one unit of momentum."""
        return (2 * math.pi * HBARC / self.box) ** 2 / (2 * self.mass)

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        return tuple(t for t in self.kind.terms if self.pion_mass or not t.needs_pion_mass)

    @cached_property
    def lec_names(self) -> tuple[str, ...]:
        """The LECs that act here: those of `terms`, and those that stand for two of them."""
        if self.kind.pairs:
            return self.kind.lec_family
        return tuple(dict.fromkeys(n for t in self.terms for n in (t.whole, t.name) if n))
