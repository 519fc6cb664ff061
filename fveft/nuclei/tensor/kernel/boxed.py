"""Integrals in a box: products of three sums over the images along one axis.

A pair's force is a Fourier series. The sums over images are then taken once for each mode, and
serve every Gaussian of the force. The three-body term is summed over its own images.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from fveft.nuclei.tensor.kernel.product import (
    Derivative,
    Leg,
    Product,
    Triple,
    blocks_of,
    combined,
    moments,
)
from fveft.nuclei.tensor.kernel.special import (
    decay,
    inverse_root,
    largest_integer,
    phase,
    rounded,
    with_sign,
)
from fveft.nuclei.tensor.kernel.tracing import Code, Integer, Number, Row, Table, Value
from fveft.nuclei.tensor.kernel.unboxed import Integrals

# The three-body term is weak beside the kinetic energy, so its cut is lower by this much.
THREE_BODY_MARGIN = -4.0


def margin(legs: int) -> float:
    """What the cut gains, since each leg raises far images by a power of their distance."""
    return 1.2 * max(legs - 4, 0)


class Boxed:
    """As `Unboxed`. Terms below exp(−cut) are left out."""

    def __init__(self, code: Code, product: Product) -> None:
        self.code, self.product = code, product
        self.box, self.cut = code.number("box"), code.number("cut") + margin(product.degree)
        self.per_box, self.n = 1 / self.box, len(product.reduced)
        self.images = code.tabulated(code.count("points"), self._image)

    def plain(self, integrals: Integrals, derivative: Derivative) -> list[Number]:
        covariances, blocks = self.product.with_derivative(derivative), blocks_of(integrals)

        def term(index: Integer) -> Row:
            image = self.images[index]
            return self._weighted(image, derivative, covariances, blocks)

        sums = self.code.summed(self.images.length, term)
        return [combined(integral, sums.__getitem__) for integral in integrals]

    def three_body(self, integrals: Integrals, triple: Triple) -> list[Number]:
        blocks, halves = blocks_of(integrals), [0.5 * value for value in triple.precisions]
        cut = self.cut + THREE_BODY_MARGIN

        def term(index: Integer) -> Row:
            image = self.images[index]
            centres = [leg.response @ self._shift(image) for leg in triple.distances]

            def outer(first: Value, exponent: Value) -> Row:
                means = {leg: image[leg] - own[0] * first for leg, own in triple.slopes.items()}

                def inner(second: Value, whole: Value) -> Row:
                    moved = {
                        leg: means[leg] - own[1] * second for leg, own in triple.slopes.items()
                    }
                    moment, weight = moments(moved, triple.covariances), decay(whole)
                    return {block: weight * moment(block) for block in blocks}

                centre = centres[1] - triple.follows * first
                return self._over_images(centre, halves[1], exponent, cut, inner)

            return self._over_images(centres[0], halves[0], image["exponent"], cut, outer)

        sums = self.code.summed(self.images.length, term)
        return [triple.density * combined(integral, sums.__getitem__) for integral in integrals]

    def radial(
        self, channels: Mapping[int, tuple[str, Integrals]], distance: Leg, derivative: Derivative
    ) -> dict[int, list[Number]]:
        code = self.code
        blocks = blocks_of(own for _, integrals in channels.values() for own in integrals)
        modes = self._modes(blocks, distance, derivative)

        def gaussian(index: Integer) -> Row:
            decays = code.memory("decays").after(index * code.count("modes"), "double")

            def term(mode: Integer) -> Row:
                (factor,) = decays.numbers(mode, 1)
                return {block: factor * value for block, value in modes[mode].items()}

            sums = code.summed(code.memory("limits").integer(index).at_most(modes.length), term)
            heights = code.memory("heights").after(index * code.count("channels"), "double")
            return {
                (channel, place): heights.numbers(channel, 1)[0] * combined(own, sums.__getitem__)
                for channel, (_, integrals) in channels.items()
                for place, own in enumerate(integrals)
            }

        totals = code.summed(code.count("gaussians"), gaussian)
        return {c: [totals[c, i] for i in range(len(own))] for c, (_, own) in channels.items()}

    def _image(self, index: Integer) -> Row:
        """The points of the lattice come by their length, and b stands for −b too."""
        code, product = self.code, self.product
        bonus, length, *entries = code.memory("lattice").numbers(index, self.n + 2)
        code.unless_below(length, 2 * self.cut * product.extent, stop=True)
        shift = np.array(entries)
        exponent = 0.5 * (shift @ product.reduced @ shift) - bonus
        code.unless_below(exponent, self.cut, stop=False)
        means = {name: leg.response @ shift for name, leg in product.legs.items()}
        return {"exponent": exponent, "weight": decay(exponent), **means} | dict(enumerate(shift))

    def _shift(self, image: Row) -> np.ndarray:
        return np.array([image[index].fixed for index in range(self.n)])

    def _weighted(
        self, image: Row, derivative: Derivative, covariances: Row, blocks: list[str]
    ) -> Row:
        means = dict.fromkeys("lp", derivative.response @ self._shift(image))
        moment = moments({**image, **means}, covariances)
        return {block: image["weight"] * moment(block) for block in blocks}

    def _over_images(
        self, distance: Value, half: Value, exponent: Value, cut: Value, body: Callable[..., Row]
    ) -> Row:
        """Of a distance y, the nearest first. `body` gets y and exponent + half·y²."""
        code = self.code
        nearest = distance - self.box * rounded(distance * self.per_box)
        step = with_sign(self.box, nearest)

        def term(index: Integer) -> Row:
            moved = nearest + step * code.memory("steps").numbers(index, 1)[0]
            whole = exponent + half * moved * moved
            code.unless_below(whole, cut, stop=True)
            return body(moved, whole)

        return code.summed(code.count("step_count"), term)

    def _modes(self, blocks: list[str], distance: Leg, derivative: Derivative) -> Table:
        """For each q ≥ 0, the moments of the blocks with exp(i·q·r), summed over the images.

        That factor moves each leg's mean by i·q·z. Moments of an odd number of legs are imaginary,
        and are carried without their i.
        """
        code, images, variance = self.code, self.images, distance.variance
        covariances = self.product.with_derivative(derivative)
        along = self.product.against(distance, derivative)
        parts = sorted({part for block in blocks for part in _parts(block.replace("k", ""))})
        reach = code.number("mode_reach") * inverse_root(variance.fixed + code.number("narrowest"))
        count = (largest_integer(reach) + 1).at_most(code.count("modes"))
        phases, unit = code.scratch((count + 1) * images.length * 2), 2 * math.pi * self.per_box

        def prepared(index: Integer) -> Row:
            image = images[index]
            centre = distance.response @ self._shift(image)
            phases[index * 2], phases[index * 2 + 1] = 1.0, 0.0
            turn = dict(zip(("cos", "sin"), phase(centre * self.per_box), strict=True))
            return {
                "centre": centre,
                **turn,
                **self._weighted(image, derivative, covariances, parts),
            }

        rows = code.tabulated(images.length, prepared)

        def mode(index: Integer) -> Row:
            q = unit * code.memory("naturals").numbers(index, 1)[0]
            here, following = (phases.after((index + d) * images.length * 2) for d in (0, 1))

            def term(image: Integer) -> Row:
                row, cos, sin = rows[image], here[image * 2], here[image * 2 + 1]
                following[image * 2] = cos * row["cos"].fixed - sin * row["sin"].fixed
                following[image * 2 + 1] = sin * row["cos"].fixed + cos * row["sin"].fixed
                even = code.derived(cos, (row["centre"], -q * sin))
                odd = code.derived(sin, (row["centre"], q * cos))
                return {part: row[part] * (odd if len(part) % 2 else even) for part in parts}

            sums, fall = code.summed(images.length, term), decay(0.5 * q * q * variance)

            @cache
            def moved(legs: str, unmoved: str) -> Number:
                if not legs:
                    return fall * sums[unmoved]
                leg, sign = legs[0], 1 if len(legs + unmoved) % 2 else -1
                own = 0.0 if leg == "k" else moved(legs[1:], unmoved + leg)
                return own + sign * (q * along[leg]) * moved(legs[1:], unmoved)

            return {block: moved(block, "") for block in blocks}

        return code.tabulated(count, mode)


def _parts(legs: str) -> list[str]:
    sizes = range(len(legs) + 1)
    return ["".join(part) for size in sizes for part in itertools.combinations(legs, size)]
