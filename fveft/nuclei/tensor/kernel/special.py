"""Functions of lanes that are not arithmetic."""

import math
from functools import reduce

import numpy as np

from fveft.nuclei.kernel.simd import LANES
from fveft.nuclei.tensor.kernel.tracing import (
    FLOATS,
    INTEGERS,
    Integer,
    Memory,
    Number,
    Value,
    text_of,
)

# Adding this rounds to an integer, and leaves that integer in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
# Beyond this exponent a term is nothing, and its cube would be a slow subnormal number.
_DEEPEST = 100.0
# A tabulated function has 2**KNOT_BITS knots in each of these octaves, and at each a Taylor series
# that goes DEGREE orders beyond the highest derivative. It is then good to about 1e-13.
OCTAVES, KNOT_BITS, DEGREE = range(-20, 24), 6, 5
KNOTS, ORDERS = len(OCTAVES) << KNOT_BITS, DEGREE + 4


def sqrt(value: Value) -> Value:
    root = value.code.value(f"call {FLOATS} @llvm.sqrt.v{LANES}f64({FLOATS} {value.name})")
    return value.code.derived(root, (value, 0.5 / root))


def inverse_root(value: Value) -> Value:
    inverse = 1 / value.fixed
    root = sqrt(inverse)
    return value.code.derived(root, (value, -0.5 * inverse * root))


def decay(exponent: Value) -> Value:
    """exp(−exponent)"""
    limited = _limited(exponent, "olt", _DEEPEST)
    biased = (_ROUNDER + 1023) - limited * (1 / math.log(2))
    rest = limited - ((_ROUNDER + 1023) - biased) * math.log(2)
    even, odd = (_series(rest * rest, range(first, 13, 2)) for first in (0, 1))
    result = (even - rest * odd) * _as_floats(_bitwise("shl", _as_bits(biased), 52))
    return exponent.code.derived(result, (exponent, -result))


def phase(turns: Value) -> tuple[Value, Value]:
    """The cosine and sine of 2π·turns, as constants."""
    half = math.pi * (turns.fixed - rounded(turns))
    even, odd = (_series(-(half * half), range(first, 22, 2)) for first in (0, 1))
    sine = half * odd
    return 1 - 2 * sine * sine, 2 * sine * even


def rounded(value: Value) -> Value:
    return (value.fixed + _ROUNDER) - _ROUNDER


def with_sign(size: Value, value: Value) -> Value:
    operands = f"{FLOATS} {size.name}, {FLOATS} {value.name}"
    return value.code.value(f"call {FLOATS} @llvm.copysign.v{LANES}f64({operands})")


def largest_integer(value: Value) -> Integer:
    """Of all lanes, rounded down. They must not be negative."""
    whole = value.code.assign(f"fptosi {FLOATS} {_limited(value, 'olt', 1e9).name} to {INTEGERS}")
    return value.code.integer(f"call i64 @llvm.vector.reduce.smax.v{LANES}i64({INTEGERS} {whole})")


def knots() -> np.ndarray:
    within = 1 + (np.arange(1 << KNOT_BITS) + 0.5) / (1 << KNOT_BITS)
    return np.outer(2.0 ** np.array(OCTAVES), within).ravel()


def looked_up(table: Memory, argument: Value, count: int) -> list[list[Value]]:
    """The first `count` Taylor coefficients of LANES functions, and one more for a gradient.

    `table` is indexed by (knot, order, function). Each lane reads its own knot for all functions
    at once, which needs no gather, and a transposition turns the functions into lanes again.
    """
    code, spare = argument.code, 52 - KNOT_BITS
    inside = _limited(argument, "ogt", 2.0**OCTAVES.start)
    inside = _limited(inside, "olt", math.nextafter(2.0**OCTAVES.stop, 0))
    nearest = _bitwise("lshr", _as_bits(inside), spare)
    offsets = inside - _as_floats(_bitwise("or", _bitwise("shl", nearest, spare), 1 << spare - 1))
    places = _bitwise("mul", _bitwise("sub", nearest, 1023 + OCTAVES.start << KNOT_BITS), ORDERS)
    found, orders = [], count + code.reverse
    for lane in range(LANES):
        row = table.after(code.integer(f"extractelement {INTEGERS} {places.name}, i32 {lane}"))
        offset = code.shuffled(offsets, offsets, [lane] * LANES)
        series = [row[order] for order in range(count + DEGREE)]
        for done in range(orders):  # Horner's shift
            for order in range(len(series) - 2, done - 1, -1):
                series[order] += offset * series[order + 1]
        found.append(series)
    return [_transposed([series[order] for series in found]) for order in range(orders)]


def _transposed(rows: list[Value]) -> list[Value]:
    step = 1
    while step < LANES:
        low = [lane - step + LANES if lane & step else lane for lane in range(LANES)]
        high = [place + step for place in low]
        rows = [
            row.code.shuffled(
                rows[index & ~step], rows[index | step], high if index & step else low
            )
            for index, row in enumerate(rows)
        ]
        step *= 2
    return rows


def _series(square: Value, powers: range) -> Value:
    factors: list[Number] = [1 / math.factorial(power) for power in reversed(powers)]
    return reduce(lambda total, factor: square * total + factor, factors)


def _limited(value: Value, comparison: str, limit: float) -> Value:
    """NaN becomes the limit."""
    code, operands = value.code, (value.name, text_of(limit))
    flags = code.assign(f"fcmp {comparison} {FLOATS} {operands[0]}, {operands[1]}")
    return code.value(
        f"select <{LANES} x i1> {flags}, {FLOATS} {operands[0]}, {FLOATS} {operands[1]}"
    )


def _as_bits(value: Value) -> Value:
    return value.code.value(f"bitcast {FLOATS} {value.name} to {INTEGERS}")


def _as_floats(bits: Value) -> Value:
    return bits.code.value(f"bitcast {INTEGERS} {bits.name} to {FLOATS}")


def _bitwise(instruction: str, bits: Value, number: int) -> Value:
    operand = ", ".join([f"i64 {number}"] * LANES)
    return bits.code.value(f"{instruction} {INTEGERS} {bits.name}, <{operand}>")
