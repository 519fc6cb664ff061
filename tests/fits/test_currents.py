"""The fit of a current, on made-up elements that are linear in the strong LECs."""

from dataclasses import replace

import numpy as np
import pytest

from fveft.errors import InputError
from fveft.fits.nuclei.currents import BoxElements, fit_current
from fveft.fits.nuclei.lecs import NuclearLecs, Response
from fveft.inputs.elements_config import CurrentConfig
from fveft.theory.currents import CURRENTS, OPERATORS

AXIAL, BOXES = CURRENTS["axial_isovector"], (3.0, 4.5, np.inf)
STRONG = NuclearLecs([0, 0], [[4, -1.2], [-1.2, 1]], {"mass": [0, 0]}, ("c0_s", "d0"))


def states(c0_s=0.0, d0=0.0, mass=0.0, channel="triton"):
    def response(centre, box):
        slopes = {"c0_s": 0.004 * centre / min(box, 9), "d0": -0.003 * centre}
        value = centre + slopes["c0_s"] * c0_s + slopes["d0"] * d0 + mass * 0.01 / box
        return Response(value, slopes, {"mass": value + 0.01 / box})

    return [
        BoxElements(
            channel,
            box,
            {
                n: response(0.3 + 0.3 / box if o.on_pairs else 0.99, box)
                for n, o in OPERATORS.items()
            },
            dict.fromkeys(OPERATORS, 0.0),
        )
        for box in BOXES
    ]


def settings(first=0.0, second=0.0, charge=0.0):
    """A ratio and a value, for g_a = 1.2 and l_a = −0.12."""
    data = [
        {"channel": "triton", "box": 3.0, "ratio": f"{0.95 + first} ± 0.004"},
        {"channel": "triton", "box": 4.5, "value": f"{1.144 + second} ± 0.01"},
    ]
    given = {"g_a": f"{1.2 + charge} ± 0.005"}
    return CurrentConfig(data=data, given=given, correlation=[[1, 0.5], [0.5, 1]])


def results(fit):
    free = fit.predictions[-1]
    return fit.lecs["l_a"], free.ratio, free.value


def test_exact_data_give_back_the_lec():
    fit = fit_current(AXIAL, settings(), states(), STRONG)
    assert [found.value for found in results(fit)] == pytest.approx([-0.12, 0.96, 1.152])
    assert (fit.chi2, fit.dof, fit.warnings) == (pytest.approx(0, abs=1e-12), 1, [])


def test_the_errors_and_chi2_are_those_of_repeated_experiments():
    rng, fits = np.random.default_rng(0), []
    for _ in range(150):
        data = rng.multivariate_normal([0, 0], settings().covariance)
        strong = rng.multivariate_normal([0, 0], STRONG.statistical_covariance)
        found = states(*strong, rng.normal())
        fits.append(fit_current(AXIAL, settings(*data, rng.normal(0, 0.005)), found, STRONG))
    scatter = np.std([[found.value for found in results(fit)] for fit in fits], axis=0)
    quoted = results(fit_current(AXIAL, settings(), states(), STRONG))
    assert scatter == pytest.approx([found.error for found in quoted], rel=0.15)
    assert np.mean([fit.chi2 for fit in fits]) == pytest.approx(1, abs=0.3)


def test_a_lone_datum_is_reproduced_with_its_own_error():
    lone = CurrentConfig(data=settings().data[:1])
    fit = fit_current(AXIAL, lone, states(), STRONG)
    fitted, _, free = fit.predictions
    assert (fitted.ratio.value, fitted.ratio.error) == pytest.approx((0.95, 0.004))
    assert (fitted.value, fitted.strong_error) == (None, pytest.approx(0, abs=1e-8))
    assert free.ratio.error == pytest.approx(np.hypot(free.strong_error, 0.004 * 0.3 / 0.4))
    assert fit.lecs["l_a"].value == pytest.approx(-0.1)  # in units of the charge


def test_a_wrong_sign_and_a_poor_fit_are_warned_of():
    for first, cause in (
        (-1.9, "given as -0.95, but single nucleons give 0.99"),
        (0.1, "poor fit"),
    ):
        assert cause in fit_current(AXIAL, settings(first), states(), STRONG).warnings[0]


def test_data_that_fix_nothing_are_refused():
    with pytest.raises(InputError, match="do not tell l_triplet from l_singlet"):
        data = [{"channel": "triton", "box": box, "ratio": "2.9(1)"} for box in BOXES]
        fit_current(CURRENTS["scalar_isoscalar"], CurrentConfig(data=data), states(), STRONG)
    first, *others = states()
    with pytest.raises(InputError, match="L = 3 fm has no element: unbound"):
        found = [replace(first, elements={}, refusal="unbound"), *others]
        fit_current(AXIAL, settings(), found, STRONG)
