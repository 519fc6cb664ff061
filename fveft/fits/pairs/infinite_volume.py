"""Scattering and binding from a fit, with its errors."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from fveft.errors import ConvergenceError, UnboundedError
from fveft.fits.errors.propagation import propagate
from fveft.fits.fit import Fit
from fveft.inputs.notation import Measurement
from fveft.spectra.radial_potential import is_tensor
from fveft.spectra.scattering import (
    phase_shifts,
    s_wave_in,
    scattering_parameters,
    squared_momentum_limits,
    tangents,
    waves_of,
)
from fveft.theory.constants import HBARC
from fveft.theory.kinematics import Relativistic
from fveft.theory.lecs import Lecs
from fveft.theory.terms import TERMS

CURVE_POINTS, POINTS_BELOW_THRESHOLD = 41, 8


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
    waves: dict[str, list[Measurement]] = field(default_factory=dict)  # p and d waves, degrees
    mixing_angle: list[Measurement] = field(default_factory=list)  # of ³S₁–³D₁, degrees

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
) -> InfiniteVolume:
    """`relativistic` is the fit's mode. `masses` holds the mass, and it with each scale moved."""
    mass, s_wave = masses[0], s_wave_in(channel)
    terms = [t for name, t in TERMS.items() if name in fit.parameters or getattr(fit.lecs, name)]
    waves = [s_wave, *waves_of(terms)]
    best = scattering_parameters(mass, r0, fit.lecs, "none", s_wave)
    pole_squared = -mass * (best.binding or best.virtual_state or 0.0) / HBARC**2
    reach = min(squares_range[0], 1.5 * pole_squared), squares_range[1]
    lowest, highest = np.clip(reach, *np.divide(squared_momentum_limits(r0, fit.lecs), 2))
    momenta = np.sqrt(highest) * np.linspace(0.01, 1, CURVE_POINTS)
    below = np.linspace(lowest, 0, POINTS_BELOW_THRESHOLD if lowest else 0, endpoint=False)
    squares = np.concatenate([below, momenta**2])
    centres = [phase_shifts(mass, r0, fit.lecs, momenta, wave) for wave in waves]

    def observe(lecs: Lecs, at_mass: float) -> dict[str, np.ndarray]:
        found = {}
        for wave, centre in zip(waves, centres, strict=True):
            own = squares if wave == s_wave else momenta**2
            tangent, angles = tangents(at_mass, r0, lecs, own, wave)
            phases = np.arctan(momenta * tangent[-CURVE_POINTS:])
            found[wave.label] = np.degrees(phases + np.pi * np.rint((centre - phases) / np.pi))
            if wave == s_wave and best.length:
                low = scattering_parameters(at_mass, r0, lecs, relativistic, wave)
                pole = low.binding or -(low.virtual_state or 0.0)
                found["parameters"] = np.array([low.inverse_length, low.effective_range, pole])
                found["k_cot_delta"] = 1 / tangent
                found["mixing_angle"] = np.degrees(angles[-CURVE_POINTS:])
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
            "symmetric, and whether there is a bound state is uncertain; quote 1/a"
        )
    if best.bound_states > 1:
        warnings.append(f"there are {best.bound_states} bound states; the deepest is given")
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
        curves.get("mixing_angle", []) if any(map(is_tensor, terms)) else [],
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
