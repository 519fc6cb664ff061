"""Scattering and binding from a fit, with its errors. K4 is left out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fveft.errors import UnboundedError
from fveft.fits.errors.propagation import propagate
from fveft.fits.fit import Fit
from fveft.inputs.lattice import LatticeData, LatticeLevel
from fveft.inputs.notation import Measurement
from fveft.spectra.scattering import (
    HIGHEST_ENERGY,
    LOWEST_ENERGY,
    k_cot_delta,
    phase_shifts,
    scattering_parameters,
)
from fveft.theory.hamiltonian import HBARC, Lecs

CURVE_POINTS = 41


@dataclass(frozen=True)
class InfiniteVolume:
    inverse_length: Measurement  # fm⁻¹
    length: Measurement  # fm
    effective_range: Measurement  # fm
    binding: Measurement | None  # MeV
    momenta: list[float]  # fm⁻¹
    phase_shifts: list[Measurement]  # degrees
    squared_momenta: list[float]  # fm⁻²: a few below threshold, then those of `momenta`
    k_cot_delta: list[Measurement]  # fm⁻¹
    warnings: list[str]


def infinite_volume(
    fit: Fit,
    mass: float,
    r0: float,
    squares_range: tuple[float, float],
    rescaled_masses: Mapping[str, float],
) -> InfiniteVolume:
    lowest, highest = np.clip(squares_range, LOWEST_ENERGY / r0**2 / 2, HIGHEST_ENERGY / r0**2 / 2)
    momenta = np.sqrt(highest) * np.linspace(0.01, 1, CURVE_POINTS)
    squares = np.concatenate(
        [np.linspace(lowest, 0, 5 if lowest else 0, endpoint=False), momenta**2]
    )

    def observe(lecs: Lecs, at_mass: float) -> np.ndarray:
        found = scattering_parameters(at_mass, r0, lecs)
        return np.concatenate(
            [
                [found.inverse_length, found.effective_range, found.binding or 0.0],
                np.degrees(phase_shifts(at_mass, r0, lecs, momenta)),
                k_cot_delta(at_mass, r0, lecs, squares),
            ]
        )

    def at(vector: np.ndarray) -> np.ndarray:
        moved = dict(zip(fit.parameters, vector.tolist(), strict=True))
        return observe(replace(fit.lecs, **moved), mass)

    centre, warnings = np.array([getattr(fit.lecs, name) for name in fit.parameters]), []
    try:
        rescaled = [observe(lecs, rescaled_masses[name]) for name, lecs in fit.rescaled.items()]
        values, errors = propagate(at, centre, fit.statistical, rescaled)
    except UnboundedError:
        values = at(centre)
        errors = np.full_like(values, np.inf)
        warnings.append("the fit is too close to the stability limit to propagate its errors")
    inverse, effective_range, binding, *curves = map(Measurement, values.tolist(), errors.tolist())
    length = Measurement(np.inf, np.inf)
    if inverse.value:
        length = Measurement(1 / inverse.value, inverse.error / inverse.value**2)
    if inverse.error > abs(inverse.value) / 3:
        warnings.append(
            "1/a is within three standard errors of zero, so the error of a is far from "
            "symmetric, and whether there is a bound state is uncertain; quote 1/a"
        )
    return InfiniteVolume(
        inverse,
        length,
        effective_range,
        binding if binding.value else None,
        momenta.tolist(),
        curves[:CURVE_POINTS],
        squares.tolist(),
        curves[CURVE_POINTS:],
        warnings,
    )


def squared_momentum(row: LatticeLevel, mass: float, energy: float) -> float:
    """k² in fm⁻² in the centre-of-mass frame, for an energy in the row's form."""
    unit = 2 * np.pi * HBARC / row.box
    origin = sum(np.sqrt(mass**2 + n * unit**2) for n in row.free_level or (0, 0))
    invariant = (origin + energy) ** 2 - unit**2 * sum(n * n for n in row.frame)
    return float(invariant / 4 - mass**2) / HBARC**2


def momentum_range(data: LatticeData, channel: str) -> tuple[float, float]:
    """The k² in fm⁻² between which the curves run: a little beyond the channel's levels."""
    rows = [row for row in data.levels if row.channel == channel]
    squares = [squared_momentum(row, data.mass, row.energy) for row in rows]
    return 1.3 * min([0.0, *squares]), 1.1 * max([0.5, *squares])
