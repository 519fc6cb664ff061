"""Free levels, as tables write them."""

import itertools
import math
import re

from fveft.errors import InputError
from fveft.inputs.messages import quoted
from fveft.inputs.notation import plain_characters
from fveft.theory.groups import Frame, frame_label
from fveft.theory.spelling import MAX_PSQ, integers, squared


def parse_free_level(text: str, frame: Frame) -> tuple[int, int]:
    """(n₁², n₂²) in rising order, from 0,1 or N(0)N(1)."""
    squares = sorted(integers(re.sub(r"[n()\[\]]", " ", plain_characters(text).lower())))
    if len(squares) != 2 or not 0 <= squares[0] <= squares[1] <= MAX_PSQ:
        raise InputError(
            f"free level {quoted(text)} is not the two nucleons' n², such as 0,1, each up to "
            f"{MAX_PSQ}"
        )
    smaller, larger = squares
    span = range(-math.isqrt(smaller), math.isqrt(smaller) + 1)
    if not any(
        squared((x, y, z)) == smaller
        and squared((frame[0] - x, frame[1] - y, frame[2] - z)) == larger
        for x, y, z in itertools.product(span, repeat=3)
    ):
        raise InputError(
            f"no two nucleons with n² = {smaller} and {larger} have the total momentum "
            + frame_label(frame)
        )
    return smaller, larger
