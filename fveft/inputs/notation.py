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
_NUMBER = rf"{_DIGITS}{_EXPONENT}?"
_UP, _DOWN = rf"(?:\+{_NUMBER} ?)+", rf"(?:-{_NUMBER} ?)+"
_SIDES = re.compile(
    rf" ?(?P<open>\()?(?:\^?(?P<up>{_UP})(?:\) ?\(|[/,]? ?_?)(?P<down>{_DOWN})"
    rf"|_(?P<low>{_DOWN})\^(?P<high>{_UP}))(?(open)\))"
)
_ERROR = re.compile(rf" ?(?:± ?{_NUMBER}|\( ?{_DIGITS} ?\))")
_POWER = re.compile(r"(.*?)(?:(?<=\)) ?e| ?[×x*·⋅] ?10\^)([+-]?[0-9]{1,3})")
_KIND_OF_ERROR = re.compile(r"(?<=[0-9)]) ?_?(?:\((?:stat|syst?)\.?\)|stat|syst?)")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_MAX_CHARACTERS = 200


@dataclass(frozen=True)
class Measurement:
    value: float
    error: float = 0.0


def plain_characters(text: str) -> str:
    """Typographic minus signs, special spaces and full-width characters, as ASCII."""
    return text.translate(_LOOK_ALIKES).strip()


def parse_measurement(text: str) -> Measurement:
    """Read 1.2, 1.2(3), 29.5(1.3), 5.5(4.8)e-05, 1.2 ± 0.3 or 1.2^{+0.3}_{-0.2}.

    Two sides count with their mean, and several errors add in quadrature.
    """
    numbers = _numbers(_simplified(text)) if len(text) <= _MAX_CHARACTERS else []
    if not numbers or not math.isfinite(math.hypot(*numbers)):
        raise InputError(f"{quoted(text)} is not a finite number such as 29.5 or 29.5(1.3)")
    return Measurement(numbers[0], math.hypot(*numbers[1:]))


def has_two_sides(text: str) -> bool:
    return bool(_SIDES.search(_simplified(text[:_MAX_CHARACTERS])))


def _simplified(text: str) -> str:
    plain = re.sub(r"\\[,;! ]|\\(?:rm|mathrm|text)|[${}]", "", plain_characters(text).lower())
    plain = re.sub(r"\+/?-|\\pm", "±", " ".join(plain.split())).replace(r"\times", "×")
    plain = re.sub(r"(?<=10)[⁰¹²³⁴-⁹⁺⁻]+$", lambda m: "^" + m[0].translate(_SUPERSCRIPTS), plain)
    plain = _KIND_OF_ERROR.sub("", re.sub(r"(?<=[-+^_]) ", "", plain))
    return re.sub(r"(?<=[0-9.])d(?=[+-]?[0-9])", "e", plain)  # Fortran's exponent


def _numbers(plain: str) -> list[float]:
    """The value and its errors, or nothing if the text has another form."""
    power = 0
    if scaled := _POWER.fullmatch(plain):
        plain, power = scaled[1], int(scaled[2])
        if plain.startswith("(") and plain.endswith(")"):
            plain = plain[1:-1].strip()
        elif "±" in plain:  # the power could be the error's alone
            return []
    if not (value := re.match(rf"[+-]?{_NUMBER}", plain)):
        return []
    numbers, at = [Decimal(value[0])], value.end()
    while at < len(plain):
        match = _ERROR.match(plain, at) or _SIDES.match(plain, at)
        if not match or ("e" in value[0] and "(" in match[0]):
            return []
        numbers, at = numbers + _errors(match, value[0]), match.end()
    return [float(number.scaleb(power)) for number in numbers]


def _errors(match: re.Match[str], value: str) -> list[Decimal]:
    decimals, is_bracketed = len(value.partition(".")[2]), "(" in match[0]

    def sizes(text: str) -> list[Decimal]:
        """In brackets, a whole number counts in the value's last digit."""
        parts = re.findall(_NUMBER, text)
        return [Decimal(p).scaleb(-decimals * (is_bracketed and p.isdigit())) for p in parts]

    if match.re is _ERROR:
        return sizes(match[0])
    up, down = sizes(match["up"] or match["high"]), sizes(match["down"] or match["low"])
    if len(up) != len(down) or (decimals and not is_bracketed and not re.search("[.e]", match[0])):
        raise InputError(
            f"the errors in {quoted(match.string)} could count in the last digit or not; write "
            "both sides in full, as in 1.2^{+0.3}_{-0.2}"
        )
    return [(first + second) / 2 for first, second in zip(up, down, strict=True)]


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
