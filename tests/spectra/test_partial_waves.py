"""The p and d waves, the mixing angle, and terms that are added to the table."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from momentum_space import eigenphases
from references import PAPER_MASS

from fveft.errors import UnboundedError
from fveft.spectra.luscher import luscher_k_cot_delta
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.spectra.scattering import (
    k_cot_delta,
    mixing_angle,
    phase_shifts,
    scattering_parameters,
    waves_of,
)
from fveft.theory.constants import HBARC
from fveft.theory.kinematics import epsilon_of
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.terms import TERMS, Local, natural_units
from fveft.theory.waves import Wave

MASS, R0 = PAPER_MASS, 0.4
MOMENTA = np.array([0.3, 1.1, 2.9])
EVEN = (R0, -200, -1, 2)
ALL = Lecs(*EVEN[1:], c1p1=25, c3p0=-30, c3p1=18, c3p2=-12, c1d2=-2.5, c3d1=3, c3d2=-4, c3d3=-1.5)


def assert_phases(lecs, orbitals, spin, total, local, separable=()):
    expected = [eigenphases(MASS, R0, k, orbitals, total, local, separable) for k in MOMENTA]
    for index, orbital in enumerate(orbitals):
        found = phase_shifts(MASS, R0, lecs, MOMENTA, Wave(orbital, spin, total))
        tangents = [values[index] for values, _ in expected]
        assert np.tan(found) == pytest.approx(tangents, rel=2e-6, abs=1e-10)
    return [angle for _, angle in expected]


@pytest.mark.parametrize(
    ("orbitals", "spin", "total", "local", "separable"),
    [
        ((1,), 0, 1, [], [25]),
        ((1,), 1, 0, [], [-30]),
        ((1,), 1, 1, [], [18]),
        ((1,), 1, 2, [], [-12]),
        ((0,), 0, 0, [(*EVEN[:3], 0)], []),
        ((2,), 0, 2, [(*EVEN[:3], 0)], [-2.5]),
        ((0, 2), 1, 1, [EVEN], [0, 3]),
        ((2,), 1, 2, [EVEN], [-4]),
        ((2, 4), 1, 3, [EVEN], [-1.5, 0]),
    ],
)
def test_each_wave_feels_its_own_terms(orbitals, spin, total, local, separable):
    angles = assert_phases(ALL, orbitals, spin, total, local, separable)
    if orbitals == (0, 2):
        assert mixing_angle(MASS, R0, ALL, MOMENTA) == pytest.approx(angles, abs=1e-7)


def test_the_mixing_angle_has_the_sign_of_natures():
    """csd > 0 has the sign of pion exchange, which gives the bound deuteron ε₁ > 0."""
    assert mixing_angle(MASS, R0, Lecs(-260, 0, 1), 0.2) > 0
    assert mixing_angle(MASS, R0, Lecs(-260, 0, -1), 0.2) < 0
    assert not mixing_angle(MASS, R0, Lecs(-260, c3d1=3), [0, 0.2]).any()


@pytest.mark.parametrize(
    ("derivative", "strength"), [("", 150), ("central", -0.4), ("tensor", 0.2)]
)
@pytest.mark.parametrize("reach", [0.5, 2.5])
def test_a_term_of_another_range_is_one_row(monkeypatch, derivative, strength, reach):
    row = replace(TERMS["c3d3"], operator=Local(derivative, reach))
    monkeypatch.setitem(TERMS, "c3d3", row)
    lecs = Lecs(*EVEN[1:], c3d1=3, c3d3=strength)
    added = [strength * (derivative == kind) for kind in ("", "central", "tensor")]
    assert_phases(lecs, (0, 2), 1, 1, [EVEN, (reach * R0, *added)], [0, 3])
    found, step = scattering_parameters(MASS, R0, lecs), 1e-4
    below, at, above = k_cot_delta(MASS, R0, lecs, [-step, 0, step])
    assert (-at, (above - below) / step) == pytest.approx(
        (found.inverse_length, found.effective_range), rel=1e-5
    )


def test_a_wide_derivative_term_cannot_hide_behind_a_narrow_one(monkeypatch):
    monkeypatch.setitem(TERMS, "c3d3", replace(TERMS["c3d3"], operator=Local("central", 2)))
    limit = natural_units(MASS, R0)["c2"]
    with pytest.raises(UnboundedError):
        scattering_parameters(MASS, R0, Lecs(c2=-3 * limit, c3d3=24 * limit))


@pytest.mark.parametrize(
    ("name", "wave", "others"),
    [
        ("c3p0", Wave(1, 1, 0), {}),
        ("c1d2", Wave(2, 0, 2), {}),
        ("c3d1", Wave(2, 1, 1), {"csd": 1e-3}),
    ],
)
def test_a_narrow_resonance_turns_the_phase(name, wave, others):
    """The natural size is the strength that first binds."""
    critical = -natural_units(MASS, R0)[name]
    resonant, bound = (Lecs(**{name: critical * x}, **others) for x in (0.999, 1.001))
    before, after = phase_shifts(MASS, R0, resonant, [0.01, 0.25], wave)
    assert (before, after) == pytest.approx((0, math.pi), abs=0.25)
    if not others:
        assert phase_shifts(MASS, R0, bound, [0, 0.25], wave) == pytest.approx(
            [math.pi, after], abs=0.02
        )


def test_the_waves_that_terms_are_there_for():
    def labels(*names):
        return [wave.label for wave in waves_of([TERMS[name] for name in names])]

    assert labels("c0", "c2") == []
    assert labels("c0", "csd") == ["3D1", "3D2", "3D3"]
    assert labels("c1d2", "c3p1") == ["3P1", "1D2"]


def hexadecapole_term(k, box):
    """k·w₄₀ of Lüscher, Nucl. Phys. B 354, 531. The damping changes it by less than 10⁻¹⁰."""
    q_squared = (k * box / (2 * math.pi)) ** 2
    n = np.array(list(itertools.product(range(-15, 16), repeat=3)))
    squares, z = (n**2).sum(axis=1), n[:, 2]
    harmonic = 3 / (16 * math.sqrt(math.pi)) * (35 * z**4 - 30 * z**2 * squares + 3 * squares**2)
    zeta = (harmonic * np.exp(-0.2 * (squares - q_squared)) / (squares - q_squared)).sum()
    return k * zeta / (math.pi**1.5 * 3 * q_squared**2.5)


@pytest.mark.parametrize(
    ("channel", "irrep", "wave", "weight"),
    [
        ("isovector", "A1u", Wave(1, 1, 0), 0),
        ("isoscalar", "T1u", Wave(1, 0, 1), 0),
        ("isovector", "Eg", Wave(2, 0, 2), 18 / 7),
        ("isovector", "T2g", Wave(2, 0, 2), -12 / 7),
        ("isoscalar", "Eg", Wave(2, 1, 2), -12 / 7),
    ],
)
def test_levels_at_rest_satisfy_luschers_condition(channel, irrep, wave, weight):
    system = System(MASS, 6.0, R0, channel, irrep=irrep)
    lecs = Lecs(**{name: getattr(ALL, name) for name in system.lec_names})
    level = PlaneWaveSolver(system, 1e-6).levels(lecs, 1, "covariant")[0]
    k = math.sqrt(MASS * epsilon_of(MASS, level.energy)) / HBARC
    condition = luscher_k_cot_delta(k**2, system.box) + weight * hexadecapole_term(k, system.box)
    # Higher waves, which the local terms reach, leave the rest.
    accuracy = 1e-8 if wave.orbital == 1 else 2e-4
    assert condition == pytest.approx(k_cot_delta(MASS, R0, lecs, k**2, wave), rel=accuracy)
