import math

import pytest
from references import PAPER_BOX, PAPER_MASS

from fveft.errors import InputError, UnboundedError
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System, channel_irreps, find_spatial_irrep
from fveft.theory.terms import derivative_limit


def system(channel="dineutron", frame=(0, 0, 0), irrep="", **changes):
    sizes = {"mass": PAPER_MASS, "box": PAPER_BOX, "r0": 0.2} | changes
    return System(**sizes, channel=channel, frame=frame, irrep=irrep)


def test_equal_physics_compares_equal():
    assert system("Deuteron", (-1, 0, 1), "b1") == system("deuteron", (0, 1, 1), "B1")


@pytest.mark.parametrize(
    ("channel", "frame", "with_s_wave"),
    [
        ("dineutron", (0, 0, 0), ["A1g"]),
        ("dineutron", (0, 1, 1), ["A1"]),
        ("deuteron", (0, 0, 0), ["T1g"]),
        ("deuteron", (0, 0, 1), ["A2", "E"]),
        ("deuteron", (0, 1, 1), ["A2", "B1", "B2"]),
        ("deuteron", (1, 1, 1), ["A2", "E"]),
    ],
)
def test_irreps_with_an_s_wave_come_first(channel, frame, with_s_wave):
    irreps = channel_irreps(channel, frame)
    found = [name for name in irreps if system(channel, frame, name).spatial_irreps[0][:2] == "A1"]
    assert found == with_s_wave == irreps[: len(found)]
    assert system(channel, frame).irrep == with_s_wave[0]


@pytest.mark.parametrize(
    ("channel", "frame", "irrep", "listed"),
    [
        ("dineutron", (0, 0, 0), "T1u", "A1g, A2g, Eg, T1g, T2g"),
        ("dineutron", (0, 1, 1), "E", "A1, A2, B1, B2"),
        ("deuteron", (1, 1, 1), "B1", "A2, E, A1"),
        ("triton", (0, 0, 0), "T1g", "G1g, Hg"),
    ],
)
def test_a_missing_irrep_lists_those_there_are(channel, frame, irrep, listed):
    with pytest.raises(InputError, match=f"no irrep '{irrep}'; it has {listed}$"):
        system(channel, frame, irrep)


def test_a_missing_spatial_irrep_lists_those_there_are():
    with pytest.raises(InputError, match=r"it has A1g, Eg, T1g, T2g$"):
        find_spatial_irrep("A2g", "deuteron", (0, 0, 0), "T1g")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"mass": 0}, "mass must be"),
        ({"mass": math.nan}, "mass must be"),
        ({"r0": math.inf}, "r0 must be"),
        ({"box": -1}, "box must be"),
        ({"box": 0.7}, "at least 4·r0"),
        ({"box": math.inf, "frame": (0, 0, 1)}, "no moving frames"),
        ({"channel": "triton", "frame": (0, 0, 1)}, "at rest only"),
        ({"channel": "pion"}, "choose from dineutron, deuteron"),
    ],
)
def test_bad_systems_name_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        system(**changes)


@pytest.mark.parametrize(("c2", "csd"), [(1, 0), (0, 1.5), (0, -3), (-1, 3), (0.5, -1.5)])
def test_the_stability_limit(c2, csd):
    limit = derivative_limit(PAPER_MASS, 0.2)
    assert limit == pytest.approx(0.375, abs=5e-4)
    Hamiltonian(system("deuteron"), Lecs(0, 0.999 * limit * c2, 0.999 * limit * csd))
    with pytest.raises(UnboundedError, match=r"limit 0\.374"):
        Hamiltonian(system("deuteron"), Lecs(0, 1.001 * limit * c2, 1.001 * limit * csd))


def test_lecs_must_be_finite_and_act_on_the_channel():
    with pytest.raises(InputError, match="csd does not act on the dineutron"):
        Hamiltonian(system(), Lecs(csd=0.1))
    with pytest.raises(InputError, match="d0 does not act on the deuteron"):
        Hamiltonian(system("deuteron"), Lecs(d0=0.1))
    with pytest.raises(InputError, match="c0 must be a finite number"):
        Lecs(math.nan)
