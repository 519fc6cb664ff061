"""Limited-memory BFGS for steps that cost microseconds as well as seconds.

SciPy's asks for the gradient at every trial, and starts with a step of unit length, which undoes
a preconditioner.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from scipy.linalg import blas

State = TypeVar("State")

MEMORY = 100
SUFFICIENT_DECREASE = 1e-4
TRIALS = 8


def descend(
    value: Callable[[np.ndarray, State], tuple[float, State]],
    gradient: Callable[[np.ndarray, State], np.ndarray],
    start: tuple[float, State],
    units: np.ndarray,
    longest: float,
    steps: int,
    negligible: float,
) -> State:
    """Minimise from the origin, and return the state at the last point.

    `value` gets a point and the last state; where it fails it returns inf. `units` are the guessed
    inverse square roots of the curvatures. No coordinate moves further than `longest` in a step.
    The descent ends early once ten steps gain less than `negligible`.
    """
    point, (height, state) = np.zeros(len(units)), start
    slope, heights = units * gradient(point, state), [height]
    curvature = _Curvature(len(units))
    for step in range(steps):
        direction = -curvature.solve(slope)
        length = min(1.0, longest / max(np.abs(units * direction).max(), 1e-300))
        descent = float(slope @ direction)
        for _ in range(TRIALS):
            trial = point + length * units * direction
            trial_height, trial_state = value(trial, state)
            if trial_height <= height + SUFFICIENT_DECREASE * length * descent:
                break
            excess = trial_height - height - length * descent
            length *= min(max(-0.5 * length * descent / excess, 0.1), 0.5)
        else:
            break
        point, height, state = trial, trial_height, trial_state
        heights.append(height)
        if step == steps - 1 or (len(heights) > 10 and heights[-11] - height < negligible):
            break
        before, slope = slope, units * gradient(point, state)
        curvature.add(length * direction, slope - before)
    return state


class _Curvature:
    """The inverse Hessian in the compact form of Byrd, Nocedal and Schnabel."""

    def __init__(self, size: int) -> None:
        self.moves, self.changes = np.empty((2, MEMORY, size))
        self.products = np.zeros((MEMORY, MEMORY))
        self.count, self.scale = 0, 1.0

    def add(self, move: np.ndarray, change: np.ndarray) -> None:
        if move @ change <= 1e-10 * np.sqrt((move @ move) * (change @ change)):
            self.scale *= 2  # it curves down along this move, so the next may be longer
            return
        if self.count == MEMORY:
            self.count = kept = MEMORY // 2
            self.moves[:kept], self.changes[:kept] = self.moves[-kept:], self.changes[-kept:]
            self.products[:kept, :kept] = self.products[-kept:, -kept:]
        last, self.count = self.count, self.count + 1
        self.moves[last], self.changes[last] = move, change
        self.products[: last + 1, last] = self.moves[: last + 1] @ change
        self.scale = self.products[last, last] / (change @ change)

    def solve(self, slope: np.ndarray) -> np.ndarray:
        count = self.count
        if not count:
            return self.scale * slope
        moves, changes = self.moves[:count], self.changes[:count]
        products = np.asfortranarray(self.products[:count, :count])
        first = blas.dtrsv(products, moves @ slope)
        rest = self.scale * (slope - first @ changes)
        second = blas.dtrsv(products, np.diagonal(products) * first - changes @ rest, trans=True)
        return rest + second @ moves
