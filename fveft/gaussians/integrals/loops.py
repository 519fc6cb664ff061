"""The inner loops. Each Gaussian is summed over the images that its own width reaches."""

import math

import numpy as np

from fveft.compiler import compiled

# Images further than this many widths away are below rounding, even with four derivatives.
REACH = 9.0
ORDERS = 5  # derivatives 0 to 4
VARIANTS = 6  # of a ket along one axis: each of its three axes, as it is and mirrored


@compiled
def sampled(
    widths: np.ndarray, centres: np.ndarray, signs: np.ndarray, box: float, grid: np.ndarray
) -> np.ndarray:
    """Derivatives on a uniform grid, over (axis, order, Gaussian, point).

    Along each axis, the next image of a Gaussian has the factor in `signs`.
    """
    values = np.zeros((3, ORDERS, len(widths), len(grid)))
    step = grid[1] - grid[0]
    for n in range(len(widths)):
        for axis in range(3):
            width, centre = widths[n, axis], centres[n, axis]
            reach = REACH * width
            first = math.ceil((grid[0] - reach - centre) / box - 1e-12)
            for image in range(first, math.floor((grid[-1] + reach - centre) / box + 1e-12) + 1):
                place = centre + image * box
                scale = (signs[axis] if image % 2 else 1.0) / (math.pi * width**2) ** 0.25
                start = max(0, math.ceil((place - reach - grid[0]) / step))
                for point in range(
                    start, min(len(grid), int((place + reach - grid[0]) / step) + 1)
                ):
                    z = (grid[point] - place) / width
                    before, value = 0.0, scale * math.exp(-z * z / 2)
                    for order in range(ORDERS):
                        values[axis, order, n, point] += value
                        before, value = value, -(z * value + order * before / width) / width
    return values


@compiled
def overlaps(
    bra_widths: np.ndarray,
    bra_centres: np.ndarray,
    ket_widths: np.ndarray,
    ket_centres: np.ndarray,
    signs: np.ndarray,
    box: float,
) -> np.ndarray:
    """Of each derivative of a bra with a ket, over (axis, order, variant, bra, ket)."""
    values = np.zeros((3, ORDERS, VARIANTS, len(bra_widths), len(ket_widths)))
    for axis in range(3):
        for variant in range(VARIANTS):
            source, mirror = variant // 2, 1 - 2 * (variant % 2)
            for i in range(len(bra_widths)):
                for j in range(len(ket_widths)):
                    left, right = bra_widths[i, axis], ket_widths[j, source]
                    width = math.sqrt(left * left + right * right)
                    scale = math.sqrt(2 * left * right) / width
                    offset = mirror * ket_centres[j, source] - bra_centres[i, axis]
                    first = math.ceil((-REACH * width - offset) / box - 1e-12)
                    last = math.floor((REACH * width - offset) / box + 1e-12)
                    for image in range(first, last + 1):
                        z = (offset + image * box) / width
                        sign = signs[axis] if image % 2 else 1.0
                        before, value = 0.0, sign * scale * math.exp(-z * z / 2)
                        for order in range(ORDERS):
                            values[axis, order, variant, i, j] += value
                            before, value = value, -(z * value + order * before / width) / width
    return values


@compiled
def add_products(
    table: np.ndarray, rows: np.ndarray, factors: np.ndarray, values: np.ndarray
) -> None:
    """For each line of `rows`, its factor times the product over the axes of those rows."""
    for n in range(len(rows)):
        x, y, z = table[0, rows[n, 0]], table[1, rows[n, 1]], table[2, rows[n, 2]]
        target, factor = values[n], factors[n]
        for pair in range(table.shape[2]):
            target[pair] += factor * x[pair] * y[pair] * z[pair]


@compiled
def product_gradient(
    table: np.ndarray, rows: np.ndarray, factors: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The gradient of Σ weights·values of `add_products` by the table."""
    gradient = np.zeros_like(table)
    for n in range(len(rows)):
        for axis in range(3):
            second, third = (axis + 1) % 3, (axis + 2) % 3
            y, z = table[second, rows[n, second]], table[third, rows[n, third]]
            target, weight, factor = gradient[axis, rows[n, axis]], weights[n], factors[n]
            for pair in range(table.shape[2]):
                target[pair] += factor * weight[pair] * y[pair] * z[pair]
    return gradient
