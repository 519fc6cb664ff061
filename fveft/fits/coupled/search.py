"""Where to start a fit of matrices of LECs, and which of their equivalent signs to give."""

import numpy as np

from fveft.fits.chi_square import ChiSquare, Minimum
from fveft.fits.models import LevelModel
from fveft.fits.search import find_minima
from fveft.theory.hadrons import MATRIX_ELEMENTS, PAIR_LETTERS
from fveft.theory.lecs import Lecs
from fveft.theory.variables import is_slope, split

# Starts are drawn from these ranges, in natural units. −1 is about where a pair first binds.
DIAGONAL = {"c0": (-1.5, 0.4), "c2": (-3.0, 0.3)}
OFF_DIAGONAL = {"c0": (-0.6, 0.6), "c2": (-0.4, 0.4)}
# The first starts have all diagonal elements of C alike. Off the diagonal, zero is a saddle.
FIRST_STARTS, FIRST_MIXING = (-0.6, -1.1, 0.2), 0.15
STARTS_PER_LEC = 3


def search(chi_square: ChiSquare) -> list[Minimum]:
    """The distinct minima, best first. Those of C alone are found first, and are starts too."""
    region, starts = chi_square.region, _starts(chi_square)
    late = [name for name in region.parameters if name.startswith("c2")]
    if 0 < len(late) < len(region.parameters):
        leading = search(chi_square.holding(chi_square.fixed, *late))
        starts = [minimum.lecs for minimum in leading[:2]] + starts[len(FIRST_STARTS) :]
    minima = find_minima(chi_square, starts)
    turned = [with_usual_signs(chi_square, minimum.lecs) for minimum in minima]
    return minima if turned == [m.lecs for m in minima] else find_minima(chi_square, turned)


def _starts(chi_square: ChiSquare) -> list[Lecs]:
    region = chi_square.region
    count = STARTS_PER_LEC * sum(not is_slope(name) for name in region.parameters)
    points = np.zeros((len(FIRST_STARTS) + count, len(region.parameters)))
    random = np.random.default_rng(0)
    for column, name in enumerate(region.parameters):
        if is_slope(name):
            continue
        contact, key = name.split("_")
        mixes = key in MATRIX_ELEMENTS and key[0] != key[1]
        low, high = (OFF_DIAGONAL if mixes else DIAGONAL)[contact]
        first = [FIRST_MIXING if mixes else start for start in FIRST_STARTS]
        strata = (random.permutation(count) + 0.5) / count
        points[:, column] = [*np.multiply(first, contact == "c0"), *(low + (high - low) * strata)]
        points[:, column] *= _share_of_unit(chi_square, key)
    return [region.lecs(region.units * point) for point in points]


def _share_of_unit(chi_square: ChiSquare, key: str) -> float:
    """Natural units are the lightest pair's. A heavier one needs less attraction to bind."""
    model = chi_square.model
    assert isinstance(model, LevelModel)
    if key not in MATRIX_ELEMENTS:
        return 1.0
    first, second = (model.systems[0].kinematics[PAIR_LETTERS.index(letter)] for letter in key)
    return model.mass / 2 / (first.reduced_mass * second.reduced_mass) ** 0.5


def with_usual_signs(chi_square: ChiSquare, lecs: Lecs) -> Lecs:
    """A pair's overall sign is arbitrary; this one makes its coupling to the first positive."""
    values, priors = lecs.as_dict() | dict(lecs.slopes), chi_square.priors
    held = {name for name, value in values.items() if value and name not in chi_square.parameters}
    held |= {name for name, prior in priors.items() if prior.value}
    for letter in PAIR_LETTERS[1:]:
        keys = [key for key in MATRIX_ELEMENTS if key.count(letter) == 1]
        odd = [name for name in values if split(name)[0][3:] in keys]
        if values[f"c0_a{letter}"] < 0 and not any(name in held for name in odd):
            values |= {name: -values[name] or 0.0 for name in odd}
    return lecs.but(values)
