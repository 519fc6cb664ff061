"""The global minimum of χ², from starts spread over the natural range of the LECs."""

import itertools
from collections.abc import Sequence

import numpy as np

from fveft.errors import CollapseError, ConvergenceError, UnboundedError
from fveft.fits.chi_square import ChiSquare, Minimum
from fveft.fits.region import Region
from fveft.theory.lecs import Lecs
from fveft.theory.variables import is_slope, term_of

# Two minima are one if χ² halfway between them is within this of the higher.
RIDGE = 0.01


def find_minima(
    chi_square: ChiSquare, starts: Sequence[Lecs] = (), near: bool = False
) -> list[Minimum]:
    """The distinct minima, best first. Between equals, the more natural LECs win.

    `near` says that each start is close to one.
    """
    region, minima, failure = chi_square.region, list[Minimum](), None
    for start in starts or _starts(chi_square):
        try:
            if (found := chi_square.minimise(start, near, minima)) not in minima:
                minima.append(found)
        except (CollapseError, ConvergenceError, UnboundedError) as error:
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


def scouting_points(region: Region) -> list[Lecs]:
    """A few points that between them have every start of every LEC, for a rough basis to learn."""
    terms = [term_of(name) for name in region.parameters]
    rounds = max((len(term.starts) for term in terms if not term.perturbative), default=2)
    points = [[term.guess for term in terms]] + [
        [
            term.guess * (-1) ** (n + index)
            if term.perturbative
            else term.starts[n % len(term.starts)]
            for index, term in enumerate(terms)
        ]
        for n in range(rounds)
    ]
    return [region.clipped(region.units * point) for point in points]


def branches(region: Region, leading: Sequence[Minimum]) -> list[Lecs]:
    """Starts from the best minima without the perturbations, along one of them at a time."""
    steps = [
        {name: factor * unit}
        for name, unit in zip(region.parameters, region.units, strict=True)
        if term_of(name).perturbative and not is_slope(name)
        for factor in term_of(name).starts
    ]
    return list(dict.fromkeys(seed.lecs.but(step) for seed in leading[:2] for step in steps))


def _starts(chi_square: ChiSquare) -> list[Lecs]:
    region = chi_square.region
    late = [name for name in region.parameters if term_of(name).perturbative]
    if 0 < len(late) < len(region.parameters) or len(late) > 1:
        leading = chi_square.holding(region.fixed.but(dict.fromkeys(late, 0.0)), *late)
        return branches(region, find_minima(leading))
    factors = itertools.product(*(term_of(name).starts for name in region.parameters))
    return [region.lecs(region.units * point) for point in factors]


def _separated(chi_square: ChiSquare, better: Minimum, worse: Minimum) -> bool:
    region = chi_square.region
    ends = region.vector(better.lecs), region.vector(worse.lecs)
    if np.abs((ends[0] - ends[1]) / region.units).max(initial=0) < 1e-3:
        return False
    try:
        return chi_square(region.lecs((ends[0] + ends[1]) / 2)) > worse.chi2 + RIDGE
    except (CollapseError, UnboundedError):
        return True
