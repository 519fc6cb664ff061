"""B-splines that resolve a radial wave function, in the units of its potential."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline

from fveft.errors import ConvergenceError, UnboundedError
from fveft.spectra.radial_potential import CONTACT_RADIUS, LocalPart, RadialPotential, SeparablePart

DEGREE = 8
KNOT_SPACING = 0.44
GRADING = 1.5  # the ratio of successive knots near the origin
TAIL_GRADING = 1.2  # and beyond the contact terms
MAX_PHASE_STEP = 1.0  # radians between two knots
MAX_KNOTS = 400


@dataclass(frozen=True, eq=False)
class Splines:
    radii: np.ndarray  # quadrature nodes, as a column
    weights: np.ndarray
    derivatives: np.ndarray  # (order 0 to 2, node, spline); every spline vanishes at the origin


def splines_for(potential: RadialPotential, energy: float) -> Splines:
    """The knots follow the local wavelength, and the core that forms near the stability limit."""
    parts: list[LocalPart | SeparablePart] = [*potential.local, *potential.separable]
    widths = [part.width for part in parts]
    narrowest = min(widths, default=1.0)
    softest = _stiffness(potential, np.linspace(0, CONTACT_RADIUS, 200)).max(initial=0.0)
    if softest >= 1:
        raise UnboundedError(
            "these LECs leave H unbounded below: away from r = 0, the derivative terms outweigh "
            "the kinetic energy"
        )
    core = narrowest * math.sqrt(1 - softest)
    core = min([core, *(3 * force.spacing(np.zeros(1))[0] for force in potential.forces)])
    graded = math.ceil(math.log(6 * KNOT_SPACING / core, GRADING))
    inner = 2 * KNOT_SPACING * GRADING ** -np.arange(graded, 0, -1.0)
    outer = np.linspace(2 * KNOT_SPACING, CONTACT_RADIUS, round(CONTACT_RADIUS / KNOT_SPACING) - 1)
    beyond = math.ceil(math.log(potential.radius / CONTACT_RADIUS, TAIL_GRADING))
    tail = np.geomspace(CONTACT_RADIUS, potential.radius, beyond + 1)[1:]
    coarse = np.concatenate([[0.0], inner, outer, tail])
    starts = coarse[:-1]

    depth = sum(abs(part.depth) * part.shape(starts) for part in potential.local)
    for force in potential.forces:
        depth += np.abs(force.matrix(starts)).sum(axis=1).max(axis=0)
    wavenumbers = np.sqrt((energy + depth) / (1 - _stiffness(potential, starts).max(1, initial=0)))
    for part in potential.local:
        # Where a derivative term dominates, the wave function is as steep as the regulator.
        stiff = -np.linalg.eigvalsh(part.stiffness).min(initial=0.0) * part.shape(starts)
        wavenumbers += 2 * coarse[1:] / part.width**2 * np.sqrt(stiff / (1 + stiff))
    for width in widths:
        if width < 1:
            resolving = MAX_PHASE_STEP / (KNOT_SPACING * width) * (starts < CONTACT_RADIUS * width)
            wavenumbers = np.maximum(wavenumbers, resolving)
    for force in potential.forces:
        wavenumbers = np.maximum(wavenumbers, MAX_PHASE_STEP / force.spacing(coarse[1:]))
    pieces = np.maximum(np.ceil(np.diff(coarse) * wavenumbers / MAX_PHASE_STEP), 1)
    if pieces.sum() > MAX_KNOTS:
        raise ConvergenceError(
            "the radial equation cannot be resolved: the LECs are far beyond their natural size. "
            "Are they in MeV·fm³ and MeV·fm⁵, and any potential in MeV and fm?"
        )
    positions = np.concatenate([[0], np.cumsum(pieces)])
    return _splines(tuple(np.interp(np.arange(positions[-1] + 1), positions, coarse)))


def _stiffness(potential: RadialPotential, radii: np.ndarray) -> np.ndarray:
    """The eigenvalues at each radius; at 1 they cancel the kinetic energy."""
    total = np.zeros((len(radii), len(potential.orbitals), len(potential.orbitals)))
    for part in potential.local:
        total += part.shape(radii)[:, None, None] * part.stiffness
    return np.linalg.eigvalsh(total)


@lru_cache(maxsize=16)
def _splines(knots: tuple[float, ...]) -> Splines:
    nodes, weights = np.polynomial.legendre.leggauss(DEGREE + 3)
    starts, widths = np.array(knots[:-1])[:, None], np.diff(knots)[:, None]
    radii = (starts + widths * (nodes + 1) / 2).ravel()
    coefficients = np.eye(len(knots) + DEGREE - 1)[:, 1:]
    splines = BSpline(np.pad(knots, DEGREE, mode="edge"), coefficients, DEGREE)
    derivatives = np.array([splines(radii, order) for order in range(3)])
    return Splines(radii[:, None], (widths * weights / 2).reshape(-1, 1), derivatives)
