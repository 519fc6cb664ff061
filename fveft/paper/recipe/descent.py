"""First-order optimisers. Each yields its parameters and their loss, at the start and each step."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

Loss = Callable[[np.ndarray], tuple[float, np.ndarray]]
Steps = Iterator[tuple[np.ndarray, float]]

# No parameter moves further in one step, however flat the loss is.
LONGEST_MOVE = 0.3
# A step may raise the loss, but not above the highest of this many earlier ones.
MEMORY = 10
ADAM_RATE = 0.01
ADAM_DECAYS = 0.9, 0.999


def descent(loss: Loss, parameters: np.ndarray) -> Steps:
    """Gradient descent at Barzilai and Borwein's rate, the inverse of the last step's curvature.

    The rate grows by orders of magnitude along flat directions. A step that is refused costs a
    step like any other, and quarters the rate.
    """
    value, gradient = loss(parameters)
    recent, rate = deque([value], MEMORY), 1e-3
    while True:
        yield parameters, value
        if not gradient.any():
            continue
        rate = min(rate, LONGEST_MOVE / np.abs(gradient).max())
        move = -rate * gradient
        new_value, new_gradient = loss(parameters + move)
        if not new_value <= max(recent):
            rate /= 4
            continue
        change = new_gradient - gradient
        curvature = np.vdot(move, change)
        rate = float(curvature / np.vdot(change, change)) if curvature > 0 else 4 * rate
        parameters, value, gradient = parameters + move, new_value, new_gradient
        recent.append(value)


def adam(loss: Loss, parameters: np.ndarray) -> Steps:
    """Kingma and Ba's method, arXiv:1412.6980."""
    mean, square = np.zeros_like(parameters), np.zeros_like(parameters)
    first, second = ADAM_DECAYS
    for step in itertools.count(1):
        value, gradient = loss(parameters)
        yield parameters, value
        mean = first * mean + (1 - first) * gradient
        square = second * square + (1 - second) * gradient**2
        scale = np.sqrt(square / (1 - second**step)) + 1e-8
        parameters = parameters - ADAM_RATE * mean / (1 - first**step) / scale
