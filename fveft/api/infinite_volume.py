"""`fveft.scattering`."""

import math

from fveft.errors import InputError
from fveft.spectra.scattering import (
    ScatteringParameters,
    s_wave_in,
    s_wave_of,
    scattering_parameters,
)
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.waves import Wave


def scattering(
    mass: float,
    r0: float,
    lecs: Lecs,
    *,
    relativistic: Relativistic = "none",
    channel: str | None = None,
) -> ScatteringParameters:
    """The s wave's parameters and poles. Give the mode in which the LECs were fitted."""
    lecs, wave = in_channel(mass, r0, lecs, channel)
    return scattering_parameters(mass, r0, lecs, relativistic, wave)


def in_channel(mass: float, r0: float, lecs: Lecs, channel: str | None) -> tuple[Lecs, Wave]:
    """The LECs that the channel feels, and its s wave. Without a channel the LECs choose it."""
    if channel is None:
        return lecs, s_wave_of(lecs)
    system = System(mass, math.inf, r0, channel)
    if system.particles > 2:
        raise InputError(f"scattering is of two nucleons, not of the {system.channel}")
    return Lecs(**Hamiltonian(system, lecs, "none").strengths), s_wave_in(system.channel)
