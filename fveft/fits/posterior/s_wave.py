"""The posterior of 1/a, r, the shape and the pole, and the probability of a bound state."""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from fveft.errors import FveftError
from fveft.fits.fit import Fit
from fveft.fits.posterior.expansion import SWave
from fveft.fits.posterior.record import effects, with_omitted
from fveft.spectra.scattering import ScatteringParameters
from fveft.theory.constants import HBARC
from fveft.theory.kinematics import Relativistic, cm_energy
from fveft.theory.lecs import Lecs
from fveft.theory.terms import TERMS, Separable

# What the vectors run over. κ is the pole's momentum in fm⁻¹, negative for a virtual state.
INVERSE_LENGTH, RANGE, SHAPE, KAPPA = range(4)
# The point where a bound state appears is sought within so many standard deviations.
FARTHEST, BISECTIONS = 5.0, 9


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

        The distance to unitarity is measured along c0. Near there it is 1/a, but unlike 1/a it
        keeps pace with the levels when the force is weak or repulsive.
        """
        variance = (self.statistical + self.truncation)[INVERSE_LENGTH, INVERSE_LENGTH]
        error, lecs = math.hypot(math.sqrt(variance), further_error), self.fit.lecs
        if not error:
            return float(self.best.bound_states > 0)
        step = error / self._linear[1][INVERSE_LENGTH]["c0"]  # towards more attraction
        centre = self._changes[0, INVERSE_LENGTH] / error

        def binds(deviate: float) -> bool:
            with suppress(FveftError):  # or else it is too deep to solve
                moved = lecs.but({"c0": lecs.c0 + (centre + deviate) * step})
                return self.wave.parameters(moved, seek_virtual=False).bound_states > 0
            return deviate > 0

        low, high = -FARTHEST, FARTHEST
        if binds(low) or not binds(high):
            return float(binds(0.0))
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            low, high = (low, middle) if binds(middle) else (middle, high)
        return float(ndtr(-(low + high) / 2))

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
