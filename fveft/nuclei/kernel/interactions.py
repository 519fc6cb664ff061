"""The pair and three-body terms of the general kernel, each with its derivatives.

Both add their integrals to `output`, and return the derivative by ln(norm).
"""

import math
from typing import Any

from fveft.compiler import inlined
from fveft.nuclei.kernel.algebra import OVERLAP, SCALAR, across, add_across
from fveft.nuclei.kernel.images import (
    BY_CENTRE,
    BY_EXPONENT,
    BY_MOMENTUM,
    CENTRE,
    EXPONENT,
    MOMENT,
    MOMENTUM,
    moments,
    nearest,
)
from fveft.nuclei.kernel.simd import all_above, filled, sqrt


@inlined
def pair_terms(terms: Any, lattice: Any, matrices: Any, output: Any) -> Any:
    spread, by_spread = matrices[0], matrices[3]
    results, weights, block, reverse = output
    particles, by_norm, pair = lattice[-1], filled(0.0), 0
    for i in range(particles):
        for j in range(i + 1, particles):
            for shape in range(len(terms.variances)):
                by_norm += _gaussian_term(terms, lattice, matrices, output, shape, pair, i, j)
            for group in range(len(terms.coulomb)):
                if terms.coulomb[group]:
                    inverse, slot = 1.0 / across(spread, i, j), terms.slots[group, pair]
                    value = results[OVERLAP, block] * sqrt(2 / math.pi * inverse)
                    value *= terms.coulomb[group]
                    results[slot, block] += value
                    if reverse:
                        by_norm += 3 * weights[slot, block] * value
                        add_across(by_spread, i, j, -0.5 * weights[slot, block] * value * inverse)
            pair += 1
    return by_norm


@inlined
def _gaussian_term(
    terms: Any, lattice: Any, matrices: Any, output: Any, shape: int, pair: int, i: int, j: int
) -> Any:
    """g and g D² + D² g of one pair.

    Along an axis, g leaves a Gaussian of precision k in the centre's distance y. D² on bra and ket
    multiplies it by 2p² + 2·skew·p·y + curve·y² − offset, where p is the pair's momentum.
    """
    table, count, cut, box, norm, _ = lattice
    spread, share, reduced, by_spread, by_share, by_reduced = matrices
    results, weights, block, reverse = output
    k = 1.0 / (terms.variances[shape] + across(spread, i, j))
    factor = norm * sqrt(k * (0.5 / math.pi))
    excess = 2 * across(share, i, j) - 2.0  # the ket's part of the pair's precision, less the bra's
    omega = 2.0 + 0.5 * excess * excess
    skew, curve = excess * k, omega * k * k
    offset = omega * k + 2 * across(reduced, i, j)

    s0 = s2 = s4 = p2_s0 = p2_s2 = p_s1 = p_s3 = filled(0.0)
    for image in range(count):
        distance = table[image, CENTRE + i] - table[image, CENTRE + j]
        p = table[image, MOMENTUM + i] - table[image, MOMENTUM + j]
        m0, m1, m2, m3, m4 = moments(distance, k, table[image, EXPONENT], cut, box)
        s0, s2, p2_s0, p_s1 = s0 + m0, s2 + m2, p2_s0 + p * p * m0, p_s1 + p * m1
        if reverse:
            s4, p2_s2, p_s3 = s4 + m4, p2_s2 + p * p * m2, p_s3 + p * m3
            table[image, MOMENT], table[image, MOMENT + 1] = m0, m1
            table[image, MOMENT + 2], table[image, MOMENT + 3] = m2, m3
    plain = factor * s0
    derived = factor * (2 * (p2_s0 + skew * p_s1) + curve * s2 - offset * s0)

    by_cube = by_mixed = filled(0.0)
    for group in range(len(terms.slots)):
        slot = terms.slots[group, pair]
        contact, derivative = terms.contact[shape, group], terms.derivative[shape, group]
        results[slot, block] += plain * plain * (contact * plain + 3 * derivative * derived)
        if reverse:
            by_cube += contact * weights[slot, block]
            by_mixed += derivative * weights[slot, block]
    if not reverse:
        return filled(0.0)

    by_plain = 3 * plain * (by_cube * plain + 2 * by_mixed * derived)
    by_derived = 3 * by_mixed * plain * plain
    by_norm = by_plain * plain + by_derived * derived
    by_derived *= factor
    constant, f2 = by_plain * factor - by_derived * offset, by_derived * curve
    for image in range(count):
        p = table[image, MOMENTUM + i] - table[image, MOMENTUM + j]
        m0, m1 = table[image, MOMENT], table[image, MOMENT + 1]
        m2, m3 = table[image, MOMENT + 2], table[image, MOMENT + 3]
        f0, f1 = constant + 2 * by_derived * p * p, 2 * by_derived * skew * p
        table[image, BY_EXPONENT] -= f0 * m0 + f1 * m1 + f2 * m2
        by_distance = f1 * m0 + 2 * f2 * m1 - k * (f0 * m1 + f1 * m2 + f2 * m3)
        table[image, BY_CENTRE + i] += by_distance
        table[image, BY_CENTRE + j] -= by_distance
        by_p = by_derived * (4 * p * m0 + 2 * skew * m1)
        table[image, BY_MOMENTUM + i] += by_p
        table[image, BY_MOMENTUM + j] -= by_p
    by_k = by_derived * (2 * excess * p_s1 + omega * (2 * k * s2 - s0) - p2_s2 - skew * p_s3)
    by_k -= 0.5 * (constant * s2 + f2 * s4)
    add_across(by_spread, i, j, k * (-0.5 * by_norm - k * by_k))
    add_across(by_share, i, j, by_derived * (4 * k * p_s1 + 2 * skew * (k * s2 - s0)))
    add_across(by_reduced, i, j, -2 * by_derived * s0)
    return by_norm


@inlined
def three_body_term(terms: Any, lattice: Any, matrices: Any, output: Any) -> Any:
    particles, by_norm = lattice[-1], filled(0.0)
    for middle in range(particles):
        for i in range(particles):
            for j in range(i):
                if middle != i and middle != j:
                    by_norm += _triple(terms, lattice, matrices, output, middle, i, j)
    return by_norm


@inlined
def _triple(
    terms: Any, lattice: Any, matrices: Any, output: Any, middle: int, i: int, j: int
) -> Any:
    """g(r_i − r_middle) g(r_j − r_middle): a Gaussian in the first distance y, times one in the
    part z of the second that does not follow y."""
    table, count, cut, box, norm, _ = lattice
    spread, by_spread = matrices[0], matrices[3]
    results, weights, block, reverse = output
    first, second = across(spread, middle, i), across(spread, middle, j)
    shared = 0.5 * (first + second - across(spread, i, j))
    ky = 1.0 / (terms.three_body_variance + first)
    slope = shared * ky
    kz = 1.0 / (terms.three_body_variance + second - slope * shared)

    whole = yy = yz = zz = filled(0.0)
    for image in range(count):
        other = table[image, CENTRE + j] - table[image, CENTRE + middle]
        y, following, step = nearest(table[image, CENTRE + i] - table[image, CENTRE + middle], box)
        own = own_y = own_z = filled(0.0)
        while True:
            depth = table[image, EXPONENT] + 0.5 * ky * y * y
            if all_above(depth, cut):
                break
            m0, m1, m2, _, _ = moments(other - slope * y, kz, depth, cut, box)
            own, own_y, own_z = own + m0, own_y + m0 * y, own_z + m1
            yy, yz, zz = yy + m0 * y * y, yz + m1 * y, zz + m2
            y, following, step = following, y + step, 0.0 - step
        whole += own
        table[image, MOMENT], table[image, MOMENT + 1], table[image, MOMENT + 2] = own, own_y, own_z
    factor = norm * sqrt(ky * kz) * (0.5 / math.pi)
    value = factor * whole
    results[SCALAR, block] += terms.three_body * value * value * value
    if not reverse:
        return filled(0.0)

    by_term = 3 * terms.three_body * weights[SCALAR, block] * value * value * factor
    for image in range(count):
        table[image, BY_EXPONENT] -= by_term * table[image, MOMENT]
        pull_j = by_term * kz * table[image, MOMENT + 2]
        pull_i = by_term * ky * table[image, MOMENT + 1] - slope * pull_j
        table[image, BY_CENTRE + i] -= pull_i
        table[image, BY_CENTRE + j] -= pull_j
        table[image, BY_CENTRE + middle] += pull_i + pull_j
    half = 0.5 * by_term
    by_second, by_cross = half * kz * (kz * zz - whole), half * ky * kz * yz
    by_shared = by_cross - slope * by_second
    by_first = half * ky * (ky * yy - whole) - slope * (by_cross + by_shared)
    add_across(by_spread, middle, i, by_first + by_shared)
    add_across(by_spread, middle, j, by_second + by_shared)
    add_across(by_spread, i, j, 0.0 - by_shared)
    return by_term * whole
