"""The kernel for one bra against a range of kets, each under every exchange of its particles."""

import itertools
import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from fveft.nuclei.kernel.simd import LANES
from fveft.nuclei.tensor.angular import FORMS, legs_of, reduced
from fveft.nuclei.tensor.kernel.boxed import Boxed
from fveft.nuclei.tensor.kernel.machine import Kernel
from fveft.nuclei.tensor.kernel.product import Product, Triple, parameter_names
from fveft.nuclei.tensor.kernel.tracing import Code, Integer, Number, Row, Table
from fveft.nuclei.tensor.kernel.unboxed import Integrals, Unboxed


class Layout(NamedTuple):
    """All that a kernel's code depends on. Its values run over (ket, slot, exchange)."""

    particles: int
    bra: int  # its L
    ket: int
    boxed: bool
    parts: tuple[tuple[str, int], ...]  # the form of each, and the place of its radial function
    distances: int  # a part has a slot for each of these and each integral

    def integrals(self, form: str) -> Integrals:
        return reduced(form, self.bra, self.ket, self.boxed).integrals


@cache
def kernel_of(layout: Layout, reverse: bool) -> Kernel:
    code, n = Code(reverse), layout.particles - 1
    sizes = [
        len(layout.integrals(form)) * (layout.distances if FORMS[form].radial else 1)
        for form, _ in layout.parts
    ]
    blocks = -(-math.factorial(layout.particles) // LANES)
    starts = [0, *itertools.accumulate(sizes)]
    channels = {c: (form, layout.integrals(form)) for form, c in layout.parts if FORMS[form].radial}

    def table(name: str) -> Table:
        names = parameter_names(n)
        return Table(code.memory(name), code.memory(f"by_{name}"), len(names), names)

    def couple(ket: Integer, block: Integer) -> None:
        sides = table("bra")[0], table("kets")[ket * blocks + block]
        product = Product(*sides, n, "".join(legs_of(layout.bra, layout.ket)))
        volume = (Boxed if layout.boxed else Unboxed)(code, product)
        values = code.memory("values").after(ket * (starts[-1] * blocks) + block)

        def output(start: Integer | int, found: list[Number]) -> None:
            for place, value in enumerate(found):
                code.output(values, (start + place) * blocks, product.norm * value)

        def at_distance(index: Integer) -> None:
            position, direction = _two_vectors(code, "distances", index, n)
            found = volume.radial(
                channels, product.distance(position), product.derivative(direction)
            )
            for start, (form, channel) in zip(starts, layout.parts, strict=False):
                if FORMS[form].radial:
                    output(index * len(found[channel]) + start, found[channel])

        for start, (form, _) in zip(starts, layout.parts, strict=False):
            if not FORMS[form].radial:
                output(start, _without_radial(form, layout, volume))
        if channels:
            code.each(layout.distances, at_distance)

    code.each(code.count("count"), lambda ket: code.each(blocks, partial(couple, ket)))
    return code.compiled()


def _without_radial(form: str, layout: Layout, volume: Boxed | Unboxed) -> list[Number]:
    code, product, n = volume.code, volume.product, layout.particles - 1
    integrals = layout.integrals(form)
    if form == "three_body":

        def term(index: Integer) -> Row:
            positions = _two_vectors(code, "triples", index, n)
            triple = Triple(product, positions, code.number("three_body_variance"))
            return dict(enumerate(volume.three_body(integrals, triple)))

        return list(code.summed(3 * math.comb(layout.particles, 3), term).values())
    # The gradient of each particle, in the coordinates x_i = r_i − r_last.
    directions = [np.zeros(n)] if form == "overlap" else [*np.eye(n), -np.ones(n)]
    each = [volume.plain(integrals, product.derivative(direction)) for direction in directions]
    return list(map(sum, zip(*each, strict=True)))


def _two_vectors(code: Code, name: str, index: Integer, n: int) -> np.ndarray:
    return np.array(code.memory(name).numbers(index, 2 * n)).reshape(2, n)
