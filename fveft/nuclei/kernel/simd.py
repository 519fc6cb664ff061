"""A number type for compiled code that holds LANES floats, each for one exchange of particles.

The kernel's loops are too short for a compiler to vectorise, but every exchange takes the same
steps. LLVM maps this type to whatever vector registers the processor has.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import carray, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from fveft.compiler import inlined

LANES = 8
MOST_PARTICLES = 6

_FLOATS, _INTEGERS = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(64), LANES)
_SQUARE = MOST_PARTICLES**2


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


_LANES = _Lanes()
_intrinsic: Any = intrinsic  # whose stubs count the typing context as an argument


def _operation(emit: Callable[..., Any], result: Any = _LANES) -> Any:
    """A function of two arguments, of which either may be a plain number for all lanes."""

    def typed(_: Any, first: Any, second: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(values, signature.args, strict=True)
            return emit(builder, *(_widened(context, builder, *pair) for pair in pairs))

        return result(first, second), generate

    return intrinsic(typed)


def _widened(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_FLOATS(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _call(builder: Any, name: str, *values: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS] * len(values))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, values)


def _define(symbols: tuple[Any, ...], instruction: str) -> None:
    apply = _operation(lambda b, x, y: getattr(b, instruction)(x, y, flags=("contract",)))

    def choose(first: Any, second: Any) -> Any:
        return (lambda first, second: apply(first, second)) if _LANES in (first, second) else None

    for symbol in symbols:
        overload(symbol, strict=False)(choose)


_define((operator.add, operator.iadd), "fadd")
_define((operator.sub, operator.isub), "fsub")
_define((operator.mul, operator.imul), "fmul")
_define((operator.truediv,), "fdiv")


def _all_above(builder: Any, first: Any, second: Any) -> Any:
    """NaN counts as above, so that no loop that waits for this can run for ever."""
    mask = ir.IntType(LANES)
    flags = builder.bitcast(builder.fcmp_unordered(">", first, second), mask)
    return builder.icmp_unsigned("==", flags, mask(-1))


def _shifted(builder: Any, value: Any, _: Any) -> Any:
    bits = builder.shl(builder.bitcast(value, _INTEGERS), _INTEGERS([52] * LANES))
    return builder.bitcast(bits, _FLOATS)


def _unshifted(builder: Any, value: Any, base: Any) -> Any:
    bits = builder.lshr(builder.bitcast(value, _INTEGERS), _INTEGERS([52] * LANES))
    return builder.bitcast(builder.or_(bits, builder.bitcast(base, _INTEGERS)), _FLOATS)


all_above = _operation(_all_above, types.boolean)
copysign = _operation(lambda b, x, y: _call(b, "copysign", x, y))
_minimum = _operation(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))
maximum = _operation(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))
_first = _operation(lambda b, x, _: x)
_root = _operation(lambda b, x, _: _call(b, "sqrt", x))
_bits_to_exponent = _operation(_shifted)
_exponent_to_bits = _operation(_unshifted)

# Adding this rounds to an integer, and leaves that integer in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_LN2_HIGH = 0.693147180369123816490
_LN2_LOW = 1.90821492927058770002e-10
_TAYLOR = tuple((-1) ** power / math.factorial(power) for power in range(12, -1, -1))
# Beyond this exponent a term is nothing, and its cube would be a slow subnormal number.
_DEEPEST = 100.0


@inlined
def filled(number: float) -> Any:
    return _first(number, 0.0)


@inlined
def sqrt(value: Any) -> Any:
    return _root(value, 0.0)


@inlined
def rounded(value: Any) -> Any:
    return (value + _ROUNDER) - _ROUNDER


@inlined
def rough_log(value: Any) -> Any:
    """The logarithm, rounded up to a multiple of ln 2."""
    return (_exponent_to_bits(value, _ROUNDER) - (_ROUNDER + 1022)) * math.log(2)


@inlined
def decay(exponent: Any) -> Any:
    """exp(−exponent), to rounding."""
    exponent = _minimum(exponent, _DEEPEST)
    biased = (_ROUNDER + 1023) - exponent * (1 / math.log(2))
    halvings = (_ROUNDER + 1023) - biased
    rest = (exponent - halvings * _LN2_HIGH) - halvings * _LN2_LOW
    square, even, odd = rest * rest, filled(_TAYLOR[0]), filled(_TAYLOR[1])
    for index in range(1, 6):
        even, odd = even * square + _TAYLOR[2 * index], odd * square + _TAYLOR[2 * index + 1]
    return (even * square + (odd * rest + 1.0)) * _bits_to_exponent(biased, 0.0)


@_intrinsic
def lane(_: Any, value: Any, index: Any) -> Any:
    return types.float64(_LANES, types.intp), lambda c, b, s, values: b.extract_element(*values)


@inlined
def total(value: Any) -> float:
    result = 0.0
    for index in range(LANES):
        result += lane(value, index)
    return result


@_intrinsic
def in_lanes(_: Any, array: Any) -> Any:
    """A view of a C-ordered array of floats, whose last axis becomes the lanes."""
    view = types.Array(_LANES, array.ndim - 1, "C", aligned=False)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        result = context.make_array(view)(context, builder)
        context.populate_array(
            result,
            data=builder.bitcast(source.data, result.data.type),
            shape=cgutils.unpack_tuple(builder, source.shape)[:-1],
            strides=cgutils.unpack_tuple(builder, source.strides)[:-1],
            itemsize=8 * LANES,
            meminfo=None,
        )
        return result._getvalue()

    return (view(array), generate) if array.layout == "C" else None


@_intrinsic
def _stack(_: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with builder.goto_entry_block():
            return builder.alloca(_FLOATS, size=_SQUARE)

    return types.CPointer(_LANES)(), generate


def square() -> Any:
    """An uninitialised matrix of lanes on the stack, with a row and column for each particle."""
    raise NotImplementedError("only compiled code has a stack of its own")


@overload(square, inline="always", strict=False)
def _square() -> Any:
    return lambda: carray(_stack(), (MOST_PARTICLES, MOST_PARTICLES))
