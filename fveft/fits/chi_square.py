"""The correlated χ² with priors, and its local minimum."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize import least_squares

from fveft.errors import ConvergenceError, UnboundedError
from fveft.fits.covariance import Whitening, whiten
from fveft.fits.models import Model
from fveft.fits.options import FitOptions
from fveft.fits.region import Region
from fveft.inputs.notation import Measurement
from fveft.theory.lecs import Lecs

# Gauss–Newton has arrived when its next step is below this many standard errors.
ARRIVED = 1e-3
# If it is hasty, it takes a step below this many without looking where that leads.
NEARLY = 0.03
# A descent ends at a known minimum once its next step leads to within 1σ of it, and to within this
# many natural units.
CAPTURED = 0.1


@dataclass(frozen=True)
class Minimum:
    lecs: Lecs
    chi2: float

    def rank(self) -> float:
        """Sorts the best first, and leaves equals in their order."""
        return round(self.chi2, 4)


class _Captured(Exception):
    """Its argument is the known minimum that a descent has reached."""


@dataclass(frozen=True, eq=False)
class ChiSquare:
    """`parameters` are fitted; every other LEC keeps its value in `fixed`."""

    model: Model
    data: np.ndarray
    whitening: Whitening
    parameters: tuple[str, ...]
    fixed: Lecs = field(default_factory=Lecs)
    priors: Mapping[str, Measurement] = field(default_factory=dict)
    hasty: bool = False  # for the many minima of refits and profiles

    @cached_property
    def region(self) -> Region:
        model = self.model
        spans = getattr(model, "spans", None)
        return Region(self.parameters, self.fixed, model.mass, model.r0, model.particles, spans)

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

    def minimise(self, start: Lecs, near: bool = False, known: Sequence[Minimum] = ()) -> Minimum:
        """The minimum downhill of `start`. If it is `near`, plain Gauss–Newton is tried first."""
        if not self.parameters:
            return Minimum(self.fixed, self(self.fixed))
        try:
            return (near and self._gauss_newton(start)) or self._trust_region(start, known)
        except _Captured as captured:
            return captured.args[0]

    def stepped(self, start: Lecs) -> Lecs:
        """The minimum to first order in its distance from `start`."""
        residuals, jacobian = self.residuals(start)
        return self.region.clipped(self.region.vector(start) + self._step(residuals, jacobian))

    def _step(self, residuals: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
        units = self.region.units
        return units * np.linalg.lstsq(jacobian * units, -residuals)[0]

    def _gauss_newton(self, start: Lecs) -> Minimum | None:
        """Several times cheaper than a trust region, and better in a very narrow valley."""
        region, first = self.region, None
        vector = region.vector(start)
        for _ in range(8):
            if (region.inside(vector) != region.forward @ vector).any():
                return None
            try:
                residuals, jacobian = self.residuals(region.lecs(vector))
            except UnboundedError:
                return None
            chi2 = float(residuals @ residuals)
            first = chi2 if first is None else first
            step = self._step(residuals, jacobian)
            size = float(np.linalg.norm(jacobian @ step))
            if size < ARRIVED:
                return Minimum(region.lecs(vector), chi2) if chi2 <= first + ARRIVED else None
            vector = vector + step
            if self.hasty and size < NEARLY and chi2 <= first + ARRIVED:
                return Minimum(region.clipped(vector), chi2 - size**2)
        return None

    def _trust_region(self, start: Lecs, known: Sequence[Minimum]) -> Minimum:
        region = self.region

        @lru_cache(maxsize=1)
        def evaluate(point: tuple[float, ...]) -> tuple[np.ndarray, np.ndarray]:
            try:
                residuals, jacobian = self.residuals(region.lecs(region.backward @ point))
            except UnboundedError:  # a wall that is no side of the region's box: step back
                if not evaluate.cache_info().currsize:  # at the very start
                    raise
                return np.full(self.dof + len(point), np.inf), np.zeros(0)
            if lower := [minimum for minimum in known if minimum.chi2 <= residuals @ residuals]:
                step = self._step(residuals, jacobian)
                expected = ((residuals + jacobian @ step) ** 2).sum()
            for minimum in lower:
                apart = region.backward @ point + step - region.vector(minimum.lecs)
                close = np.abs(apart / region.units).max() < CAPTURED
                alike = abs(expected - minimum.chi2) < 1
                if close and alike and np.linalg.norm(jacobian @ apart) < 1:
                    raise _Captured(minimum)
            return residuals, jacobian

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


def constrained_chi_square(
    model: Model,
    data: np.ndarray,
    covariance: np.ndarray | Whitening,
    names: Sequence[str],
    options: FitOptions,
) -> ChiSquare:
    options.check_fixed(names, model.mass, model.r0)
    if not isinstance(covariance, Whitening):
        covariance = whiten(covariance, options.svd_cut)
    parameters, fixed = options.parameters(names), options.fixed_lecs(names)
    return ChiSquare(model, data, covariance, parameters, fixed, options.active_priors(names))
