import math

import numpy as np
import pytest

from fveft.errors import InputError
from fveft.inputs.notation import Measurement, format_measurement, parse_measurement


@pytest.mark.parametrize(
    ("text", "value", "error"),
    [
        ("29.5(1.3)", 29.5, 1.3),
        ("29.5 (13)", 29.5, 1.3),
        ("−0.00343(19)", -0.00343, 0.00019),
        ("5.5(4.8)e-05", 5.5e-5, 4.8e-5),
        ("5.50(48)E+2", 550, 48),
        ("25.4(2.6)(4.7)", 25.4, math.hypot(2.6, 4.7)),
        ("-90(5)", -90, 5),
        ("1.2 ± 0.3", 1.2, 0.3),
        ("1.2+/-3+-4", 1.2, 5),
        ("1.5D-3", 0.0015, 0),
        ("-3.3^{+0.8}_{-0.6}", -3.3, 0.7),
        ("$-3.3_{-0.6}^{+0.8}$", -3.3, 0.7),
        ("-3.3 +0.8 -0.6", -3.3, 0.7),
        ("-3.3+0.8/−0.6", -3.3, 0.7),
        ("-3.3(+8/-6)", -3.3, 0.7),
        ("-3.3(+8)(-6)", -3.3, 0.7),
        ("-3.3(^{+8}_{-6})", -3.3, 0.7),
        ("30^{+4+5}_{-2-3}", 30, 5),
        ("30(3)^{+5}_{-3}", 30, 5),
        ("30 ± 3 (stat) ± 4 (syst)", 30, 5),
        ("(5.5 ± 4.8)e-5", 5.5e-5, 4.8e-5),
        (r"5.5(4.8)\times 10^{-5}", 5.5e-5, 4.8e-5),
        ("5.5 × 10⁻⁵", 5.5e-5, 0),
    ],
)
def test_parse(text, value, error):
    assert parse_measurement(text) == Measurement(value, error)


@pytest.mark.parametrize(
    "text", ["", "nan", "1e999", "1,5", "1_0", "10²", "1.2(-3)", "1.2(+3)", "(3.4)", "1e-3(4)"]
)
def test_refusals(text):
    with pytest.raises(InputError, match="not a finite number"):
        parse_measurement(text)


@pytest.mark.parametrize("text", ["1.23^{+8}_{-6}", "5.5 ± 4.8 × 10^-5"])
def test_what_can_be_read_in_two_ways_is_refused(text):
    with pytest.raises(InputError):
        parse_measurement(text)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (-90.31, 5.02, "−90.3(5.0)"),
        (-0.003431, 0.00019, "−0.00343(19)"),
        (1.2345, 0.0996, "1.23(10)"),
        (1.2345, 0.996, "1.2(1.0)"),
        (12345, 561, "12340(560)"),
        (-0.001, 1, "0.0(1.0)"),
        (5.5e-5, 4.8e-5, "5.5(4.8)e-05"),
        (1.234e300, 5e298, "1.234(50)e+300"),
        (1.5, 1e-300, "1.5 ± 1e-300"),
        (1636.02, 0, "1636.02"),
        (-0.0, 0, "0"),
        (-math.inf, 1, "−inf"),
        (math.nan, 1, "nan"),
        (1.5, math.inf, "1.5(inf)"),
        (1.5, math.nan, "1.5(nan)"),
    ],
)
def test_format(value, error, text):
    assert format_measurement(value, error) == text


def test_what_is_printed_reads_back():
    random = np.random.default_rng(0)
    for _ in range(2000):
        error = 10 ** random.uniform(-12, 12)
        value = random.normal() * error * 10 ** random.uniform(-3, 10)
        read = parse_measurement(format_measurement(value, error))
        assert abs(read.value - value) <= 0.051 * error
        assert abs(read.error - error) <= 0.051 * error
