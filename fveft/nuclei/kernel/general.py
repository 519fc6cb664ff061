"""Every operator, in a box or without one. An integral is the cube of one axis's sum over images.

With the ket B shifted by b, its product with the bra A is exp(−½ b·C·b) times a Gaussian of
covariance Σ = (A + B)⁻¹ about the centre M·b, where M = Σ·B and C = A·M. Its momenta have the
covariance C about i·C·b. In the code Σ is `spread`, M `share` and C `reduced`.
"""

from typing import Any

import numpy as np

from fveft.compiler import compiled, inlined
from fveft.nuclei.kernel.algebra import (
    OVERLAP,
    SCALAR,
    across,
    add_by_strengths,
    clear,
    collect,
    exchange,
    invert,
    load,
    multiply,
)
from fveft.nuclei.kernel.images import (
    BANDS,
    BY_CENTRE,
    BY_EXPONENT,
    BY_MOMENTUM,
    CENTRE,
    EXPONENT,
    MOMENT,
    MOMENTUM,
    ROWS,
    SHIFT,
    list_images,
)
from fveft.nuclei.kernel.interactions import pair_terms, three_body_term
from fveft.nuclei.kernel.simd import (
    LANES,
    decay,
    filled,
    in_lanes,
    maximum,
    rough_log,
    sqrt,
    square,
    total,
)


@compiled
def general_integrals(
    strengths: Any,
    scales: Any,
    couples: Any,
    sources: Any,
    terms: Any,
    values: Any,
    weights: Any,
    gradient: Any,
    particles: int,
    cuts: Any,
    box: float,
    capacity: int,
) -> None:
    """See `fveft.nuclei.integrals`. Terms below exp(−cut) of two unit Gaussians are left out."""
    n, reverse = particles - 1, len(weights) > 0
    floats = np.empty((capacity + 1, ROWS, LANES))
    found, bands = np.empty((capacity, 4)), np.empty(BANDS, np.int64)
    exchanged, by_exchanged = np.empty(sources.shape), np.zeros(sources.shape)
    own = np.empty(sources.shape[1:])
    table, kets, by_kets = in_lanes(floats), in_lanes(exchanged), in_lanes(by_exchanged)
    by_bra, results, weight = in_lanes(own), in_lanes(values), in_lanes(weights)
    bra, ket, spread, share, reduced = square(), square(), square(), square(), square()
    by_spread, by_share, by_reduced = square(), square(), square()
    first, second, third = square(), square(), square()
    matrices = spread, share, reduced, by_spread, by_share, by_reduced

    for couple in range(len(couples)):
        left, right = couples[couple, 0], couples[couple, 1]
        if couple == 0 or right != couples[couple - 1, 1]:
            exchange(strengths[right], sources, exchanged)
        load(strengths[left], bra, particles)
        for pair in range(len(by_bra)):
            by_bra[pair] = filled(0.0)
        for block in range(len(sources)):
            load(kets[block], ket, particles)
            norm = scales[left] * scales[right] * _combine(bra, ket, spread, share, reduced, n)
            cut = maximum(cuts[couple] + 2 * rough_log(norm), 1.0)
            count = list_images(reduced, cut, box, n, floats, found, bands)
            _place_images(share, reduced, table, count, n)
            clear(by_spread, particles)
            clear(by_share, particles)
            clear(by_reduced, particles)
            for slot in range(results.shape[1]):
                results[couple, slot, block] = filled(0.0)

            lattice = table, count, cut, box, norm, particles
            output = results[couple], weight[couple if reverse else 0], block, reverse
            by_norm = _free_terms(terms, lattice, matrices, output)
            by_norm += pair_terms(terms, lattice, matrices, output)
            if terms.three_body:
                by_norm += three_body_term(terms, lattice, matrices, output)
            if reverse:
                _gather_images(by_share, by_reduced, table, count, n)
                _to_gaussians(matrices, by_norm, first, second, third, n)
                add_by_strengths(first, by_bra, particles)
                add_by_strengths(second, by_kets[block], particles)
        if reverse:
            for pair in range(len(by_bra)):
                gradient[left, pair] += total(by_bra[pair])
            if couple == len(couples) - 1 or right != couples[couple + 1, 1]:
                collect(by_exchanged, sources, gradient[right])
    # The views in lanes do not own their memory, so its owners must outlive them.
    floats[0, 0, 0] = exchanged[0, 0, 0] = by_exchanged[0, 0, 0] = own[0, 0] = 0.0


@inlined
def _combine(bra: Any, ket: Any, spread: Any, share: Any, reduced: Any, n: int) -> Any:
    """Fill Σ, M and C, with the last particle's momentum as minus the others'. Returns √det Σ."""
    for i in range(n):
        for j in range(i + 1):
            spread[i, j] = bra[i, j] + ket[i, j]
    determinant = invert(spread, n)
    multiply(spread, ket, share, n)
    reduced[n, n] = share[n, n] = filled(0.0)
    for i in range(n):
        for j in range(i + 1):
            entry = bra[i, 0] * share[0, j]
            for k in range(1, n):
                entry += bra[i, k] * share[k, j]
            reduced[i, j] = reduced[j, i] = entry
    for i in range(n):
        reduced[i, n] = share[i, n] = share[n, i] = filled(0.0)
        for j in range(n):
            reduced[i, n] -= reduced[i, j]
            share[i, n] -= share[i, j]
        reduced[n, i] = reduced[i, n]
        reduced[n, n] -= reduced[i, n]
    return sqrt(determinant)


@inlined
def _place_images(share: Any, reduced: Any, table: Any, count: int, n: int) -> None:
    for image in range(count):
        table[image, BY_EXPONENT] = filled(0.0)
        for i in range(n + 1):
            centre = momentum = filled(0.0)
            for j in range(min(n, 3)):
                centre += share[i, j] * table[image, SHIFT + j]
                momentum += reduced[i, j] * table[image, SHIFT + j]
            table[image, CENTRE + i], table[image, MOMENTUM + i] = centre, momentum
            table[image, BY_CENTRE + i] = table[image, BY_MOMENTUM + i] = filled(0.0)


@inlined
def _free_terms(terms: Any, lattice: Any, matrices: Any, output: Any) -> Any:
    """The overlap, and the terms with no potential. Returns the derivative by ln(norm)."""
    table, count, _, _, norm, particles = lattice
    spread, _, reduced, _, _, by_reduced = matrices
    results, weights, block, reverse = output
    trace = overlap = kinetic = filled(0.0)
    for i in range(particles):
        trace += reduced[i, i]
    for image in range(count):
        term, momenta = norm * decay(table[image, EXPONENT]), trace
        for i in range(particles):
            momenta -= table[image, MOMENTUM + i] * table[image, MOMENTUM + i]
        table[image, MOMENT], table[image, MOMENT + 1] = term, momenta
        overlap, kinetic = overlap + term, kinetic + term * momenta
    area = overlap * overlap
    scalar = 3 * terms.kinetic * area * kinetic
    if terms.quartic:
        for i in range(particles):
            second, fourth, variance = filled(0.0), filled(0.0), reduced[i, i]
            for image in range(count):
                term, p2 = table[image, MOMENT], table[image, MOMENTUM + i]
                p2 *= p2
                second += term * (variance - p2)
                fourth += term * (3 * variance * (variance - 2 * p2) + p2 * p2)
            scalar += terms.quartic * overlap * (3 * fourth * overlap + 6 * second * second)
    if terms.extent:
        for i in range(particles):
            for j in range(i):
                scalar += 3 * terms.extent * across(spread, i, j) * area * overlap
    results[OVERLAP, block], results[SCALAR, block] = area * overlap, scalar
    if not reverse:
        return filled(0.0)

    by_kinetic = 3 * terms.kinetic * weights[SCALAR, block] * overlap
    by_overlap = 3 * weights[OVERLAP, block] * area + 2 * by_kinetic * kinetic
    by_kinetic *= overlap
    for i in range(particles):
        by_reduced[i, i] += by_kinetic * overlap
    for image in range(count):
        term = table[image, MOMENT]
        table[image, BY_EXPONENT] -= term * (by_overlap + by_kinetic * table[image, MOMENT + 1])
        for i in range(particles):
            table[image, BY_MOMENTUM + i] -= 2 * by_kinetic * term * table[image, MOMENTUM + i]
    return by_overlap * overlap + by_kinetic * kinetic


@inlined
def _gather_images(by_share: Any, by_reduced: Any, table: Any, count: int, n: int) -> None:
    """Reduce the derivatives by M and C to n×n matrices, with what the images add."""
    for i in range(n):
        for j in range(n):
            by_share[i, j] -= by_share[i, n]
            by_reduced[i, j] += by_reduced[n, n] - by_reduced[i, n] - by_reduced[n, j]
    for image in range(1, count):
        for i in range(n):
            by_momentum = table[image, BY_MOMENTUM + i] - table[image, BY_MOMENTUM + n]
            by_momentum += 0.5 * table[image, BY_EXPONENT] * table[image, SHIFT + i]
            for j in range(n):
                by_share[i, j] += table[image, BY_CENTRE + i] * table[image, SHIFT + j]
                by_reduced[i, j] += by_momentum * table[image, SHIFT + j]
    for i in range(n):
        for j in range(i):
            by_reduced[i, j] = by_reduced[j, i] = 0.5 * (by_reduced[i, j] + by_reduced[j, i])


@inlined
def _to_gaussians(
    matrices: Any, by_norm: Any, by_bra: Any, by_ket: Any, mixed: Any, n: int
) -> None:
    """From dΣ = −Σ(dA + dB)Σ, dM = Σ·dB·N − Σ·dA·M and dC = Mᵀ·dA·M + Nᵀ·dB·N, with N = 1 − M."""
    spread, share, _, by_spread, by_share, by_reduced = matrices
    multiply(share, by_reduced, by_ket, n)
    for i in range(n):
        for j in range(n):
            entry = by_ket[i, j]
            for k in range(n):
                entry -= spread[i, k] * by_share[k, j]
            mixed[i, j], by_ket[i, j] = entry, by_reduced[i, j] - by_ket[i, j] - entry
    multiply(mixed, share, by_bra, n)
    multiply(spread, by_spread, mixed, n)
    multiply(mixed, spread, by_spread, n)
    for i in range(n):
        for j in range(n):
            by_bra[i, j] -= by_spread[i, j] + 0.5 * by_norm * spread[i, j]
            by_ket[i, j] += by_bra[i, j]
