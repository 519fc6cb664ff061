"""Integrals in infinite volume.

With s for the variance of a distance and z for each leg's covariance with it, a radial function
adds t·z·z′ to the covariance of two legs. In the resulting polynomial, tᵐ stands for
2ᵐ/(2m + 1)!! times the m-th derivative by s of the function's mean, which is tabulated.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fveft.nuclei.kernel.simd import LANES
from fveft.nuclei.tensor.angular import FORMS, Blocks
from fveft.nuclei.tensor.kernel.product import Derivative, Leg, Product, Triple, combined
from fveft.nuclei.tensor.kernel.special import KNOTS, ORDERS, looked_up
from fveft.nuclei.tensor.kernel.tracing import Code, Number

Integrals = Sequence[Mapping[Blocks, float]]


@dataclass(frozen=True)
class _Polynomial:
    factors: tuple[Number, ...]

    def __add__(self, other: Any) -> "_Polynomial":
        pairs = itertools.zip_longest(self.factors, _factors(other), fillvalue=0.0)
        return _Polynomial(tuple(a + b for a, b in pairs))

    def __mul__(self, other: Any) -> "_Polynomial":
        factors: list[Number] = [0.0] * (len(self.factors) + len(_factors(other)) - 1)
        for (i, a), (j, b) in itertools.product(
            enumerate(self.factors), enumerate(_factors(other))
        ):
            factors[i + j] = factors[i + j] + a * b
        return _Polynomial(tuple(factors))

    __radd__, __rmul__ = __add__, __mul__


def _factors(polynomial: Any) -> tuple[Number, ...]:
    return polynomial.factors if isinstance(polynomial, _Polynomial) else (polynomial,)


class Unboxed:
    """Each method gives integrals in units of the overlap of the two bare Gaussians."""

    def __init__(self, code: Code, product: Product) -> None:
        self.code, self.product = code, product

    def plain(self, integrals: Integrals, derivative: Derivative) -> list[Number]:
        covariances = self.product.with_derivative(derivative)
        return [combined(integral, covariances.__getitem__) for integral in integrals]

    def three_body(self, integrals: Integrals, triple: Triple) -> list[Number]:
        return [triple.density * combined(own, triple.covariances.__getitem__) for own in integrals]

    def radial(
        self, channels: Mapping[int, tuple[str, Integrals]], distance: Leg, derivative: Derivative
    ) -> dict[int, list[Number]]:
        """`channels` has the form and the integrals of each radial function."""
        code, covariances = self.code, self.product.with_derivative(derivative)
        along, variance = self.product.against(distance, derivative), distance.variance

        def paired(legs: str) -> _Polynomial:
            return _Polynomial((covariances.get(legs, 0.0), along[legs[0]] * along[legs[1]]))

        polynomials = {
            channel: [np.trim_zeros(_factors(combined(own, paired)), "b") for own in integrals]
            for channel, (_, integrals) in channels.items()
        }
        lowest = {channel: FORMS[form].lowest for channel, (form, _) in channels.items()}
        found = {}
        for bank, group in itertools.groupby(channels, lambda channel: channel // LANES):
            members = list(group)
            count = max(len(own) - lowest[c] for c in members for own in polynomials[c])
            table = code.memory("radial").after(bank * KNOTS * ORDERS)
            series = looked_up(table, variance, count)

            def mean(channel: int, power: int, series: list[list[Number]] = series) -> Number:
                order = power - lowest[channel]
                value, *following = (row[channel % LANES] for row in series[order : order + 2])
                slopes = [(variance, (order + 1) * slope) for slope in following]
                factor = math.factorial(order) * 2**power / math.prod(range(1, 2 * power + 2, 2))
                return factor * code.derived(value, *slopes)

            for channel in members:
                found[channel] = [
                    sum(own[m] * mean(channel, m) for m in range(lowest[channel], len(own)))
                    for own in polynomials[channel]
                ]
        return found
