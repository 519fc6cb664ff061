"""Intervals and contours from χ² itself, which follow a curved valley as an ellipse cannot."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from fveft.fits.chi_square import ChiSquare
from fveft.fits.region import FARTHEST
from fveft.theory.lecs import Lecs
from fveft.theory.variables import term_of

CONTOUR_SLICES = 21


@dataclass(frozen=True)
class Interval:
    """An end is `open` if it lies on the edge of the allowed region, which may have set it."""

    lower: float
    upper: float
    open: bool = False
    ends: tuple[Lecs, ...] = ()  # all the LECs at each end

    @property
    def magnitude(self) -> float:
        return max(abs(self.lower), abs(self.upper))


def profile_interval(
    chi_square: ChiSquare, centre: Lecs, name: str, target: float, step: float
) -> Interval:
    """Where χ², minimised over its other parameters, reaches `target` on each side of `centre`."""
    lower, lower_open = _crossing(chi_square, centre, name, target, -step)
    upper, upper_open = _crossing(chi_square, centre, name, target, step)
    return Interval(
        getattr(lower, name), getattr(upper, name), lower_open or upper_open, (lower, upper)
    )


def profile_contour(
    chi_square: ChiSquare, best: Lecs, target: float, span: Interval, c0_step: float
) -> list[tuple[float, float]]:
    """The closed curve (c0, c2) on which the profile χ² is `target`; `span` is its range of c2."""
    shares = (1 - np.cos(np.linspace(0, np.pi, CONTOUR_SLICES))) / 2
    slices = span.lower + (span.upper - span.lower) * shares
    sides = {}
    # Walking outwards from the best fit keeps each slice in the same valley.
    for outwards in (slices[slices >= best.c2], slices[slices < best.c2][::-1]):
        centre = best
        for c2 in outwards.tolist():
            held = chi_square.holding(centre.but({"c2": c2}), "c2")
            floor = held.minimise(held.fixed, near=True)
            centre, sides[c2] = floor.lecs, Interval(floor.lecs.c0, floor.lecs.c0)
            if floor.chi2 < target:
                sides[c2] = profile_interval(held, centre, "c0", target, c0_step)
    order = sorted(sides)
    curve = [(sides[c2].lower, c2) for c2 in order] + [(sides[c2].upper, c2) for c2 in order[::-1]]
    return [*curve, curve[0]]


def _crossing(
    chi_square: ChiSquare, centre: Lecs, name: str, target: float, step: float
) -> tuple[Lecs, bool]:
    edge = _edge(chi_square, centre, name, step)
    latest = inner_lecs = centre

    def excess(value: float) -> float:
        nonlocal latest
        held = chi_square.holding(inner_lecs.but({name: value}), name)
        minimum = held.minimise(held.fixed, near=True)
        latest = minimum.lecs
        return minimum.chi2 - target

    inner = getattr(centre, name)
    while True:
        outer = min(inner + step, edge) if step > 0 else max(inner + step, edge)
        if excess(outer) > 0:
            if excess(inner) < 0:  # or else it is at the target, to the minimiser's precision
                excess(brentq(excess, inner, outer, xtol=1e-3 * abs(step)))
            return latest, chi_square.holding(latest, name).region.on_edge(latest)
        if outer == edge:
            return latest, True
        inner, inner_lecs, step = outer, latest, 1.5 * step


def _edge(chi_square: ChiSquare, centre: Lecs, name: str, direction: float) -> float:
    """How far the LEC can go, when the other parameters make room for it."""
    others = map(term_of, set(chi_square.parameters) - {name})
    stiff = [term for term in others if any(term.stiffness)]
    roomy = centre.but({term.name: 0.0 for term in stiff if term.mixes})
    region = replace(chi_square, parameters=(name,), fixed=roomy).region
    if term_of(name).mixes and any(not term.mixes for term in stiff):
        return float(np.sign(direction) * FARTHEST * region.units[0] / 2)
    # Just inside, so that a free Csd still has an interval to move in.
    margin = 1e-3 * region.units[0]
    return float(region.upper[0] - margin if direction > 0 else region.lower[0] + margin)
