"""Between the forms of an energy, through the continuum dispersion relation. All in MeV."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from fveft.errors import InputError
from fveft.theory.channels import CHANNELS, PARTICLES
from fveft.theory.kinematics import box_momentum
from fveft.theory.spelling import squared

if TYPE_CHECKING:
    from fveft.inputs.lattice import LatticeLevel
    from fveft.inputs.lattice_config import EnergyForm


def lab_shift(
    energy: float, form: EnergyForm, level: LatticeLevel, mass: float
) -> tuple[float, float]:
    """The energy as `LatticeLevel` holds it, and its derivative by the given one."""
    threshold = threshold_of(level, mass)
    if form in ("threshold_shift", "free_shift"):
        return energy, 1.0
    if form == "lab":
        return energy - threshold, 1.0
    if form == "p2":
        pair = min(CHANNELS[level.channel].kinematics(mass, level.masses), key=sum)
        if PARTICLES[level.channel] > 2 or energy <= -(min(pair) ** 2):
            raise InputError("p² is for two particles, and cannot be below −M²; check `energy`")
        shift, slope = lab_shift(pair.cm_energy(energy), "cm", level, mass)
        return shift, slope * sum(0.5 / math.sqrt(own**2 + energy) for own in pair)
    sign = -1.0 if form == "binding" else 1.0
    cm_shift = energy - threshold if form == "cm" else sign * energy
    cm = threshold + cm_shift
    if cm <= 0:
        raise InputError(f"the centre-of-mass energy, {cm:g} MeV, is not positive; check `energy`")
    lab = math.hypot(cm, box_momentum(squared(level.frame), level.box))
    return cm_shift + (lab - cm), sign * cm / lab


def cm_shift(level: LatticeLevel, mass: float) -> float:
    """The level's centre-of-mass energy above threshold. `mass` is the data's common one."""
    threshold = threshold_of(level, level.mass or mass)
    lab = threshold + threshold_shift(level, mass)
    cm_squared = lab**2 - box_momentum(squared(level.frame), level.box) ** 2
    return math.sqrt(max(cm_squared, 0.0)) - threshold


def threshold_of(level: LatticeLevel, mass: float) -> float:
    return CHANNELS[level.channel].threshold(mass, level.masses)


def is_beyond(level: LatticeLevel, mass: float, momentum: float) -> bool:
    """Whether it is a level of two nucleons with |k| above this."""
    own = level.mass or mass
    k_squared = (own + cm_shift(level, mass) / 2) ** 2 - own**2
    return bool(CHANNELS[level.channel].sectors) and abs(k_squared) > momentum**2


def threshold_shift(level: LatticeLevel, mass: float) -> float:
    """The level's lab energy above threshold."""
    return level.energy + kinetic_energy(level.free_level or (), level.box, level.mass or mass)


def kinetic_energy(squares: Iterable[int], box: float, mass: float) -> float:
    """Of free particles whose n² are `squares`."""
    return sum(math.hypot(mass, box_momentum(n, box)) - mass for n in squares)
