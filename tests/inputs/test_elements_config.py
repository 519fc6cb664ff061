import pytest

from fveft.errors import InputError
from fveft.inputs.elements_config import ElementsConfig
from fveft.inputs.schema import validate

RATIO = {"channel": "triton", "box": 4.5, "ratio": "0.979(10)"}
VALUE = {"channel": "deuteron", "box": "inf", "value": "0.857(1)"}
MOMENTS = {"kappa_0": 0.44, "kappa_1": 2.35}


@pytest.mark.parametrize(
    ("name", "settings", "cause"),
    [
        ("axial", {}, "unknown current 'axial'"),
        ("axial_isovector", {"data": [RATIO | {"value": "1(1)"}]}, "either a `value` or"),
        ("axial_isovector", {"data": [RATIO | {"ratio": 0.98}]}, "needs an error"),
        ("axial_isovector", {"data": [RATIO], "given": {"ga": 1}}, "no coupling 'ga'"),
        ("axial_isovector", {"data": [RATIO], "given": {"g_a": 0}}, "must not be zero"),
        ("axial_isovector", {"data": [RATIO | {"channel": "helium4"}]}, "vanishes by symmetry"),
        ("axial_isovector", {}, "cannot fix l_a"),
        ("axial_isovector", {"data": [RATIO], "correlation": [[1, 0], [0, 1]]}, "each of 1"),
        ("axial_isovector", {"data": [RATIO] * 2, "correlation": [[1, 2], [2, 1]]}, "definite"),
        ("axial_isoscalar", {"data": [VALUE]}, "`given` needs g_a0"),
        ("magnetic", {"data": [RATIO] * 2}, "needs kappa_0 and kappa_1"),
        ("magnetic", {"data": [VALUE] * 2, "given": MOMENTS}, "cannot fix l_m0 and l_m1"),
        ("axial_isovector", {"given": {"l_a": 0}}, "nothing to compute"),
    ],
)
def test_a_current_that_cannot_be_fitted_is_refused(name, settings, cause):
    with pytest.raises(InputError, match=cause):
        validate(ElementsConfig, {"currents": {name: settings}}, "elements")
