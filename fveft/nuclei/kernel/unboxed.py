"""Short closed forms for infinite volume, without derivative terms: what most time is spent on.

With Σ = (A + B)⁻¹, every integral is the overlap times a function of the variances of the pair
distances, and the kinetic energy along an axis is tr(Λ·A) − tr(Σ·A·Λ·A), where Λ = 1 + 11ᵀ.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from fveft.compiler import compiled, inlined
from fveft.nuclei.kernel.algebra import (
    OVERLAP,
    SCALAR,
    across,
    add_across,
    add_by_strengths,
    clear,
    collect,
    exchange,
    invert,
    load,
    multiply,
)
from fveft.nuclei.kernel.simd import filled, in_lanes, sqrt, square, total


@cache
def unboxed_integrals(particles: int) -> Any:
    """The kernel for so many particles. With their number known, its loops unroll."""

    @compiled
    def integrals(
        strengths: Any,
        scales: Any,
        couples: Any,
        sources: Any,
        terms: Any,
        values: Any,
        weights: Any,
        gradient: Any,
    ) -> None:
        n, reverse = particles - 1, len(weights) > 0
        exchanged, by_exchanged = np.empty(sources.shape), np.zeros(sources.shape)
        own = np.empty(sources.shape[1:])
        kets, by_kets, by_bra = in_lanes(exchanged), in_lanes(by_exchanged), in_lanes(own)
        results, weight = in_lanes(values), in_lanes(weights)
        bra, lifted, fourth, spread, by_spread = square(), square(), square(), square(), square()
        product, by_both, by_own, moment = square(), square(), square(), square()

        for couple in range(len(couples)):
            left, right = couples[couple, 0], couples[couple, 1]
            if couple == 0 or right != couples[couple - 1, 1]:
                exchange(strengths[right], sources, exchanged)
            load(strengths[left], bra, particles)
            trace = _lift(bra, lifted, fourth, n)
            clear(by_own, n)
            clear(moment, n)
            by_trace = filled(0.0)
            for block in range(len(sources)):
                load(kets[block], spread, particles)
                for i in range(n):
                    for j in range(i + 1):
                        spread[i, j] += bra[i, j]
                norm = scales[left] * scales[right] * sqrt(invert(spread, n))
                overlap, kinetic = norm * norm * norm, trace
                for i in range(n):
                    for j in range(n):
                        kinetic -= spread[i, j] * fourth[i, j]
                for slot in range(SCALAR + 1, results.shape[1]):
                    results[couple, slot, block] = filled(0.0)
                results[couple, OVERLAP, block] = overlap
                results[couple, SCALAR, block] = 3 * terms.kinetic * overlap * kinetic

                clear(by_spread, particles)
                output = results[couple], weight[couple if reverse else 0], block, reverse
                _pair_terms(terms, overlap, spread, by_spread, output, particles)
                if terms.three_body:
                    _three_body_term(terms, overlap, spread, by_spread, output, particles)
                if not reverse:
                    continue

                by_log = filled(0.0)
                for slot in range(results.shape[1]):
                    by_log += weight[couple, slot, block] * results[couple, slot, block]
                by_kinetic = 3 * terms.kinetic * overlap * weight[couple, SCALAR, block]
                by_trace += by_kinetic
                for i in range(n):
                    for j in range(n):
                        by_spread[i, j] = by_kinetic * fourth[i, j] - by_spread[i, j]
                multiply(spread, by_spread, product, n)
                for i in range(n):
                    for j in range(i + 1):
                        entry = -1.5 * by_log * spread[i, j]
                        for k in range(n):
                            entry += product[i, k] * spread[j, k]
                        by_both[i, j] = by_both[j, i] = entry
                        by_own[i, j] += entry
                        moment[i, j] += by_kinetic * spread[i, j]
                add_by_strengths(by_both, by_kets[block], particles)
            if reverse:
                _add_kinetic(by_own, by_trace, moment, lifted, product, n)
                for pair in range(len(by_bra)):
                    by_bra[pair] = filled(0.0)
                add_by_strengths(by_own, by_bra, particles)
                for pair in range(len(by_bra)):
                    gradient[left, pair] += total(by_bra[pair])
                if couple == len(couples) - 1 or right != couples[couple + 1, 1]:
                    collect(by_exchanged, sources, gradient[right])
        # The views in lanes do not own their memory, so its owners must outlive them.
        exchanged[0, 0, 0] = by_exchanged[0, 0, 0] = own[0, 0] = 0.0

    return integrals


@inlined
def _lift(bra: Any, lifted: Any, fourth: Any, n: int) -> Any:
    """Fill Λ·A and A·Λ·A, and return the trace of the first."""
    trace = filled(0.0)
    for i in range(n):
        for j in range(n):
            lifted[i, j] = bra[i, j] - bra[n, j]
        trace += lifted[i, i]
    multiply(bra, bra, fourth, n)
    for i in range(n):
        for j in range(n):
            fourth[i, j] += bra[n, i] * bra[n, j]
    return trace


@inlined
def _add_kinetic(
    by_own: Any, by_trace: Any, moment: Any, lifted: Any, product: Any, n: int
) -> None:
    """Complete the lower half `by_own`, and add what the kinetic energy owes to A outside Σ."""
    for i in range(n):
        for j in range(i):
            by_own[j, i], moment[j, i] = by_own[i, j], moment[i, j]
    multiply(lifted, moment, product, n)
    for i in range(n):
        for j in range(n):
            by_own[i, j] += (2.0 if i == j else 1.0) * by_trace - 2 * product[i, j]


@inlined
def _pair_terms(
    terms: Any, overlap: Any, spread: Any, by_spread: Any, output: Any, particles: int
) -> None:
    results, weights, block, reverse = output
    pair, density = 0, overlap * (2 * math.pi) ** -1.5
    for i in range(particles):
        for j in range(i + 1, particles):
            variance, by_variance = across(spread, i, j), filled(0.0)
            for shape in range(len(terms.variances)):
                k = 1.0 / (terms.variances[shape] + variance)
                value = density * k * sqrt(k)
                for group in range(len(terms.slots)):
                    if terms.contact[shape, group]:
                        slot, part = terms.slots[group, pair], terms.contact[shape, group] * value
                        results[slot, block] += part
                        if reverse:
                            by_variance -= 1.5 * k * part * weights[slot, block]
            for group in range(len(terms.slots)):
                if terms.coulomb[group]:
                    slot, k = terms.slots[group, pair], 1.0 / variance
                    part = terms.coulomb[group] * overlap * sqrt(2 / math.pi * k)
                    results[slot, block] += part
                    if reverse:
                        by_variance -= 0.5 * k * part * weights[slot, block]
            add_across(by_spread, i, j, by_variance)
            pair += 1


@inlined
def _three_body_term(
    terms: Any, overlap: Any, spread: Any, by_spread: Any, output: Any, particles: int
) -> None:
    results, weights, block, reverse = output
    density, width = terms.three_body * overlap * (2 * math.pi) ** -3, terms.three_body_variance
    for middle in range(particles):
        for i in range(particles):
            for j in range(i):
                if middle in (i, j):
                    continue
                first, second = across(spread, middle, i), across(spread, middle, j)
                shared = 0.5 * (first + second - across(spread, i, j))
                k = 1.0 / ((width + first) * (width + second) - shared * shared)
                value = density * k * sqrt(k)
                results[SCALAR, block] += value
                if reverse:
                    slope = -1.5 * k * value * weights[SCALAR, block]
                    add_across(by_spread, middle, i, slope * (width + second - shared))
                    add_across(by_spread, middle, j, slope * (width + first - shared))
                    add_across(by_spread, i, j, slope * shared)
