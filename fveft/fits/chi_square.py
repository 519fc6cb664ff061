"""The correlated χ² with priors, and its local minimum."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize import least_squares

from fveft.errors import ConvergenceError
from fveft.fits.covariance import Whitening
from fveft.fits.models import Model
from fveft.fits.region import Region
from fveft.inputs.notation import Measurement
from fveft.theory.lecs import Lecs

# Gauss–Newton has arrived when its next step is below this many standard errors.
ARRIVED = 1e-3


@dataclass(frozen=True)
class Minimum:
    lecs: Lecs
    chi2: float

    def rank(self) -> float:
        """Sorts the best first, and leaves equals in their order."""
        return round(self.chi2, 4)


@dataclass(frozen=True, eq=False)
class ChiSquare:
    """`parameters` are fitted; every other LEC keeps its value in `fixed`."""

    model: Model
    data: np.ndarray
    whitening: Whitening
    parameters: tuple[str, ...]
    fixed: Lecs = field(default_factory=Lecs)
    priors: Mapping[str, Measurement] = field(default_factory=dict)

    @cached_property
    def region(self) -> Region:
        model = self.model
        return Region(self.parameters, self.fixed, model.mass, model.r0, model.particles)

    @property
    def dof(self) -> int:
        return len(self.data) + len(self.priors) - len(self.parameters)

    def residuals(self, lecs: Lecs) -> tuple[np.ndarray, np.ndarray]:
        """The whitened residuals, data first and then priors, and their Jacobian."""
        values, jacobian = self.model.predict(lecs, self.parameters)
        residuals = self.whitening.matrix @ (values - self.data)
        jacobian = self.whitening.matrix @ jacobian
        for name, prior in self.priors.items():
            residuals = np.append(residuals, (getattr(lecs, name) - prior.value) / prior.error)
            row = [(name == parameter) / prior.error for parameter in self.parameters]
            jacobian = np.vstack([jacobian, row])
        return residuals, jacobian

    def __call__(self, lecs: Lecs) -> float:
        return float((self.residuals(lecs)[0] ** 2).sum())

    def holding(self, lecs: Lecs, *names: str) -> "ChiSquare":
        """The same χ², with these LECs held at their values in `lecs`."""
        free = tuple(name for name in self.parameters if name not in names)
        return replace(self, parameters=free, fixed=lecs)

    def minimise(self, start: Lecs, near: bool = False) -> Minimum:
        """The minimum downhill of `start`. If it is `near`, plain Gauss–Newton is tried first."""
        if not self.parameters:
            return Minimum(self.fixed, self(self.fixed))
        return (near and self._gauss_newton(start)) or self._trust_region(start)

    def _gauss_newton(self, start: Lecs) -> Minimum | None:
        """Several times cheaper than a trust region, and better in a very narrow valley."""
        region, first = self.region, None
        vector = region.vector(start)
        for _ in range(8):
            if (region.inside(vector) != region.forward @ vector).any():
                return None
            residuals, jacobian = self.residuals(region.lecs(vector))
            chi2 = float(residuals @ residuals)
            first = chi2 if first is None else first
            step = np.linalg.lstsq(jacobian, -residuals)[0]
            if np.linalg.norm(jacobian @ step) < ARRIVED:
                return Minimum(region.lecs(vector), chi2) if chi2 <= first + ARRIVED else None
            vector = vector + step
        return None

    def _trust_region(self, start: Lecs) -> Minimum:
        region = self.region

        @lru_cache(maxsize=1)
        def evaluate(point: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
            return self.residuals(region.lecs(region.backward @ point))

        result = least_squares(
            lambda point: evaluate(tuple(point))[0],
            region.inside(region.vector(start)),
            lambda point: evaluate(tuple(point))[1] @ region.backward,
            bounds=(region.lower, region.upper),
            x_scale=region.units,
            ftol=1e-9,
            xtol=1e-9,
            max_nfev=200,
        )
        if not result.success:
            raise ConvergenceError(f"the fit found no minimum of χ² from {start}")
        return Minimum(region.lecs(region.backward @ result.x), 2 * float(result.cost))
