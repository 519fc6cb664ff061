"""Infinite-volume observables as data for the two-body LECs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fveft.fits.chi_square import ChiSquare, constrained_chi_square
from fveft.fits.fit import Fit, fit_globally
from fveft.fits.models import Prediction
from fveft.fits.options import FitOptions
from fveft.fits.posterior.expansion import SWave
from fveft.fits.posterior.infer import infer
from fveft.fits.selection import EXACT_VALUE, fitted_observables
from fveft.inputs.notation import Measurement
from fveft.theory.constants import HBARC
from fveft.theory.forces import Potential
from fveft.theory.kinematics import Relativistic, epsilon_of
from fveft.theory.lecs import Lecs
from fveft.theory.orders import lecs_of, s_wave_lecs

# The search for the minimum takes observables to be known no better than this share.
SEARCH_PRECISION = 0.02


@dataclass
class ObservableModel:
    """The binding momentum, 1/a and r, which unlike B and a are smooth through unitarity."""

    names: Sequence[str]
    mass: float
    r0: float
    particles: int = 2
    channel: str = "deuteron"
    relativistic: Relativistic = "none"
    pion_mass: float | None = None
    potential: Potential = ()

    @property
    def wave(self) -> SWave:
        return SWave(self.channel, self.mass, self.r0, self.pion_mass, self.potential)

    def predict(self, lecs: Lecs, parameters: Sequence[str]) -> Prediction:
        values, slopes = self.wave.slopes(self._values, lecs, parameters)
        return Prediction(values, np.reshape([*slopes.values()], (len(slopes), len(values))).T)

    def data(
        self, measured: Mapping[str, Measurement], precision: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """The measurements in the form that `predict` gives, and their covariance.

        No relative error is taken to be below `precision`.
        """
        values, errors = [], []
        for name in self.names:
            value, error = measured[name].value, measured[name].error
            error = max(error, precision * abs(value))
            if name == "binding":
                epsilon, slope = value, 1.0
                if self.relativistic == "covariant":
                    epsilon, slope = -epsilon_of(self.mass, -value), 1 - value / (2 * self.mass)
                values.append(self._momentum(epsilon))
                errors.append(values[-1] * slope * error / (2 * epsilon))
            elif name == "scattering_length":
                values.append(1 / value)
                errors.append(error / value**2)
            else:
                values.append(value)
                errors.append(error)
        return np.array(values), np.diag(errors) ** 2

    def _values(self, lecs: Lecs) -> np.ndarray:
        found = self.wave.parameters(lecs, seek_virtual=False)
        unbound = -abs(found.inverse_length)
        values = {
            "binding": unbound if found.binding is None else self._momentum(found.binding),
            "scattering_length": found.inverse_length,
            "effective_range": found.effective_range,
        }
        return np.array([values[name] for name in self.names])

    def _momentum(self, depth: float) -> float:
        """κ in fm⁻¹, for ε = −depth."""
        return math.sqrt(self.mass * depth) / HBARC


def fit_observables(
    measured: Mapping[str, Measurement],
    channel: str,
    order: str,
    masses: tuple[float, Mapping[str, float]],
    r0: float,
    options: FitOptions,
) -> Fit:
    """`masses` holds the mass, and its value with each uncertain scale moved."""
    names = fitted_observables(measured, channel, order, options)
    lecs = s_wave_lecs(order, channel)

    def chi_square(mass: float, precision: float = EXACT_VALUE) -> ChiSquare:
        force = options.pion_mass, options.potential
        model = ObservableModel(names, mass, r0, 2, channel, options.relativistic, *force)
        return constrained_chi_square(model, *model.data(measured, precision), lecs, options)

    mass, rescaled = masses
    moved = {name: chi_square(other) for name, other in rescaled.items()}
    fit = fit_globally(chi_square(mass), moved, guide=chi_square(mass, SEARCH_PRECISION))
    left_out = [name for name in lecs_of(order, channel) if name not in lecs]
    return replace(fit, left_out=left_out, posterior=infer(fit, chi_square(mass), channel))
