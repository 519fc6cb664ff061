"""The LECs at which the sets of a campaign are optimised."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fveft.fits.errors.propagation import independent_shifts
from fveft.fits.fit import Fit
from fveft.fits.region import Region, natural_units
from fveft.theory.hamiltonian import Lecs, derivative_limit

# The grid reaches this many standard errors from a rough fit, but within these natural units.
REACH = 2.0
REACH_RANGE = {"c0": (0.05, 0.6), "c2": (0.1, 6.0), "csd": (0.1, 1.0)}
SAFE_SHARE = 0.7
# Csd at successive points, as a share of the room below the limit, where none is given or fitted.
# It makes the sets learn the d wave, which the bound on Csd needs.
TENSOR_PROBES = (0.0, 0.6, 0.0, -0.6, 0.3)


def automatic_grid(fits: Sequence[Fit], count: int, mass: float, r0: float) -> list[Lecs]:
    """Points at and around rough fits; the first is that of the highest order."""
    main, units = fits[0], natural_units(mass, r0)
    region = Region(main.parameters, main.lecs, mass, r0, 2)
    # Close to the stability limit wave functions turn singular, and sets converge slowly.
    region.upper[:] = np.maximum(SAFE_SHARE * region.upper, region.inside(region.vector(main.lecs)))
    centre, errors = region.vector(main.lecs), np.sqrt(np.diagonal(main.covariance))
    limits = np.array([REACH_RANGE[name] for name in main.parameters]).reshape(-1, 2)
    reach = np.clip(REACH * errors, *(limits.T * region.units))
    correlation = main.covariance / errors / errors[:, None]
    valley = independent_shifts(correlation)[::-1]

    points = [main.lecs]
    if main.parameters:
        along = np.where(valley[0] < 0, -reach, reach)
        points += [region.clipped(centre + along), region.clipped(centre - along)]
    # A lower order's best fit is bracketed in C, like the main one.
    for other in fits[1:]:
        step = REACH_RANGE["c0"][0] * units["c0"]
        points.append(
            replace(other.lecs, c0=other.lecs.c0 + np.sign(other.lecs.c0 - main.lecs.c0) * step)
        )
    rng = np.random.default_rng(0)
    while len(points) < count:
        points.append(region.clipped(centre + reach * (rng.uniform(-1, 1, len(valley)) @ valley)))
    # Rounded, so that a small change of the data often leaves the sets as they are.
    return [
        Lecs(**{name: float(f"{value:.3g}") for name, value in point.as_dict().items()})
        for point in points[:count]
    ]


def with_tensor_probe(point: Lecs, index: int, mass: float, r0: float) -> Lecs:
    limit = derivative_limit(mass, r0)
    room = min(limit - point.c2, 2 * limit)
    return replace(point, csd=float(f"{TENSOR_PROBES[index % len(TENSOR_PROBES)] * room:.3g}"))


def outside_grid(fit: Fit, grid: Sequence[Lecs], mass: float, r0: float) -> list[str]:
    """A warning for each fitted LEC that lies beyond all the grid's points."""
    warnings, units = [], natural_units(mass, r0)
    for name in fit.parameters:
        values, best = [getattr(point, name) for point in grid], getattr(fit.lecs, name)
        slack = 0.02 * units[name]
        if not min(values) - slack <= best <= max(values) + slack:
            warnings.append(
                f"the best fit {name} = {best:.4g} lies outside the range {min(values):.4g} to "
                f"{max(values):.4g} that the basis was optimised for; widen the grid"
            )
    return warnings
