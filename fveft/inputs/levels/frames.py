"""Total momenta and free levels, as tables write them."""

import itertools
import math
import re

from fveft.errors import InputError
from fveft.inputs.messages import quoted
from fveft.inputs.notation import plain_characters
from fveft.theory.groups import REST, Frame, frame_label

MAX_PSQ = 100


def parse_frame(text: str) -> Frame:
    """Read 0,0,1, (0 0 1), [001], PSQ1 or rest."""
    plain = plain_characters(text).lower().strip("()[]{} ")
    if plain in ("rest", "0"):
        return REST
    if match := re.fullmatch(r"(?:psq|p\^?2|p²) ?=? ?([0-9]{1,9})", plain):
        return frame_of_psq(int(match[1]))
    packed = re.fullmatch(r"(-?[0-9])(-?[0-9])(-?[0-9])", plain)
    components = [int(digit) for digit in packed.groups()] if packed else _integers(plain)
    if len(components) != 3:
        raise InputError(
            f"frame {quoted(text)} is not three integers such as 0,0,1; a column of P² is named psq"
        )
    x, y, z = components
    _check_size(squared((x, y, z)))
    return x, y, z


def frame_of_psq(psq: int) -> Frame:
    _check_size(psq)
    span = range(math.isqrt(psq) + 1)
    frames = [
        (x, y, z)
        for x, y, z in itertools.combinations_with_replacement(span, 3)
        if squared((x, y, z)) == psq
    ]
    if not frames:
        raise InputError(f"no frame has P² = {psq}")
    if len(frames) > 1:
        choices = " or ".join(map(frame_label, frames))
        raise InputError(f"P² = {psq} can be {choices}; give the frame as a vector")
    return frames[0]


def parse_free_level(text: str, frame: Frame) -> tuple[int, int]:
    """(n₁², n₂²) in rising order, from 0,1 or N(0)N(1)."""
    squares = sorted(_integers(re.sub(r"[n()\[\]]", " ", plain_characters(text).lower())))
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


def squared(frame: Frame) -> int:
    return sum(component**2 for component in frame)


def _integers(text: str) -> list[int]:
    """The integers of a list, or none if it holds anything else."""
    parts = re.split(r"\s*[,;_]\s*|\s+", text.strip())
    matches = [re.fullmatch(r"([+-]?[0-9]{1,9})(?:\.0*)?", part) for part in parts]
    return [int(match[1]) for match in matches if match] if all(matches) else []


def _check_size(psq: int) -> None:
    if psq > MAX_PSQ:
        raise InputError(f"P² = {psq} is above the limit of {MAX_PSQ}; frames are in units of 2π/L")
