"""The radial two-body equation without K4, in B-splines: ¹S₀, or ³S₁–³D₁ with the s–d term.

Lengths are in units of r0, and energies in units of (ħc/r0)²/M, so that the energy is k².
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.interpolate import BSpline
from scipy.optimize import brentq
from scipy.special import hyp0f1

from fveft.errors import ConvergenceError
from fveft.theory.constants import HBARC
from fveft.theory.lecs import Lecs
from fveft.theory.terms import TENSOR_EIGENVALUES, derivative_limit

RADIUS = 11.0  # where the waves are matched to free ones
DEGREE = 8
KNOT_SPACING = 0.44
GRADING = 1.5  # the ratio of successive knots near the origin
MAX_PHASE_STEP = 1.0  # radians between two knots
MAX_KNOTS = 400
# p̂ᵢp̂ⱼ − δᵢⱼ/3 between the s and the d wave, for J = 1.
TENSOR = np.array([[0, math.sqrt(2)], [math.sqrt(2), 1]]) / 3


@dataclass(frozen=True, eq=False)
class _Splines:
    radii: np.ndarray  # quadrature nodes, as a column
    weights: np.ndarray
    derivatives: np.ndarray  # (order 0 to 2, node, spline); every spline vanishes at the origin


class RadialProblem:
    """The Hamiltonian inside RADIUS, resolved for energies up to `highest` in magnitude."""

    def __init__(self, mass: float, r0: float, lecs: Lecs, highest: float = 0.0) -> None:
        limit = derivative_limit(mass, r0)
        # With these the interaction is f·(depth − stiffness·p²)/2 + h.c., where f = exp(−r²/2).
        self._depth = lecs.c0 * mass / HBARC**2 / r0 / (2 * math.pi) ** 1.5
        self._waves = waves = 2 if lecs.csd else 1
        self._stiffness = ((lecs.c2 * np.eye(2) + lecs.csd * TENSOR) / limit)[:waves, :waves]
        extremes = [(lecs.c2 + value * lecs.csd) / limit for value in TENSOR_EIGENVALUES]
        splines = _splines(_knots(self._depth, extremes, highest))
        self._radii, self._weights = r, weights = splines.radii, splines.weights
        self._shape = weights * np.exp(-(r**2) / 2)

        u, du, d2u = splines.derivatives
        # Arrays of functions are indexed by (wave, node, function).
        if waves == 1:
            values, slopes, bent = u[None], du[None], -self._stiffness * d2u[None]
        else:
            w, dw, d2w = splines.derivatives[:, :, 1:]  # a d wave starts flat
            values, slopes = (
                np.array([np.hstack([s, 0 * d]), np.hstack([0 * s, d])])
                for s, d in ((u, w), (du, dw))
            )
            (ss, sd), (_, dd) = self._stiffness
            bent = np.array(
                [
                    np.hstack([-ss * d2u, sd * (d2w + 3 * dw / r)]),
                    np.hstack([sd * (d2u - 3 * du / r + 3 * u / r**2), dd * (6 * w / r**2 - d2w)]),
                ]
            )
        self._values, self._halves = values, (self._depth * values - bent) / 2
        # The last spline of each wave is 1 at RADIUS, where all others vanish.
        self._ends = np.array([u.shape[1] - 1, values.shape[2] - 1])[:waves]
        barrier = np.array([0, 6])[:waves, None, None] / r**2
        half = _integral(values, self._shape, self._halves)
        self._overlap = _integral(values, weights, values)
        kinetic = _integral(slopes, weights, slopes) + _integral(values, weights * barrier, values)
        self._hamiltonian = kinetic + half + half.T

    def tangents(self, energies: np.ndarray) -> np.ndarray:
        """tan δ / k of the eigenphase that is mostly s wave. It is real for k² < 0 too."""
        powers = energies[:, None] ** np.arange(self._waves)
        matrices = self._scatter(energies)[0] * powers[:, :, None] * powers[:, None, :]
        values, vectors = np.linalg.eig(matrices)
        amplitudes = values[np.arange(len(energies)), np.abs(vectors[:, 0]).argmax(axis=1)]
        return (amplitudes / (1 + 1j * np.sqrt(energies.astype(complex)) * amplitudes)).real

    def length_and_range_integral(self) -> tuple[float, float]:
        """a, and a²·r from Bethe's integral over the wave function at zero energy."""
        amplitudes, scattered = (found[0].real for found in self._scatter(np.zeros(1)))
        length = -amplitudes[0, 0]
        s_wave, *d_wave = self._values @ scattered[:, :1]
        # Free minus true density, factorised so that a weak interaction loses no digits.
        density = -(length + s_wave) * (2 * self._radii - length + s_wave)
        integral = (self._weights * density).sum()
        if d_wave:
            beyond = scattered[-1, 0] ** 2 * RADIUS / 3  # the tail falls as 1/r²
            integral -= (self._weights * d_wave[0] ** 2).sum() + beyond
        return float(length), 2 * float(integral)

    def bound_states(self) -> int:
        return int(np.count_nonzero(self._eigenvalues(0.0) < 0))

    def deepest_binding(self) -> float:
        """κ² of the ground state, which must exist."""
        upper = 1.0
        while self._eigenvalues(upper)[0] < 0:
            upper *= 4
        return brentq(lambda kappa: self._eigenvalues(kappa)[0], 0, upper, xtol=1e-15) ** 2

    def _eigenvalues(self, kappa: float) -> np.ndarray:
        """One is negative for each state that is bound by more than κ²."""
        return np.linalg.eigvalsh(self._outgoing(np.array([-(kappa**2)]))[0].real)

    def _outgoing(self, energies: np.ndarray) -> np.ndarray:
        """H − k² for waves that go out, or decay, beyond RADIUS."""
        x = 1j * np.sqrt(energies.astype(complex)) * RADIUS
        slopes = np.array([x, x + 3 * (x - 2) / (x**2 - 3 * x + 3)]).T / RADIUS
        matrices = (self._hamiltonian - energies[:, None, None] * self._overlap).astype(complex)
        matrices[:, self._ends, self._ends] -= slopes[:, : self._waves]
        return matrices

    def _scatter(self, energies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The amplitudes f, without their threshold powers of k, and the scattered waves.

        Solving for the scattered wave alone keeps all digits at weak coupling and at k² < 0.
        """
        r, squares = self._radii[:, 0], energies[:, None]
        regular = [r * np.sinc(np.sqrt(squares.astype(complex)) * r / math.pi).real]
        if self._waves == 2:
            regular.append(r**3 / 15 * hyp0f1(3.5, -squares * r**2 / 4))
        # (energy, wave, node, incoming wave); p² carries the threshold powers between the waves.
        radial = np.stack(regular, axis=1)[..., None]
        orders = np.arange(self._waves)
        free = radial * np.eye(self._waves)[:, None]
        bent = self._stiffness * energies[:, None, None] ** (1 + orders[:, None] - orders)
        halves = (self._depth * free - radial * bent[:, :, None]) / 2
        sources = _integral(self._values, self._shape, halves)
        sources += _integral(self._halves, self._shape, free)
        born = _integral(free, self._shape, halves)
        scattered = -np.linalg.solve(self._outgoing(energies), sources)
        return -(born + born.mT + sources.mT @ scattered), scattered


def _integral(left: np.ndarray, weights: np.ndarray, right: np.ndarray) -> np.ndarray:
    return (left.mT @ (weights * right)).sum(axis=-3)


def _knots(depth: float, stiffnesses: list[float], energy: float) -> tuple[float, ...]:
    """Knots that follow the local wavelength, and the core that forms near the stability limit."""
    softest, stiffest = max(0.0, *stiffnesses), -min(0.0, *stiffnesses)
    core = math.sqrt(1 - softest)
    graded = math.ceil(math.log(6 * KNOT_SPACING / core, GRADING))
    inner = 2 * KNOT_SPACING * GRADING ** -np.arange(graded, 0, -1.0)
    outer = np.linspace(2 * KNOT_SPACING, RADIUS, round(RADIUS / KNOT_SPACING) - 1)
    coarse = np.concatenate([[0.0], inner, outer])
    shape = np.exp(-(coarse[:-1] ** 2) / 2)
    wavenumbers = np.sqrt((energy + abs(depth) * shape) / (1 - softest * shape))
    # Where a derivative term dominates, the wave function is as steep as the regulator.
    wavenumbers += 2 * coarse[1:] * np.sqrt(stiffest * shape / (1 + stiffest * shape))
    pieces = np.maximum(np.ceil(np.diff(coarse) * wavenumbers / MAX_PHASE_STEP), 1)
    if pieces.sum() > MAX_KNOTS:
        raise ConvergenceError(
            "the radial equation cannot be resolved: the LECs are far beyond their natural size. "
            "Are they in MeV·fm³ and MeV·fm⁵?"
        )
    positions = np.concatenate([[0], np.cumsum(pieces)])
    return tuple(np.interp(np.arange(positions[-1] + 1), positions, coarse))


@lru_cache(maxsize=8)
def _splines(knots: tuple[float, ...]) -> _Splines:
    nodes, weights = np.polynomial.legendre.leggauss(DEGREE + 3)
    starts, widths = np.array(knots[:-1])[:, None], np.diff(knots)[:, None]
    radii = (starts + widths * (nodes + 1) / 2).ravel()
    coefficients = np.eye(len(knots) + DEGREE - 1)[:, 1:]
    splines = BSpline(np.pad(knots, DEGREE, mode="edge"), coefficients, DEGREE)
    derivatives = np.array([splines(radii, order) for order in range(3)])
    return _Splines(radii[:, None], (widths * weights / 2).reshape(-1, 1), derivatives)
