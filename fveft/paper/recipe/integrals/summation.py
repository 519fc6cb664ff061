"""How far the periodic sums run, from a bound on what they leave out.

A periodic integral is a sum over images, short for narrow Gaussians, or its Poisson dual, a
sum over the box's momenta, short for wide ones. Terms of both fall as exp(−exponent), and
each sum stops where the exponent passes the one asked for.
"""

import math
from dataclasses import dataclass

import numpy as np

from fveft.gaussians.basis import Gaussians
from fveft.paper.recipe.integrals.tables import EACH, RELATIVE, TOTAL

# exp(−36) is the rounding error of float64, with room for the p⁴ of K4 at 1e-12.
EXACT = 36.0
# One image term, an exponential and its polynomials, costs as much as this many multiplications.
IMAGE_TERM_COST = 300


@dataclass(frozen=True)
class ImageSum:
    """Images −n…n of each coordinate of the ket, and of the regulator, about the nearest."""

    gaussian: int
    regulator: int


@dataclass(frozen=True)
class MomentumSum:
    """Momenta −n…n of each particle, and of all together, in units of 2π/L."""

    particle: int
    total: int


Summation = ImageSum | MomentumSum


def image_sum(gaussians: Gaussians, box: float, regulator: float) -> ImageSum:
    """The images needed for exact integrals."""
    variance = np.linalg.inv(gaussians.precision)
    # Two Gaussians overlap over twice the variance of one; their product has half of it.
    widest = _largest(variance, np.vstack([EACH, RELATIVE]))
    spread = _largest(variance, RELATIVE) / 2 + regulator**2

    def images(squared_width: float) -> int:
        return math.ceil(math.sqrt(2 * EXACT * squared_width) / box - 0.5)

    return ImageSum(images(2 * widest), images(spread))


def momentum_sum(
    gaussians: Gaussians,
    box: float,
    regulator: float,
    exponent: float = EXACT,
) -> MomentumSum:
    """The momenta needed, down to exp(−exponent).

    Cutting this sum only changes the trial functions, so energies stay upper bounds at any
    exponent.
    """
    narrowest = _largest(gaussians.precision, EACH)
    kicked = narrowest + 1 / regulator**2
    particle = math.sqrt(2 * exponent / (1 / narrowest + 1 / kicked))
    total = math.sqrt(exponent * _largest(gaussians.precision, TOTAL))
    unit = 2 * math.pi / box
    return MomentumSum(_rung(particle / unit + 0.5, 3), _rung(total / unit, 1))


def cost(summation: Summation) -> float:
    """Roughly the multiplications in one integral along one axis."""
    if isinstance(summation, ImageSum):
        return IMAGE_TERM_COST * (2 * summation.gaussian + 1) ** 2 * (2 * summation.regulator + 2)
    side = 2 * summation.particle + 1
    return side * (2 * summation.total + 1) * (21 + side / 16)


def _largest(forms: np.ndarray, directions: np.ndarray) -> float:
    return float(np.einsum("dm,gamn,dn->gad", directions, forms, directions).max())


def _rung(needed: float, steps_per_doubling: int) -> int:
    """The next size on a geometric ladder, so that few shapes are ever compiled."""
    if needed <= 0:
        return 0
    rung = math.ceil(steps_per_doubling * math.log2(max(needed, 4)))
    return math.ceil(2 ** (rung / steps_per_doubling))
