"""A polynomial that stands in for the model near its best fit, for profiles and refits."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fveft.errors import FveftError
from fveft.fits.chi_square import ChiSquare
from fveft.fits.fit import Fit
from fveft.fits.models import LevelModel, Prediction
from fveft.theory.lecs import Lecs

# It serves out to the first of these many standard errors at which it is accurate.
RADII = (4.0, 2.0)
# The most that it may miss the model by, in the length of the whitened residuals.
ACCURACY = 0.01
CHECKS = 8
# The highest degree is taken that has no more terms than this.
MOST_TERMS = 300


class Emulator(LevelModel):
    """Laid through the model's values and derivatives. Beyond its radius the model answers."""

    def __init__(self, chi_square: ChiSquare, fit: Fit, radius: float) -> None:
        vars(self).update(vars(chi_square.model))
        self.model, self.region = chi_square.model, chi_square.region
        self.centre = self.region.vector(fit.lecs)
        self.axes = radius * np.linalg.cholesky(fit.statistical)
        self.inverse, size = np.linalg.inv(self.axes), len(self.centre)
        self.powers = _powers(size)
        points = _in_the_ball(2 * len(self.powers) // (size + 1) + CHECKS, size)
        found = [self.model.predict(self.lecs(point), fit.parameters) for point in points]
        design = np.vstack([self._terms(point) for point in points[CHECKS:]])
        known = np.vstack([[values, *(slopes @ self.axes).T] for values, slopes in found[CHECKS:]])
        self.coefficients = np.linalg.lstsq(design, known)[0]
        self.coefficients[0] = self.model.predict(fit.lecs, ()).values  # exact at the best fit
        own = [self._terms(point)[0] @ self.coefficients for point in points[:CHECKS]]
        misses = np.array(own) - [values for values, _ in found[:CHECKS]]
        self.miss = np.linalg.norm(misses @ chi_square.whitening.matrix.T, axis=1).max()

    def lecs(self, point: np.ndarray) -> Lecs:
        return self.region.lecs(self.centre + self.axes @ point)

    def predict(self, lecs: Lecs, parameters: Sequence[str]) -> Prediction:
        point = self.inverse @ (self.region.vector(lecs) - self.centre)
        if point @ point > 1:
            return self.model.predict(lecs, parameters)
        found = self._terms(point) @ self.coefficients
        columns = list(map(self.region.parameters.index, parameters))
        return Prediction(found[0], found[1:].T @ self.inverse[:, columns])

    def _terms(self, point: np.ndarray) -> np.ndarray:
        """Each monomial, and below it its derivatives."""
        lowered = np.maximum(self.powers - np.eye(len(point), dtype=int)[:, None], 0)
        slopes = self.powers.T * (point**lowered).prod(axis=2)
        return np.vstack([(point**self.powers).prod(axis=1), slopes])


def emulated(chi_square: ChiSquare, fit: Fit) -> ChiSquare:
    """The χ² as it was, if no polynomial is accurate."""
    for radius in RADII:
        try:
            emulator = Emulator(chi_square, fit, radius)
        except (FveftError, np.linalg.LinAlgError):
            continue
        if emulator.miss < ACCURACY:
            return replace(chi_square, model=emulator)
    return chi_square


def _powers(size: int) -> np.ndarray:
    degree = max((n for n in range(2, 6) if math.comb(size + n, n) <= MOST_TERMS), default=2)
    factors = itertools.combinations_with_replacement(range(size + 1), degree)
    return np.array([np.bincount(own, minlength=size + 1)[1:] for own in factors])


def _in_the_ball(count: int, size: int) -> np.ndarray:
    """The first `CHECKS`, and every second one after them, lie on its surface."""
    rng = np.random.default_rng(0)
    directions, radii = rng.standard_normal((count, size)), rng.uniform(0, 1, (count, 1))
    radii[:CHECKS] = radii[::2] = 1.0
    return radii * directions / np.linalg.norm(directions, axis=1, keepdims=True)
