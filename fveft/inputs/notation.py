"""Numbers with errors, as physicists write them."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated

from pydantic import PlainSerializer, PlainValidator

from fveft.errors import InputError
from fveft.inputs.messages import quoted

# Unicode normalisation would also turn 10² into 102, so only look-alikes are replaced.
_LOOK_ALIKES = (
    {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
    | dict.fromkeys(map(ord, "−–‒‐‑"), ord("-"))
    | dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f\u3000"), ord(" "))
)
_DIGITS = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_EXPONENT = r"(?:e[+-]?[0-9]{1,3})"
_BRACKETED = re.compile(rf"([+-]?{_DIGITS})((?: ?\( ?{_DIGITS} ?\))+) ?({_EXPONENT}?)")
_PLUS_MINUS = re.compile(rf"[+-]?{_DIGITS}{_EXPONENT}?(?: ?± ?{_DIGITS}{_EXPONENT}?)*")
_MAX_CHARACTERS = 200


@dataclass(frozen=True)
class Measurement:
    value: float
    error: float = 0.0


def plain_characters(text: str) -> str:
    """Typographic minus signs, special spaces and full-width characters, as ASCII."""
    return text.translate(_LOOK_ALIKES).strip()


def parse_measurement(text: str) -> Measurement:
    """Read 1.2, 1.2(3), 29.5(1.3), 5.5(4.8)e-05 or 1.2 ± 0.3. Several errors add in quadrature."""
    plain = re.sub(r"\+/?-", "±", " ".join(plain_characters(text).lower().split()))
    plain = re.sub(r"(?<=[0-9.])d(?=[+-]?[0-9])", "e", plain)  # Fortran's exponent
    numbers = _numbers(plain) if len(plain) <= _MAX_CHARACTERS else []
    if not numbers or not math.isfinite(math.hypot(*numbers)):
        raise InputError(f"{quoted(text)} is not a finite number such as 29.5 or 29.5(1.3)")
    return Measurement(numbers[0], math.hypot(*numbers[1:]))


def _numbers(plain: str) -> list[float]:
    """The value and its errors, or nothing if the text has another form."""
    if _PLUS_MINUS.fullmatch(plain):
        return [float(part) for part in plain.split("±")]
    match = _BRACKETED.fullmatch(plain)
    if not match:
        return []
    value, brackets, exponent = match.groups()
    decimals = len(value.partition(".")[2])
    errors = [
        error if "." in error else f"{Decimal(error).scaleb(-decimals):f}"
        for error in re.findall(_DIGITS, brackets)
    ]
    return [float(digits + exponent) for digits in (value, *errors)]


def format_measurement(value: float, error: float) -> str:
    """The value with two significant digits of its error, such as −90.3(5.0) or −0.00343(19)."""
    return re.sub("^-", "−", _ascii_measurement(float(value) + 0.0, abs(float(error))))


def _ascii_measurement(value: float, error: float) -> str:
    if error == 0 or not math.isfinite(value):
        return f"{value:.10g}"
    if not math.isfinite(error):
        return f"{value:.4g}({error})"
    if abs(value) > 1e15 * error:
        return f"{value!r} ± {error:.2g}"
    rounded_error = Decimal(f"{error:.1e}")
    rounded = Decimal(value).quantize(rounded_error)
    rounded = rounded or abs(rounded)  # no negative zero
    magnitude = max(abs(rounded), rounded_error).adjusted()
    exponent = 0 if -5 < magnitude < 6 else magnitude
    rounded, rounded_error = rounded.scaleb(-exponent), rounded_error.scaleb(-exponent)
    digits = f"{rounded_error:f}".lstrip("0.")
    return f"{rounded:f}({digits})" + (f"e{exponent:+03d}" if exponent else "")


def _to_measurement(given: object) -> Measurement:
    if isinstance(given, Measurement):
        given = _to_json(given)
    if isinstance(given, bool) or not isinstance(given, int | float | str):
        raise InputError(f"should be a number, such as 29.5 or 29.5(1.3), not {quoted(given)}")
    return parse_measurement(str(given))


def _to_json(measurement: Measurement) -> float | str:
    return f"{measurement.value} ± {measurement.error}" if measurement.error else measurement.value


Measured = Annotated[Measurement, PlainValidator(_to_measurement), PlainSerializer(_to_json)]
