"""Scattering and binding from a fit, with its errors."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Unpack

import numpy as np

from fveft.errors import ConvergenceError, UnboundedError
from fveft.fits.errors.propagation import propagate
from fveft.fits.fit import Fit
from fveft.inputs.notation import Measurement
from fveft.spectra.bound_states import bound_states, pion_doubts
from fveft.spectra.levels import DeepState
from fveft.spectra.radial_potential import Forces, acts_in
from fveft.spectra.scattering import (
    eigentangents,
    partial_waves,
    s_wave_in,
    scattering_parameters,
    squared_momentum_limits,
    waves_of,
)
from fveft.theory.constants import HBARC
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.terms import TERMS
from fveft.theory.waves import Wave, coupled_waves

CURVE_POINTS, POINTS_BELOW_THRESHOLD = 41, 8
DEUTERON = "d_state_share", "d_to_s_ratio", "quadrupole_moment"


@dataclass(frozen=True)
class InfiniteVolume:
    """Where no term acts in the s wave, 1/a, r and k·cot δ are infinite."""

    inverse_length: Measurement  # fm⁻¹
    length: Measurement  # fm
    effective_range: Measurement  # fm
    binding: Measurement | None  # MeV
    momenta: list[float]  # fm⁻¹
    phase_shifts: list[Measurement]  # degrees, of the s wave
    squared_momenta: list[float]  # fm⁻²: a few below threshold, then those of `momenta`
    k_cot_delta: list[Measurement]  # fm⁻¹
    warnings: list[str]
    relativistic: Relativistic = "none"  # of the equation
    virtual_state: Measurement | None = None  # MeV below threshold
    waves: dict[str, list[Measurement]] = field(default_factory=dict)  # the others, degrees
    mixing_angle: list[Measurement] = field(default_factory=list)  # of ³S₁–³D₁, degrees
    # Those of all coupled waves, by a label such as 3P2-3F2.
    mixing_angles: dict[str, list[Measurement]] = field(default_factory=dict)
    deuteron: dict[str, Measurement] = field(
        default_factory=dict
    )  # by `DEUTERON`, if it has a d wave
    deep_states: list[DeepState] = field(default_factory=list)  # spurious, in all waves

    @property
    def has_s_wave(self) -> bool:
        return math.isfinite(self.inverse_length.value)

    @property
    def pole(self) -> Measurement | None:
        """The binding energy, or minus the virtual state's, so that it is smooth between them."""
        if self.virtual_state:
            return Measurement(-self.virtual_state.value, self.virtual_state.error)
        return self.binding


def infinite_volume(
    fit: Fit,
    channel: str,
    relativistic: Relativistic,
    masses: tuple[float, Mapping[str, float]],
    r0: float,
    squares_range: tuple[float, float],
    **forces: Unpack[Forces],
) -> InfiniteVolume:
    """`relativistic` is the fit's mode. `masses` holds the mass, and it with each scale moved."""
    mass, s_wave = masses[0], s_wave_in(channel)
    terms = [t for name, t in TERMS.items() if name in fit.parameters or getattr(fit.lecs, name)]
    others = waves_of(terms, forces.get("potential", ()), s_wave.pair[1])
    waves = list(dict.fromkeys([s_wave, *others]))
    best = scattering_parameters(mass, r0, fit.lecs, "none", s_wave, **forces)
    pole_squared = -mass * (best.binding or best.virtual_state or 0.0) / HBARC**2
    reach = min(squares_range[0], 1.5 * pole_squared), squares_range[1]
    limits = squared_momentum_limits(r0, fit.lecs, **forces)
    lowest, highest = np.clip(reach, *np.multiply(limits, 0.9 if any(forces.values()) else 0.5))
    momenta = np.sqrt(highest) * np.linspace(0.01, 1, CURVE_POINTS)
    below = np.linspace(lowest, 0, POINTS_BELOW_THRESHOLD if lowest else 0, endpoint=False)
    squares = np.concatenate([below, momenta**2])
    centres = partial_waves(mass, r0, fit.lecs, momenta, waves, **forces)

    @cache
    def solved(lecs: Lecs, at_mass: float, lower: Wave) -> tuple[np.ndarray, np.ndarray]:
        own = squares if lower == s_wave else momenta**2
        return eigentangents(at_mass, r0, lecs, own, lower, **forces)

    def observe(lecs: Lecs, at_mass: float) -> dict[str, np.ndarray]:
        found = {}
        for wave in waves:
            both = coupled_waves(wave.pair, wave.total)
            coupled = (label := "-".join(own.label for own in both)) in centres.mixing
            # Most waves feel few of the fitted LECs, and are solved once.
            idle = {t.name: 0.0 for t in terms if not any(acts_in(t, own) for own in both)}
            tangents, angles = solved(lecs.but(idle), at_mass, both[0] if coupled else wave)
            tangent = tangents[:, both.index(wave) if coupled else 0]
            if coupled:
                found[label] = np.degrees(angles[-CURVE_POINTS:])
            phases, centre = (
                np.arctan(momenta * tangent[-CURVE_POINTS:]),
                centres.phases[wave.label],
            )
            found[wave.label] = np.degrees(phases + np.pi * np.rint((centre - phases) / np.pi))
            if wave == s_wave and best.length:
                low = scattering_parameters(at_mass, r0, lecs, relativistic, wave, **forces)
                pole = low.binding or -(low.virtual_state or 0.0)
                found["parameters"] = np.array([low.inverse_length, low.effective_range, pole])
                found["k_cot_delta"] = 1 / tangent
                if best.d_state_share is not None:
                    found["deuteron"] = np.array([getattr(low, n) or 0.0 for n in DEUTERON])
        return found

    curves, warnings = _with_errors(observe, fit, masses)
    infinite = Measurement(math.inf)
    inverse, effective_range, pole = curves.get("parameters", (infinite, infinite, Measurement(0)))
    length = Measurement(math.inf, math.inf)
    if inverse.value:
        length = Measurement(1 / inverse.value, inverse.error / inverse.value**2)
    if math.inf > inverse.error > abs(inverse.value) / 3:
        warnings.append(
            "1/a is within three standard errors of zero, so the error of a is far from "
            "symmetric; quote 1/a, and the probability of a bound state"
        )
    if best.bound_states > 1:
        warnings.append(f"there are {best.bound_states} bound states; the deepest is given")
    deep = []
    if fit.lecs.cpi:
        states = bound_states(mass, r0, fit.lecs, {wave.pair for wave in waves}, **forces)
        deep, doubts = [state.as_deep for state in states if state.spurious], pion_doubts(states)
        warnings += doubts
    mixing_angles = {label: curves[label] for label in centres.mixing}
    return InfiniteVolume(
        inverse,
        length,
        effective_range,
        pole if pole.value > 0 else None,
        momenta.tolist(),
        curves[s_wave.label],
        squares.tolist(),
        curves.get("k_cot_delta", [infinite] * len(squares)),
        warnings,
        relativistic,
        Measurement(-pole.value, pole.error) if pole.value < 0 else None,
        {wave.label: curves[wave.label] for wave in waves[1:]},
        mixing_angles.get("3S1-3D1", []),
        mixing_angles,
        dict(zip(DEUTERON, curves.get("deuteron", ()), strict=False)),
        deep,
    )


def _with_errors(
    observe: Callable[[Lecs, float], dict[str, np.ndarray]],
    fit: Fit,
    masses: tuple[float, Mapping[str, float]],
) -> tuple[dict[str, list[Measurement]], list[str]]:
    mass, rescaled_masses = masses
    best = observe(fit.lecs, mass)
    values, warnings = np.concatenate(list(best.values())), []

    def flat(lecs: Lecs, at_mass: float = mass) -> np.ndarray:
        if (lecs, at_mass) == (fit.lecs, mass):
            return values
        return np.concatenate(list(observe(lecs, at_mass).values()))

    def at(vector: np.ndarray) -> np.ndarray:
        return flat(fit.lecs.but(dict(zip(fit.parameters, vector.tolist(), strict=True))))

    centre = np.array([getattr(fit.lecs, name) for name in fit.parameters])
    try:
        rescaled = [flat(lecs, rescaled_masses[name]) for name, lecs in fit.rescaled.items()]
        errors = propagate(at, centre, fit.statistical, rescaled)[1]
    except (UnboundedError, ConvergenceError):
        errors = np.full_like(values, np.inf)
        warnings.append("the fit is too loose, or too close to the stability limit, to give errors")
    points = map(Measurement, values.tolist(), errors.tolist())
    return {name: [next(points) for _ in curve] for name, curve in best.items()}, warnings
