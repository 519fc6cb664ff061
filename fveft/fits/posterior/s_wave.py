"""The posterior of 1/a, r, the shape and the pole, and the probability of a bound state."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr

from fveft.fits.fit import Fit
from fveft.fits.posterior.expansion import SWave
from fveft.fits.posterior.record import effects, with_omitted
from fveft.spectra.luscher import luscher_k_cot_delta
from fveft.spectra.scattering import ScatteringParameters
from fveft.theory.constants import HBARC
from fveft.theory.kinematics import Relativistic, cm_energy
from fveft.theory.lecs import Lecs
from fveft.theory.terms import TERMS, Separable

# What the vectors run over. κ is the pole's momentum in fm⁻¹, negative for a virtual state.
INVERSE_LENGTH, RANGE, SHAPE, KAPPA = range(4)
NEAR_FREE = 1e-12  # how close to a free level, in its spacing, a ground state is sought


@dataclass(frozen=True, eq=False)
class SWavePosterior:
    """Normal in 1/a, r, v₂ and κ, which the levels depend on far more linearly than on the LECs.

    The fit must be in `none` or `covariant`. Without a pole near threshold, κ is NaN.
    """

    fit: Fit
    wave: SWave

    @cached_property
    def best(self) -> ScatteringParameters:
        return self.wave.parameters(self.fit.lecs, self._mode)

    @property
    def at_best_fit(self) -> np.ndarray:
        return self._linear[0]

    @property
    def mean(self) -> np.ndarray:
        return self.at_best_fit + self._changes[0]

    @property
    def statistical(self) -> np.ndarray:
        """The covariance that the fit's own errors give."""
        slopes = [[own.get(name, 0.0) for name in self.fit.parameters] for own in self._linear[1]]
        return np.array(slopes) @ self.fit.covariance @ np.transpose(slopes)

    @property
    def truncation(self) -> np.ndarray:
        """The covariance about `mean` that the omitted terms give."""
        return self._changes[1:].T @ self._changes[1:]

    def pole_energy(self, kappa: float) -> float:
        """MeV below threshold, and negative for a virtual state."""
        epsilon = -((HBARC * kappa) ** 2) / self.wave.mass
        depth = -epsilon if self._mode == "none" else -cm_energy(self.wave.mass, epsilon)
        return math.copysign(depth, kappa)

    def pole_slope(self, kappa: float) -> float:
        return self.pole_error(kappa, 1e-6) / 1e-6

    def pole_error(self, kappa: float, error: float) -> float:
        """Half the range of energies between κ ± error."""
        return (self.pole_energy(kappa + error) - self.pole_energy(kappa - error)) / 2

    def bound_probability(self, further_error: float = 0.0) -> float:
        """`further_error` is one of 1/a, beside those of the fit and of its truncation.

        1/a and κ are far from normal if the force is weak or binds deeply. What the data measure
        is more nearly the ground state that they would give in the data's box, so the distance to
        unitarity is taken in that.
        """
        bound, omitted = self.best.bound_states > 0, self.fit.posterior
        index = KAPPA if bound else INVERSE_LENGTH
        value, shift = self.at_best_fit[index], self._changes[0, index]
        error = math.sqrt((self.statistical + self.truncation)[index, index] + further_error**2)
        if not error or not math.isfinite(value):
            return float(bound)
        repulsive = not bound and value > 0
        if omitted and omitted.box:
            level, slope = _ground_state(value, omitted.box, repulsive)
            value = (level - _ground_state(0.0, omitted.box, False)[0]) / slope
        elif repulsive:
            return 0.0
        return float(ndtr((value + shift) / error))

    @property
    def _mode(self) -> Relativistic:
        return self.fit.lecs.relativistic or "covariant"

    @cached_property
    def _linear(self) -> tuple[np.ndarray, list[dict[str, float]]]:
        """The values, and the slopes of each."""
        moved = self.fit.posterior.mean if self.fit.posterior else {}
        names = [
            name
            for name, term in TERMS.items()
            if name in ("c0", *self.fit.parameters, *moved)
            and (name in self.fit.parameters or not isinstance(term.operator, Separable))
        ]
        values, slopes = self.wave.slopes(self._observe, self.fit.lecs, names)
        own = [{name: float(slopes[name][n]) for name in names} for n in range(len(values))]
        own[SHAPE]["k4"] = -own[INVERSE_LENGTH]["c0"]
        own[KAPPA] = with_omitted(own[KAPPA], -(values[KAPPA] ** 2))
        return values, own

    @cached_property
    def _changes(self) -> np.ndarray:
        """Over (row of the posterior, quantity)."""
        rows = self.fit.posterior.rows if self.fit.posterior else [{}]
        return np.transpose([effects(rows, slopes) for slopes in self._linear[1]])

    def _observe(self, lecs: Lecs) -> np.ndarray:
        found = self.wave.parameters(lecs)
        depth = found.binding or -(found.virtual_state or math.nan)
        kappa = math.copysign(math.sqrt(self.wave.mass * abs(depth)) / HBARC, depth)
        shape = self.wave.expansion(lecs)[SHAPE]
        return np.array([found.inverse_length, found.effective_range, shape, kappa])


def _ground_state(inverse_length: float, box: float, repulsive: bool) -> tuple[float, float]:
    """Its k² at rest for a force of zero range, and the slope of that by 1/a."""

    def condition(square: float) -> float:
        return float(luscher_k_cot_delta([square], box)[0]) + inverse_length

    unit = (2 * math.pi / box) ** 2
    deepest = -2 * max(inverse_length, 0) ** 2 - unit
    ends = (NEAR_FREE * unit, (1 - NEAR_FREE) * unit) if repulsive else (deepest, -NEAR_FREE * unit)
    square = brentq(condition, *ends, xtol=1e-16, rtol=1e-10)
    return square, -1e-4 * square / (condition(1.00005 * square) - condition(0.99995 * square))
