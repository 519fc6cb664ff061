"""Infinite-volume observables as data for the two-body LECs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fveft.fits.models import Prediction
from fveft.inputs.notation import Measurement
from fveft.spectra.scattering import scattering_parameters
from fveft.theory.constants import HBARC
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

    def predict(self, lecs: Lecs, parameters: Sequence[str]) -> Prediction:
        values, units, slopes = self._values(lecs), natural_units(self.mass, self.r0), []
        for name in parameters:
            step = STEP * units[name]
            lower = replace(lecs, **{name: getattr(lecs, name) - step})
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
            power = {"binding": 0.5, "scattering_length": -1.0, "effective_range": 1.0}[name]
            values.append(self._momentum(value) if name == "binding" else value**power)
            errors.append(abs(values[-1] * power) * max(abs(error / value), precision))
        return np.array(values), np.diag(errors) ** 2

    def _values(self, lecs: Lecs) -> np.ndarray:
        found = scattering_parameters(self.mass, self.r0, lecs)
        unbound = -abs(found.inverse_length)
        values = {
            "binding": unbound if found.binding is None else self._momentum(found.binding),
            "scattering_length": found.inverse_length,
            "effective_range": found.effective_range,
        }
        return np.array([values[name] for name in self.names])

    def _momentum(self, binding: float) -> float:
        return math.sqrt(self.mass * binding) / HBARC
