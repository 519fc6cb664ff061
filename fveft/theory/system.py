"""What is solved: a channel, in a box, with a total momentum and an irrep."""

import math
from dataclasses import dataclass
from functools import cached_property

from fveft.errors import InputError
from fveft.theory.channels import CHANNELS, Channel
from fveft.theory.channels import PARTICLES as PARTICLES
from fveft.theory.channels import find_channel as find_channel
from fveft.theory.constants import HBARC
from fveft.theory.groups import REST, Frame, Group, canonical_frame, frame_label, little_group
from fveft.theory.terms import Term

LIGHTEST = 10.0  # MeV
# The most nucleons that are solved in a box.
MOST_IN_A_BOX = 4
# A nucleus is in the spatial A1g, so its spin alone gives the irrep.
_NUCLEAR_IRREP = {0: "A1g", 0.5: "G1g", 1: "T1g", 1.5: "Hg", 2: "Eg+T2g", 3: "A2g+T1g+T2g"}


def coupled_spin(channel: str) -> int:
    """The spin that couples to space. A nucleus's spin is a spectator of its symmetric state."""
    return sum(spin for spin, _ in CHANNELS[channel].sectors)


def channel_irreps(channel: str, frame: Frame) -> list[str]:
    """The irreps that the channel has in the frame, those with an s wave first."""
    if PARTICLES[channel] > 2:
        if frame != REST:
            raise InputError(f"{channel} is solved at rest only, not in {frame_label(frame)}")
        return [_NUCLEAR_IRREP[spin] for spin in CHANNELS[channel].spins]
    group = little_group(frame)
    parts = {irrep: group.spatial_irreps(irrep, coupled_spin(channel)) for irrep in group.irreps}
    present = [irrep for irrep in parts if parts[irrep]]
    return sorted(present, key=lambda irrep: not parts[irrep][0].startswith("A1"))


def find_irrep(name: str | None, channel: str, frame: Frame) -> str:
    """The irrep's proper spelling; without a name, the first that has an s wave."""
    irreps = channel_irreps(channel, frame)
    if not name or (PARTICLES[channel] > 2 and name.lower() == "a1g"):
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
    if kind.particles > 2:
        if spin is None:
            spin = next(spin for spin in kind.spins if _NUCLEAR_IRREP[spin] == irrep)
        elif name.lower() not in ("", "a1g") and irrep != _NUCLEAR_IRREP[spin]:
            raise InputError(f"spin {spin:g} lies in {_NUCLEAR_IRREP[spin]}, not in {irrep}")
        irrep = _NUCLEAR_IRREP[spin]
    return irrep, None if spin is None or spin == kind.spin else float(spin)


def spatial_irreps(channel: str, frame: Frame, irrep: str) -> list[str]:
    if PARTICLES[channel] > 2:
        return ["A1g"]
    return little_group(frame).spatial_irreps(irrep, coupled_spin(channel))


def find_spatial_irrep(name: str, channel: str, frame: Frame, irrep: str) -> str:
    where = f"{irrep} of the {channel} in frame {frame_label(frame)}"
    return _match(name, spatial_irreps(channel, frame, irrep), f"{where} has no spatial irrep")


def _match(name: str, choices: list[str], complaint: str) -> str:
    for choice in choices:
        if choice.lower() == name.strip().lower():
            return choice
    raise InputError(f"{complaint} {name!r}; it has {', '.join(choices)}")


def check_positive(name: str, value: float, unit: str) -> None:
    if not 0 < value < math.inf:
        raise InputError(f"{name} must be a positive number of {unit}, not {value}")


@dataclass(frozen=True)
class System:
    """Nucleons of `mass` (MeV) in a box of side `box` (fm, or inf), regulated at `r0` (fm).

    The frame and the names are put in canonical form, so equal physics compares equal.
    """

    mass: float
    box: float
    r0: float
    channel: str = "dineutron"
    frame: Frame = REST
    irrep: str = ""
    spin: float | None = None  # in total; None for the ground state's
    coulomb: bool = False

    def __post_init__(self) -> None:
        check_positive("mass", self.mass, "MeV")
        if self.mass < LIGHTEST:
            raise InputError(f"a mass of {self.mass:g} MeV is no nucleon's; is it in GeV?")
        check_positive("r0", self.r0, "fm")
        if not self.box > 0:
            raise InputError(f"box must be a positive number of fm, or inf, not {self.box}")
        if self.box < 4 * self.r0:
            raise InputError(
                f"the box ({self.box:g} fm) must be at least 4·r0 ({4 * self.r0:g} fm), or the "
                "interaction overlaps its own images. Are both in fm?"
            )
        channel, frame = find_channel(self.channel), canonical_frame(self.frame)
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
    def coupled_spin(self) -> int:
        return coupled_spin(self.channel)

    @property
    def infinite(self) -> bool:
        return math.isinf(self.box)

    @property
    def group(self) -> Group:
        return little_group(self.frame)

    @property
    def spatial_irreps(self) -> list[str]:
        return spatial_irreps(self.channel, self.frame, self.irrep)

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
        return self.kind.terms

    @cached_property
    def lec_names(self) -> tuple[str, ...]:
        """The LECs that act here: those of `terms`, and those that stand for two of them."""
        return tuple(dict.fromkeys(n for t in self.terms for n in (t.whole, t.name) if n))
