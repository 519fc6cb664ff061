"""The product of a bra's Gaussian and a ket's, along one axis, and the moments of legs in it.

With matrices A and B, and Σ = (A + B)⁻¹, a ket that is shifted by b leaves a Gaussian of the
covariance Σ and the weight exp(−½ b·AΣB·b). Each leg has a mean that is linear in b, and since a
derivative is the generator of such shifts, the same vector gives its covariance with the leg.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from fveft.nuclei.tensor.angular import Blocks
from fveft.nuclei.tensor.kernel.special import inverse_root, sqrt
from fveft.nuclei.tensor.kernel.tracing import Number, Row, Value

Moment = Callable[[str], Any]  # of a block of legs


class Leg(NamedTuple):
    """position·x"""

    response: np.ndarray  # its mean, for each unit of shift
    position: np.ndarray
    spread: np.ndarray  # Σ·position

    @property
    def variance(self) -> Number:
        return self.spread @ self.position


class Derivative(NamedTuple):
    """direction·∇"""

    response: np.ndarray
    direction: np.ndarray


def parameter_names(n: int) -> tuple[Any, ...]:
    """Of a function of n coordinates: its matrix, its vectors, its factor and its extent."""
    entries = itertools.combinations_with_replacement(range(n), 2)
    return *entries, *itertools.product("uv", range(n)), "scale", "extent"


class Product:
    """Covariances of legs are kept under their two names, in alphabetical order."""

    def __init__(self, bra: Row, ket: Row, n: int, legs: str) -> None:
        own, other = _symmetric(n, lambda *ij: bra[ij]), _symmetric(n, lambda *ij: ket[ij])
        self.covariance, root = _inverse(own + other)
        self.norm = bra["scale"] * ket["scale"] * (root * root * root)  # over all three axes
        self.extent = (bra["extent"] + ket["extent"]).fixed
        self.degree = len(legs)
        self.pull = other @ self.covariance
        self.reduced = _symmetric(n, lambda i, j: self.pull[i] @ own[j])
        self.legs: dict[str, Leg] = {}
        for name in sorted(set(legs)):
            side, vector = (bra, name) if name in "uv" else (ket, "uv"["xy".index(name)])
            position = np.array([side[vector, i] for i in range(n)])
            spread = self.covariance @ position
            response = other @ spread if side is bra else -(own @ spread)
            self.legs[name] = Leg(response, position, spread)
        self.covariances = {
            a + b: self.legs[a].spread @ self.legs[b].position
            for a, b in itertools.combinations_with_replacement(self.legs, 2)
        }

    def distance(self, position: np.ndarray) -> Leg:
        return Leg(self.pull @ position, position, self.covariance @ position)

    def derivative(self, direction: np.ndarray) -> Derivative:
        return Derivative(self.reduced @ direction, direction)

    def with_derivative(self, derivative: Derivative) -> dict[str, Number]:
        """The covariances of all legs, with this one as p and as l."""
        responses = {name: leg.response for name, leg in self.legs.items()}
        responses["p"] = derivative.response
        added = {name: -(own @ derivative.direction) for name, own in responses.items()}
        return self.covariances | {own + name: added[name] for own in "lp" for name in added}

    def along(self, distance: Leg) -> dict[str, Number]:
        """The covariance of each leg with a distance."""
        return {name: leg.spread @ distance.position for name, leg in self.legs.items()}

    def against(self, distance: Leg, derivative: Derivative) -> dict[str, Number]:
        """The same for the legs of a pair's operators too. That of l drops out of k × l."""
        conjugate = 0.5 - distance.response @ derivative.direction
        return self.along(distance) | {"p": conjugate, "l": 0.0, "k": 1.0}


class Triple:
    """The product, times g(r₁)·g(r₂) for two distances. `width` is the variance of g."""

    def __init__(self, product: Product, positions: np.ndarray, width: Value) -> None:
        self.distances = first, second = tuple(map(product.distance, positions))
        # The second distance, less what follows the first, is independent of it.
        precision, shared = 1 / (first.variance + width), first.spread @ second.position
        self.follows = shared * precision
        rest = 1 / (second.variance + width - shared * self.follows)
        self.precisions, both = (precision, rest), precision * rest * (2 * math.pi) ** -2
        self.density = both * sqrt(both)  # over all three axes
        along, further = map(product.along, self.distances)
        further = {name: further[name] - self.follows * along[name] for name in along}
        # How far each leg's mean moves with the mean of either.
        self.slopes = {name: (along[name] * precision, further[name] * rest) for name in along}
        self.covariances = {
            a + b: product.covariances[a + b]
            - self.slopes[a][0] * along[b]
            - self.slopes[a][1] * further[b]
            for a, b in itertools.combinations_with_replacement(along, 2)
        }


def moments(means: Mapping[str, Number], covariance: Mapping[str, Number]) -> Moment:
    """Wick's theorem. A leg that `means` lacks has none."""

    @cache
    def moment(legs: str) -> Number:
        if not legs:
            return 1.0
        first, rest = legs[0], legs[1:]
        total = means[first] * moment(rest) if first in means else 0.0
        for other in dict.fromkeys(rest):
            paired = rest.count(other) * covariance[first + other]
            total = total + paired * moment(rest.replace(other, "", 1))
        return total

    return moment


def combined(integral: Mapping[Blocks, float], moment: Moment) -> Any:
    """One of the `Reduced` integrals, from the moments of its blocks."""
    return sum(factor * math.prod(map(moment, blocks)) for blocks, factor in integral.items())


def blocks_of(integrals: Iterable[Mapping[Blocks, float]]) -> list[str]:
    return sorted({block for integral in integrals for blocks in integral for block in blocks})


def _inverse(matrix: np.ndarray) -> tuple[np.ndarray, Value]:
    """Of a symmetric matrix of up to three rows, and the root of the inverse's determinant."""
    n = len(matrix)
    full = np.eye(3, dtype=object)
    full[:n, :n] = matrix
    minors = _symmetric(
        3,
        lambda i, j: (
            full[i - 2, j - 2] * full[i - 1, j - 1] - full[i - 2, j - 1] * full[i - 1, j - 2]
        ),
    )
    root = inverse_root(full[0] @ minors[0])
    return _symmetric(n, lambda i, j: minors[i, j] * (root * root)), root


def _symmetric(n: int, entry: Callable[[int, int], Number]) -> np.ndarray:
    matrix = np.empty((n, n), object)
    for i, j in itertools.combinations_with_replacement(range(n), 2):
        matrix[i, j] = matrix[j, i] = entry(i, j)
    return matrix
