"""All trial functions of a basis, moved at once."""

import math

import numpy as np
from scipy.linalg import lapack

from fveft.errors import ConvergenceError
from fveft.nuclei.descent import descend
from fveft.nuclei.functions import Functions
from fveft.nuclei.optimise import LONGEST_STEP, WidthChart, weakest_strength
from fveft.nuclei.tensor.energy import Energy, States
from fveft.nuclei.tensor.functions import functions_of, orbitals_of, vectors_of

# The energy curves less along u and v than along the widths.
VECTOR_UNIT = 2.0

Found = tuple[Functions, States]


def optimise(energy: Energy, start: Found, steps: int, negligible: float) -> Found:
    chart = _Chart(energy, *start)

    def value(point: np.ndarray, last: Found) -> tuple[float, Found]:
        moved = chart.functions(point)
        try:
            found = energy.states(moved, last[1])
        except ConvergenceError:
            return math.inf, last
        return energy.value(found), (moved, found)

    def gradient(point: np.ndarray, here: Found) -> np.ndarray:
        return chart.gradient(point, energy.gradient(*here))

    origin = value(np.zeros(len(chart.units)), start)
    return descend(value, gradient, origin, chart.units, LONGEST_STEP, steps, negligible)


class _Chart:
    """The coordinates of the widths, and then those of u and v, in units of the Gaussian's own."""

    def __init__(self, energy: Energy, functions: Functions, states: States) -> None:
        self.widths = WidthChart(functions.strengths, weakest_strength(energy.nucleus))
        self.orbitals, self.pairs = orbitals_of(functions), functions.strengths.shape[1]
        whitened = np.linalg.solve(self.widths.roots, vectors_of(functions).mT).mT
        # For L = 1 only the plane of the two counts.
        planar = self.orbitals == 1
        whitened[planar] = np.linalg.qr(whitened[planar].mT)[0].mT if planar.any() else 0
        self.vectors = whitened / np.linalg.norm(whitened, axis=2, keepdims=True)
        columns = np.repeat([1.0, VECTOR_UNIT], [self.pairs, self.vectors[0].size])
        self.units = np.outer(_importance(energy, functions, states) ** -0.5, columns).ravel()

    def functions(self, point: np.ndarray) -> Functions:
        widths, vectors = np.hsplit(point.reshape(len(self.orbitals), -1), [self.pairs])
        vectors = (self.vectors + vectors.reshape(self.vectors.shape)) @ self.widths.roots.mT
        return functions_of(self.widths.strengths(widths), self.orbitals, vectors)

    def gradient(self, point: np.ndarray, gradient: Functions) -> np.ndarray:
        here = point.reshape(gradient.size, -1)[:, : self.pairs]
        by_vectors = (vectors_of(gradient) @ self.widths.roots).reshape(gradient.size, -1)
        return np.hstack([self.widths.gradient(here, gradient.strengths), by_vectors]).ravel()


def _importance(energy: Energy, functions: Functions, states: States) -> np.ndarray:
    """The energy lost without each function, as a guess of the curvature along its coordinates."""
    edges = np.cumsum(energy.integrals.widths(functions))[:-1]
    inverse = lapack.dtrtri(states.factor, lower=True)[0].T
    lost = [
        (vectors * np.linalg.solve(rows @ rows.T, vectors)).sum(axis=0) @ energy.weights
        for rows, vectors in zip(
            np.split(inverse, edges), np.split(states.vectors, edges), strict=True
        )
    ]
    return np.maximum(lost, max(0.3 * np.median(lost), 1e-12))
