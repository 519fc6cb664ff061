"""The LECs at which the sets of a campaign are optimised."""

from collections.abc import Sequence

import numpy as np

from fveft.fits.errors.propagation import independent_shifts
from fveft.fits.fit import Fit
from fveft.fits.region import Region
from fveft.theory.lecs import Lecs
from fveft.theory.terms import PAIR_TERMS, TERMS, derivative_limit, natural_units

# The grid reaches this many standard errors from a rough fit, but within each term's span.
REACH = 2.0
SAFE_SHARE = 0.7
# Csd at successive points, as a share of the room below the limit, where none is given or fitted.
# It makes the sets learn the d wave, which the bound on Csd needs.
TENSOR_PROBES = (0.0, 0.6, 0.0, -0.6, 0.3)


def automatic_grid(fits: Sequence[Fit], count: int, mass: float, r0: float) -> list[Lecs]:
    """Points at and around rough fits; the first is that of the highest order."""
    fits = [fit.plain() for fit in fits]
    main, units = fits[0], natural_units(mass, r0)
    region = Region(main.parameters, main.lecs, mass, r0, 2)
    # Close to the stability limit wave functions turn singular, and sets converge slowly.
    region.upper[:] = np.maximum(SAFE_SHARE * region.upper, region.inside(region.vector(main.lecs)))
    centre, errors = region.vector(main.lecs), np.sqrt(np.diagonal(main.covariance))
    limits = np.array([TERMS[name].span for name in main.parameters]).reshape(-1, 2)
    reach = np.clip(REACH * errors, *(limits.T * region.units))
    correlation = main.covariance / errors / errors[:, None]
    valley = independent_shifts(correlation)[::-1]

    points = [main.lecs]
    if main.parameters:
        along = np.where(valley[0] < 0, -reach, reach)
        points += [region.clipped(centre + along), region.clipped(centre - along)]
    # A lower order's best fit is bracketed in its first LEC, like the main one.
    for other in fits[1:]:
        name = (*other.parameters, *PAIR_TERMS)[0]
        value, step = getattr(other.lecs, name), TERMS[name].span[0] * units[name]
        beyond = value + np.sign(value - getattr(main.lecs, name)) * step
        points.append(other.lecs.but({name: beyond}))
    rng = np.random.default_rng(0)
    while len(points) < count:
        points.append(region.clipped(centre + reach * (rng.uniform(-1, 1, len(valley)) @ valley)))
    # Rounded, so that a small change of the data often leaves the sets as they are.
    return [point.rounded(3) for point in points[:count]]


def with_tensor_probe(point: Lecs, index: int, mass: float, r0: float) -> Lecs:
    limit = derivative_limit(mass, r0)
    room = min(limit - point.c2, 2 * limit)
    return point.but({"csd": float(f"{TENSOR_PROBES[index % len(TENSOR_PROBES)] * room:.3g}")})


def outside_grid(fit: Fit, grid: Sequence[Lecs], mass: float, r0: float) -> list[str]:
    """A warning for each fitted LEC that lies beyond all the grid's points."""
    warnings, units = [], natural_units(mass, r0)
    for name in fit.plain().parameters:
        values, best = [getattr(point, name) for point in grid], getattr(fit.lecs, name)
        slack = 0.02 * units[name]
        if not min(values) - slack <= best <= max(values) + slack:
            warnings.append(
                f"the best fit {name} = {best:.4g} lies outside the range {min(values):.4g} to "
                f"{max(values):.4g} that the basis was optimised for; widen the grid"
            )
    return warnings
