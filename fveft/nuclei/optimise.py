"""All Gaussians of a basis, moved at once."""

import math

import numpy as np
from scipy.linalg import lapack

from fveft.errors import ConvergenceError
from fveft.nuclei.couples import diagonal
from fveft.nuclei.descent import descend
from fveft.nuclei.energy import Energy, States
from fveft.nuclei.functions import Functions, by_precisions, precisions, strengths_of
from fveft.nuclei.operators import Nucleus

# This width of each pair distance, in units of L, leaves a function all but constant in a box.
WIDEST_BOXED = 0.6
LONGEST_STEP = 0.5
# States that antisymmetry all but cancels are scaled as if they kept this share of the norm.
LEAST_NORM = 0.1


def weakest_strength(nucleus: Nucleus) -> float:
    """Every Gaussian is one with this strength for all pairs, times another."""
    widest = min(nucleus.widest, WIDEST_BOXED * nucleus.system.box)
    return 2 / (nucleus.particles * widest**2)


def optimise(
    energy: Energy, functions: Functions, steps: int, negligible: float
) -> tuple[Functions, States]:
    states = energy.states(functions)
    chart = _Chart(energy, functions, states)

    def value(
        point: np.ndarray, last: tuple[Functions, States]
    ) -> tuple[float, tuple[Functions, States]]:
        moved = chart.functions(point)
        try:
            found = energy.states(moved, last[1])
        except ConvergenceError:
            return math.inf, last
        return energy.value(found), (moved, found)

    def gradient(point: np.ndarray, here: tuple[Functions, States]) -> np.ndarray:
        return chart.gradient(point, energy.gradient(*here))

    start = energy.value(states), (functions, states)
    return descend(value, gradient, start, chart.units, LONGEST_STEP, steps, negligible)


class WidthChart:
    """Coordinates about some Gaussians, in which a step of 1 changes any by about its norm.

    A Gaussian's matrix is that of the widest plus F·Fᵀ, with F = F₀ + R·T for a triangular T and
    the Cholesky factor R of its matrix at the origin. Each has a row of coordinates.
    """

    def __init__(self, strengths: np.ndarray, weakest: float) -> None:
        self.weakest, self.roots = weakest, np.linalg.cholesky(precisions(strengths))
        # The margin outweighs rounding, for a Gaussian that has reached the widest.
        margin = 1e-6 * weakest + 1e-13 * strengths.max(axis=1, keepdims=True)
        self.factors = np.linalg.cholesky(precisions(strengths - weakest + margin))
        self.lower = (slice(None), *np.tril_indices(self.roots.shape[1]))

    def strengths(self, rows: np.ndarray) -> np.ndarray:
        factors = self._factors(rows)
        return self.weakest + strengths_of(factors @ factors.mT)

    def gradient(self, rows: np.ndarray, by_strengths: np.ndarray) -> np.ndarray:
        return 2 * (self.roots.mT @ by_precisions(by_strengths) @ self._factors(rows))[self.lower]

    def _factors(self, rows: np.ndarray) -> np.ndarray:
        steps = np.zeros_like(self.roots)
        steps[self.lower] = rows
        return self.factors + self.roots @ steps


class _Chart:
    """The coordinates of the widths, and then those of the components."""

    def __init__(self, energy: Energy, functions: Functions, states: States) -> None:
        self.origin, self.pairs = functions, functions.strengths.shape[1]
        self.widths = WidthChart(functions.strengths, weakest_strength(energy.integrals.nucleus))
        if functions.contracted:
            self.turns = _whitened_components(energy, functions)
        columns = self.pairs + functions.components.shape[1]
        self.units = np.repeat(_importance(energy, states, functions.size) ** -0.5, columns)

    def functions(self, point: np.ndarray) -> Functions:
        rows, components = point.reshape(self.origin.size, -1), self.origin.components
        if self.origin.contracted:
            components = components + (self.turns @ rows[:, self.pairs :, None])[..., 0]
        return Functions(self.widths.strengths(rows[:, : self.pairs]), components)

    def gradient(self, point: np.ndarray, gradient: Functions) -> np.ndarray:
        here = point.reshape(self.origin.size, -1)[:, : self.pairs]
        rows = self.widths.gradient(here, gradient.strengths)
        if self.origin.contracted:
            rows = np.hstack([rows, (gradient.components[:, None] @ self.turns)[:, 0]])
        return rows.ravel()


def _whitened_components(energy: Energy, functions: Functions) -> np.ndarray:
    """For each Gaussian, spin–isospin states that all have its own norm once antisymmetrised."""
    complete = Functions(functions.strengths, functions.components[:, :0])
    own = diagonal(range(functions.size))
    overlaps = energy.integrals.elements(complete, own, energy.cut).overlap
    norms = np.einsum("ka,kab,kb->k", functions.components, overlaps, functions.components)
    values, vectors = np.linalg.eigh(overlaps)
    least = (norms / (functions.components**2).sum(axis=1))[:, None]
    return vectors * np.sqrt(norms[:, None] / (np.abs(values) + LEAST_NORM * least))[:, None]


def _importance(energy: Energy, states: States, size: int) -> np.ndarray:
    """The energy lost without each Gaussian, as a guess of the curvature along its coordinates."""
    vectors = states.vectors.reshape(size, -1, len(energy.weights))
    inverse = lapack.dtrtri(states.factor, lower=True)[0].T.reshape(size, vectors.shape[1], -1)
    lost = (vectors * np.linalg.solve(inverse @ inverse.mT, vectors)).sum(axis=1) @ energy.weights
    return np.maximum(lost, max(0.3 * np.median(lost), 1e-12))
