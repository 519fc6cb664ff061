"""The periodic images that matter to one integral, from the two Gaussians' own ranges."""

import math
from typing import Any

from fveft.compiler import inlined
from fveft.nuclei.kernel.simd import LANES, all_above, copysign, decay, filled, lane, rounded

# The rows of the table of images. From SHIFT on, each name starts a row for every particle.
EXPONENT, BY_EXPONENT, MOMENT = 0, 1, 2
SHIFT, CENTRE, MOMENTUM, BY_CENTRE, BY_MOMENTUM, ROWS = range(7, 43, 6)
# Sorting images into bands of this width in the exponent lets all lanes drop out together.
BAND, BANDS = 2.0, 32
ABSENT = 1e3
_LN2 = math.log(2)


@inlined
def list_images(
    reduced: Any, cut: Any, box: float, n: int, table: Any, found: Any, bands: Any
) -> int:
    """Fill `table` with the shifts b of the ket for which ½ b·reduced·b < cut, lowest first.

    b and −b give the same, so one stands for both. Lanes with fewer are filled up with absent
    images. Returns the length of the longest list. There are at most three coordinates.
    """
    scale, far = box * box / 2, filled(ABSENT)
    # The exponent is d0 (m0 + l1 m1 + l2 m2)² + d1 (m1 + l3 m2)² + d2 m2².
    d0, d1, d2 = scale * reduced[0, 0], far, far
    l1 = l2 = l3 = filled(0.0)
    if n > 1:
        l1 = reduced[0, 1] / reduced[0, 0]
        d1 = scale * reduced[1, 1] - d0 * l1 * l1
    if n > 2:
        l2 = reduced[0, 2] / reduced[0, 0]
        l3 = (scale * reduced[1, 2] - d0 * l1 * l2) / d1
        d2 = scale * reduced[2, 2] - d0 * l2 * l2 - d1 * l3 * l3
    table[0, EXPONENT] = 0.0
    table[0, SHIFT : SHIFT + 3] = 0.0
    if all_above(d0, cut) and all_above(d1, cut) and all_above(d2, cut):
        return 1

    longest = 1
    for k in range(LANES):
        form = lane(d0, k), lane(d1, k), lane(d2, k), lane(l1, k), lane(l2, k), lane(l3, k)
        count = _enumerate(form, lane(cut, k), found)
        for place in range(longest, count + 1):
            for other in range(LANES):
                table[place, EXPONENT, other] = ABSENT
                for axis in range(3):
                    table[place, SHIFT + axis, other] = 0.0
        longest = max(longest, count + 1)
        if count > 4:
            _first_places(found, count, bands)
        for image in range(count):
            place = image + 1
            if count > 4:
                band = int(found[image, 3] / BAND)
                place, bands[band] = bands[band], bands[band] + 1
            table[place, EXPONENT, k] = found[image, 3] - _LN2
            for axis in range(3):
                table[place, SHIFT + axis, k] = box * found[image, axis]
    return longest


@inlined
def _enumerate(form: Any, cut: float, found: Any) -> int:
    """The integer points of half an ellipsoid, without the origin, and their exponents."""
    d0, d1, d2, l1, l2, l3 = form
    count, m2 = 0, 0
    while d2 * m2 * m2 < cut:
        outer = d2 * m2 * m2
        reach = math.sqrt((cut - outer) / d1)
        for m1 in range(math.ceil(-l3 * m2 - reach) if m2 else 0, math.floor(reach - l3 * m2) + 1):
            middle, centre = outer + d1 * (m1 + l3 * m2) ** 2, -l1 * m1 - l2 * m2
            half = math.sqrt(max(cut - middle, 0.0) / d0)
            for m0 in range(
                math.ceil(centre - half) if m1 or m2 else 1, math.floor(centre + half) + 1
            ):
                if count == len(found):
                    raise OverflowError("more images than their bound allows")
                found[count, 0], found[count, 1], found[count, 2] = m0, m1, m2
                found[count, 3] = middle + d0 * (m0 - centre) ** 2
                count += 1
        m2 += 1
    return count


@inlined
def _first_places(found: Any, count: int, bands: Any) -> None:
    for band in range(BANDS):
        bands[band] = 0
    for image in range(count):
        bands[int(found[image, 3] / BAND)] += 1
    place = 1
    for band in range(BANDS):
        place, bands[band] = place + bands[band], place


@inlined
def nearest(distance: Any, box: float) -> Any:
    """The two nearest images of a distance, and the step from the nearest to the third."""
    near = distance - box * rounded(distance * (1 / box))
    step = copysign(box, near)
    return near, near - step, step


@inlined
def moments(distance: Any, precision: Any, exponent: Any, cut: Any, box: float) -> Any:
    """Σ yᵏ exp(−exponent − ½ precision·y²) over the images y of a distance, for k up to 4."""
    m0 = m1 = m2 = m3 = m4 = filled(0.0)
    y, following, step = nearest(distance, box)
    half = 0.5 * precision
    while True:
        y2 = y * y
        depth = exponent + half * y2
        if all_above(depth, cut):
            return m0, m1, m2, m3, m4
        term = decay(depth)
        second = term * y2
        m0, m1, m2, m3, m4 = (
            m0 + term,
            m1 + term * y,
            m2 + second,
            m3 + second * y,
            m4 + second * y2,
        )
        y, following, step = following, y + step, 0.0 - step
