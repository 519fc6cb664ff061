"""Between the forms of an energy, through the continuum dispersion relation. All in MeV."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING

from fveft.errors import InputError
from fveft.theory.channels import PARTICLES
from fveft.theory.constants import HBARC
from fveft.theory.spelling import squared

if TYPE_CHECKING:
    from fveft.inputs.lattice import LatticeLevel
    from fveft.inputs.lattice_config import EnergyForm


def lab_shift(
    energy: float, form: EnergyForm, level: LatticeLevel, mass: float
) -> tuple[float, float]:
    """The energy as `LatticeLevel` holds it, and its derivative by the given one."""
    threshold = PARTICLES[level.channel] * mass
    if form in ("threshold_shift", "free_shift"):
        return energy, 1.0
    if form == "lab":
        return energy - threshold, 1.0
    if form == "p2":
        if PARTICLES[level.channel] > 2 or energy <= -(mass**2):
            raise InputError("p² is for two particles, and cannot be below −M²; check `energy`")
        cm = 2 * math.sqrt(mass**2 + energy)
        shift, slope = lab_shift(cm, "cm", level, mass)
        return shift, slope * 2 / cm
    sign = -1.0 if form == "binding" else 1.0
    cm_shift = energy - threshold if form == "cm" else sign * energy
    cm = threshold + cm_shift
    if cm <= 0:
        raise InputError(f"the centre-of-mass energy, {cm:g} MeV, is not positive; check `energy`")
    lab = math.hypot(cm, _momentum(squared(level.frame), level.box))
    return cm_shift + (lab - cm), sign * cm / lab


def cm_shift(level: LatticeLevel, mass: float) -> float:
    """The level's centre-of-mass energy above A·M. `mass` is the data's common one."""
    threshold = PARTICLES[level.channel] * (level.mass or mass)
    lab = threshold + threshold_shift(level, mass)
    cm_squared = lab**2 - _momentum(squared(level.frame), level.box) ** 2
    return math.sqrt(max(cm_squared, 0.0)) - threshold


def is_beyond(level: LatticeLevel, mass: float, momentum: float) -> bool:
    """Whether it is a level of two nucleons with |k| above this."""
    own = level.mass or mass
    k_squared = (own + cm_shift(level, mass) / 2) ** 2 - own**2
    return PARTICLES[level.channel] == 2 and abs(k_squared) > momentum**2


def threshold_shift(level: LatticeLevel, mass: float) -> float:
    """The level's lab energy above A·M."""
    return level.energy + kinetic_energy(level.free_level or (), level.box, level.mass or mass)


def kinetic_energy(squares: Iterable[int], box: float, mass: float) -> float:
    """Of free particles whose n² are `squares`."""
    return sum(math.hypot(mass, _momentum(n, box)) - mass for n in squares)


def _momentum(n_squared: int, box: float) -> float:
    return 2 * math.pi * HBARC * math.sqrt(n_squared) / box
