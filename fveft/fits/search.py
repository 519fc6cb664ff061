"""The global minimum of χ², from starts spread over the natural range of the LECs."""

import itertools
from dataclasses import replace

import numpy as np

from fveft.errors import CollapseError, ConvergenceError
from fveft.fits.chi_square import ChiSquare, Minimum
from fveft.theory.hamiltonian import Lecs

# In natural units: shallow and deep binding, repulsion, and both signs of every other term.
STARTS = {
    "c0": (-0.8, -1.6, 0.3),
    "c2": (0.0, -2.0, -8.0, 0.6),
    "csd": (-0.6, -0.15, 0.15, 0.6),
    "d0": (0.0, 2.0, -0.5),
}
# Two minima are one if χ² halfway between them is within this of the higher.
RIDGE = 0.01


def find_minima(chi_square: ChiSquare) -> list[Minimum]:
    """The distinct minima, best first. Between equals, the more natural LECs win."""
    region, minima, failure = chi_square.region, [], None
    for start in _starts(chi_square):
        try:
            minima.append(chi_square.minimise(start))
        except (CollapseError, ConvergenceError) as error:
            failure = error
    if not minima:
        raise failure or ConvergenceError("the fit has nowhere to start")
    minima.sort(
        key=lambda minimum: (
            round(minimum.chi2, 5),
            np.linalg.norm(region.vector(minimum.lecs) / region.units),
        )
    )
    distinct: list[Minimum] = []
    for minimum in minima:
        if all(_separated(chi_square, better, minimum) for better in distinct):
            distinct.append(minimum)
    return distinct


def _starts(chi_square: ChiSquare) -> list[Lecs]:
    region = chi_square.region
    units = dict(zip(region.parameters, region.units, strict=True))
    if "csd" in units and len(units) > 1:
        # The s–d term is a perturbation: branch out from the minima without it.
        seeds = find_minima(chi_square.holding(replace(region.fixed, csd=0.0), "csd"))[:2]
        return [replace(s.lecs, csd=f * units["csd"]) for s in seeds for f in STARTS["csd"]]
    factors = itertools.product(*(STARTS[name] for name in region.parameters))
    return [region.lecs(region.units * point) for point in factors]


def _separated(chi_square: ChiSquare, better: Minimum, worse: Minimum) -> bool:
    region = chi_square.region
    ends = region.vector(better.lecs), region.vector(worse.lecs)
    if np.abs((ends[0] - ends[1]) / region.units).max(initial=0) < 1e-3:
        return False
    try:
        return chi_square(region.lecs((ends[0] + ends[1]) / 2)) > worse.chi2 + RIDGE
    except CollapseError:
        return True
