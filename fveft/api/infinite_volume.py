"""`fveft.scattering`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fveft.api.choices import mode_for
from fveft.api.potentials import load_potential
from fveft.display import Tabular
from fveft.errors import InputError
from fveft.spectra.bound_states import BoundState, bound_states, pion_doubts
from fveft.spectra.levels import describe_deep
from fveft.spectra.radial_potential import Forces
from fveft.spectra.scattering import (
    ScatteringParameters,
    partial_waves,
    s_wave_in,
    s_wave_of,
    scattering_parameters,
    squared_momentum_limits,
    waves_of,
)
from fveft.theory.channels import CHANNELS, find_channel
from fveft.theory.constants import HBARC
from fveft.theory.forces import as_force
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.kinematics import Relativistic, epsilon_of
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.terms import TERMS
from fveft.theory.waves import Wave

NO_COULOMB = "these are the strong force's results alone: Coulomb is left out of pp scattering"


@dataclass(frozen=True)
class Scattering(ScatteringParameters, Tabular):
    """With angles in degrees at each momentum, in all waves that the terms are there for."""

    momenta: list[float] = field(default_factory=list)  # MeV
    phase_shifts: dict[str, list[float]] = field(default_factory=dict)  # the s wave's first
    mixing_angles: dict[str, list[float]] = field(default_factory=dict)  # such as of 3S1-3D1
    states: list[BoundState] = field(default_factory=list)  # in all waves, the deepest first

    def records(self) -> list[dict[str, Any]]:
        columns = {"k_mev": self.momenta} | self.phase_shifts | self.mixing_angles
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def scattering(
    mass: float | Mapping[str, float],
    r0: float,
    lecs: Lecs,
    *,
    relativistic: Relativistic | None = None,
    channel: str | None = None,
    pion_mass: float | None = None,
    potential: Any = (),
    k: Sequence[float] | None = None,
    e_cm: Sequence[float] | None = None,
) -> Any:
    """The s wave's `ScatteringParameters`; at momenta `k` or energies `e_cm`, a `Scattering`.

    Both are in MeV. The mode is by default that in which the LECs were fitted, or else none. Other
    hadrons take their masses by name, and give a `CoupledScattering`.
    """
    forces = Forces(pion_mass=pion_mass, potential=load_potential(potential))
    if isinstance(mass, Mapping):
        system = System.of_hadrons(mass, math.inf, r0, channel or "deuteron")
        mode, mass = mode_for(lecs, relativistic, "covariant", radial=True), system.mass
    elif channel and CHANNELS[find_channel(channel)].pairs:
        system, mode = System(mass, math.inf, r0, channel), relativistic or "covariant"
    else:
        system, mode = None, mode_for(lecs, relativistic, "none", radial=True)
    if system and system.kind.pairs:
        from fveft.spectra.coupled.couplings import check_hamiltonian
        from fveft.spectra.coupled.scattering import coupled_scattering

        check_hamiltonian(Hamiltonian(system, lecs, mode, forces["potential"]))
        return coupled_scattering(system, lecs, e_cm, k)
    if k is not None or e_cm is not None:
        return all_waves(mass, r0, lecs, mode, channel, momenta_at(mass, mode, k, e_cm), forces)
    found = _s_wave(mass, r0, lecs, mode, channel, forces)[0]
    deep = (describe_deep(found.deep_states),) if found.deep_states else ()
    return replace(found, warnings=deep + found.warnings)


def momenta_at(
    mass: float, mode: Relativistic, k: ArrayLike | None, e_cm: ArrayLike | None
) -> list[float]:
    """Those that were given, and those of the energies."""
    momenta = np.ravel(np.asarray(() if k is None else k, float)).tolist()
    for energy in np.ravel(np.asarray(() if e_cm is None else e_cm, float)).tolist():
        if not (above := energy - 2 * mass) >= 0:
            raise InputError(
                f"E_cm = {energy:g} MeV is below the threshold, {2 * mass:g} MeV; it includes the "
                "masses"
            )
        momenta.append(
            math.sqrt(mass * (epsilon_of(mass, above) if mode == "covariant" else above))
        )
    return list(momenta)


def all_waves(
    mass: float,
    r0: float,
    lecs: Lecs,
    relativistic: Relativistic,
    channel: str | None,
    k: list[float],
    forces: Forces,
) -> Scattering:
    found, lecs, s_wave = _s_wave(mass, r0, lecs, relativistic, channel, forces)
    momenta = np.array(k)
    highest = HBARC * math.sqrt(squared_momentum_limits(r0, lecs, **forces)[1])
    if not (k and all(0 <= momentum <= highest for momentum in k)):
        raise InputError(f"the momenta k must lie between 0 and {math.floor(highest)} MeV")
    terms = [TERMS[name] for name, value in lecs.as_dict().items() if value]
    others = waves_of(terms, forces["potential"], s_wave.pair[1] if channel else None)
    angles = partial_waves(mass, r0, lecs, momenta / HBARC, [s_wave, *others], **forces)
    states = bound_states(mass, r0, lecs, {wave.pair for wave in (s_wave, *others)}, **forces)
    phases, mixing = ({w: np.degrees(v).tolist() for w, v in part.items()} for part in angles)
    if lecs.cpi:
        found = replace(
            found,
            deep_states=tuple(state.as_deep for state in states if state.spurious),
            warnings=(*pion_doubts(states), *found.warnings),
        )
    return Scattering(
        **vars(found),
        momenta=k,
        phase_shifts=phases,
        mixing_angles=mixing,
        states=states,
    )


def _s_wave(
    mass: float, r0: float, lecs: Lecs, mode: Relativistic, channel: str | None, forces: Forces
) -> tuple[ScatteringParameters, Lecs, Wave]:
    """With the LECs that the channel feels, and its s wave. Without one the LECs choose it."""
    lecs = lecs.but({"d0": 0.0})  # so that one `Lecs` serves a nucleus and its pairs
    wave, warnings = s_wave_of(lecs), [w for p in forces["potential"] for w in as_force(p).warnings]
    if channel is not None:
        system = System(mass, math.inf, r0, channel, pion_mass=forces["pion_mass"])
        if system.particles > 2:
            raise InputError(f"scattering is of two nucleons, not of the {system.channel}")
        lecs, wave = Hamiltonian(system, lecs, "none").felt, s_wave_in(system.channel)
        warnings += [NO_COULOMB] * (system.kind.charge > 1)
    found = scattering_parameters(mass, r0, lecs, mode, wave, **forces)
    return replace(found, warnings=tuple(warnings)), lecs, wave
