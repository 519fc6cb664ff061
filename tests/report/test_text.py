import math

import pytest

from fveft.fits.pairs.answer import Estimate
from fveft.report.text import converged_text, estimate_text, file_text, latex_text


@pytest.mark.parametrize(
    ("numbers", "text"),
    [
        ((-0.2591, 0.072, 0.009, 0.0431), "−0.259(72)(9)(43)"),
        ((11.7, 2.34, 0.126, None), "11.7(2.3)(0.1)(?)"),
        ((0.443, 0.0996, 1e-9, 0.0), "0.44(10)(0)(0)"),
        ((0.4415, 0.0136, 0.005, 0.113), "0.442(14)(5)(113)"),
        ((0.4415, 1e-5, 0.005, 0.113), "0.44(0)(0)(11)"),
        ((120.4, 31, 2, math.inf), "120(31)(2)(∞)"),
        ((2.2246, 0.0, None, None), "2.22460000(0)(?)(?)"),
    ],
)
def test_three_errors_share_their_digits(numbers, text):
    assert estimate_text(Estimate(*numbers)) == text


def test_users_text_stays_text():
    assert (
        latex_text(r"ΛΛ_1 & \input{x}%") == r"$\Lambda$$\Lambda$\_1 \& \textbackslash{}input\{x\}\%"
    )
    assert file_text("../h dibaryon#1") == "___h_dibaryon_1"


@pytest.mark.parametrize(
    ("change", "text"), [(0.03, "−23.07"), (2.0, "−23"), (400, "−23"), (0.0, "−23.0671")]
)
def test_a_number_ends_where_it_still_changes(change, text):
    assert converged_text(-23.06712, change) == text
