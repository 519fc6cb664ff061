import pytest

from fveft.theory.channels import CHANNELS
from fveft.theory.fragments import breakup_energy, mirror_of


@pytest.mark.parametrize(("triton", "threshold"), [(-8.0, -8.0), (-4.0, -6.0)])
def test_helium4_breaks_up_the_cheapest_way(triton, threshold):
    energies = {"deuteron": -3.0, "dineutron": 0.1, "triton": triton}
    assert breakup_energy("helium4", energies) == threshold
    assert breakup_energy("triton", energies) == -3.0


def test_six_nucleons_break_up_into_bound_parts():
    energies = {"deuteron": -2.0, "dineutron": 0.1, "triton": -8.0, "helium4": -28.0}
    assert breakup_energy("lithium6", energies) == -30.0
    assert breakup_energy("helium6", energies) == -28.0
    # Without an energy of its own, helium-3 has the triton's.
    assert breakup_energy("lithium6", energies | {"helium4": -9.0}) == -16.0
    assert breakup_energy("lithium6", energies | {"helium4": -9.0, "helium3": -7.0}) == -15.0


def test_only_three_nucleons_have_a_mirror_image():
    mirrors = {name: mirror_of(name) for name in CHANNELS if mirror_of(name)}
    assert mirrors == {"triton": "helium3", "helium3": "triton"}
