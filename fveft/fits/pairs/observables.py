"""Infinite-volume observables as data for the two-body LECs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fveft.fits.models import Prediction
from fveft.inputs.notation import Measurement
from fveft.spectra.scattering import s_wave_in, scattering_parameters
from fveft.theory.constants import HBARC
from fveft.theory.kinematics import Relativistic, epsilon_of
from fveft.theory.lecs import Lecs
from fveft.theory.terms import natural_units

STEP = 1e-5  # of finite differences, in natural units


@dataclass
class ObservableModel:
    """The binding momentum, 1/a and r, which unlike B and a are smooth through unitarity."""

    names: Sequence[str]
    mass: float
    r0: float
    particles: int = 2
    channel: str = "deuteron"
    relativistic: Relativistic = "none"

    def predict(self, lecs: Lecs, parameters: Sequence[str]) -> Prediction:
        values, units, slopes = self._values(lecs), natural_units(self.mass, self.r0), []
        for name in parameters:
            step = STEP * units[name]
            lower = lecs.but({name: getattr(lecs, name) - step})
            slopes.append((values - self._values(lower)) / step)
        return Prediction(values, np.array(slopes).reshape(len(parameters), len(values)).T)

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
        found = scattering_parameters(
            self.mass, self.r0, lecs, wave=s_wave_in(self.channel), seek_virtual=False
        )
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
