"""How a nucleus relates to its parts and to its mirror image."""

from collections.abc import Mapping

from fveft.theory.channels import CHANNELS
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.terms import TERMS


def felt_by(system: System, lecs: Lecs) -> Lecs:
    """The LECs of nuclei, without those that do not act on this part of one."""
    idle = (n for n, t in TERMS.items() if t.nuclear and (t.whole or n) not in system.lec_names)
    return lecs.but({name: 0.0 for name in idle if not TERMS[name].needs_pion_mass})


def mirror_of(channel: str) -> str | None:
    """The nucleus with protons and neutrons exchanged, if the table has it."""
    kind = CHANNELS[channel]
    image = kind.particles, kind.spin, kind.isospin, kind.particles - kind.charge
    found = (n for n, c in CHANNELS.items() if (c.particles, c.spin, c.isospin, c.charge) == image)
    return next((name for name in found if name != channel and kind.breakups), None)


def breakup_energy(channel: str, energies: Mapping[str, float]) -> float:
    """The lowest energy of parts that do not interact, from ground states in the same box.

    A part that is not among `energies` has the energy of its mirror nucleus.
    """

    def lowest(part: str) -> float:
        energy = energies.get(part, energies.get(mirror_of(part) or part, 0.0))
        return min(energy, breakup_energy(part, energies))

    return min([0.0, *(sum(map(lowest, parts)) for parts in CHANNELS[channel].breakups)])
