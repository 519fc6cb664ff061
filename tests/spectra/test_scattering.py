import math

import numpy as np
import pytest
from momentum_space import eigenphases
from references import PAPER_MASS, reference
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from fveft.errors import ConvergenceError, InputError, UnboundedError
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.spectra.scattering import k_cot_delta, phase_shifts, scattering_parameters
from fveft.theory.constants import HBARC
from fveft.theory.lecs import Lecs
from fveft.theory.system import System
from fveft.theory.terms import derivative_limit

MASS, R0 = PAPER_MASS, 0.4
LIMIT = derivative_limit(MASS, R0)
VARIED = [
    Lecs(-161, 0.25),
    Lecs(-260),
    Lecs(5000),
    Lecs(-3000),
    Lecs(-300, -20 * LIMIT),
    Lecs(-50, 0.8 * LIMIT),
    Lecs(-200, -1, 3),
    Lecs(-300, 0.3, -4),
]


@pytest.mark.parametrize("row", list(reference("scattering").itertuples()))
def test_reference_parameters(row):
    found = scattering_parameters(row.mass, row.r0, Lecs(row.c0, row.c2))
    assert (found.length, found.effective_range) == pytest.approx((row.a_fm, row.r_fm), abs=1e-5)
    if math.isnan(row.binding_mev):
        assert (found.binding, found.bound_states) == (None, 0)
    else:
        assert (found.binding, found.bound_states) == (pytest.approx(row.binding_mev, abs=1e-5), 1)


@pytest.mark.parametrize("lecs", VARIED)
def test_phases_agree_with_momentum_space(lecs):
    momenta = np.array([0.3, 1.1, 2.9])
    local = [(R0, lecs.c0, lecs.c2, lecs.csd)]
    tangents = np.array([eigenphases(MASS, R0, k, (0, 2), 1, local)[0][0] for k in momenta])
    difference = phase_shifts(MASS, R0, lecs, momenta) - np.arctan(tangents)
    assert np.sin(difference) == pytest.approx(0, abs=1e-7)
    assert k_cot_delta(MASS, R0, lecs, momenta**2) == pytest.approx(
        momenta / tangents, rel=1e-6, abs=1e-6
    )


@pytest.mark.parametrize("lecs", VARIED)
def test_the_parameters_are_the_expansion_of_k_cot_delta(lecs):
    found, step = scattering_parameters(MASS, R0, lecs), 1e-4
    below, at, above = k_cot_delta(MASS, R0, lecs, [-step, 0, step])
    assert -at == pytest.approx(found.inverse_length, rel=1e-9)
    assert (above - below) / step == pytest.approx(found.effective_range, rel=1e-6)


@pytest.mark.parametrize("lecs", [Lecs(-260), Lecs(-700, -1), Lecs(-300, 0.3, -4)])
def test_the_bound_state_is_a_pole_of_the_amplitude(lecs):
    kappa = math.sqrt(MASS * scattering_parameters(MASS, R0, lecs).binding) / HBARC
    assert k_cot_delta(MASS, R0, lecs, -(kappa**2)) == pytest.approx(-kappa, rel=1e-7)


@pytest.mark.parametrize("lecs", [Lecs(-600, -1, 2), Lecs(-8000), Lecs(-600, 0.5 * LIMIT)])
def test_deep_binding_agrees_with_a_large_box(lecs):
    boxed = PlaneWaveSolver(System(MASS, 8.0, R0, "deuteron")).levels(lecs, 1, "none", "A1g")
    assert scattering_parameters(MASS, R0, lecs).binding == pytest.approx(
        -boxed[0].energy, rel=1e-5
    )


@pytest.mark.parametrize("c0", [300, -190, -210, -1500, -8000, -50000])
def test_bound_states_are_the_nodes_at_zero_energy(c0):
    depth = MASS * c0 / HBARC**2 / (2 * np.pi * R0**2) ** 1.5

    def derivatives(r, u):
        return u[1], depth * np.exp(-(r**2) / (2 * R0**2)) * u[0]

    wave = solve_ivp(derivatives, (1e-9, 1e4), [1e-9, 1], events=lambda r, u: u[0], rtol=1e-7)
    assert scattering_parameters(MASS, R0, Lecs(c0)).bound_states == len(wave.t_events[0])


def test_born_limit():
    c0, c2 = 1e-9, -3e-11
    found = scattering_parameters(MASS, R0, Lecs(c0, c2))
    length = MASS * c0 / (4 * np.pi * HBARC**2)
    assert found.length == pytest.approx(length, rel=1e-8)
    assert found.effective_range == pytest.approx(-2 * (R0**2 + 8 * c2 / c0) / length, rel=1e-7)


def test_unitarity_is_passed_smoothly():
    def at(c0):
        return scattering_parameters(MASS, R0, Lecs(c0))

    critical = brentq(lambda c0: at(c0).inverse_length, -250, -150, xtol=1e-12)
    shallow, unbound = at(critical - 1e-4), at(critical + 1e-4)
    assert shallow.inverse_length == pytest.approx(-unbound.inverse_length, rel=1e-5)
    assert shallow.effective_range == pytest.approx(unbound.effective_range, rel=1e-5)
    assert shallow.binding == pytest.approx((HBARC * shallow.inverse_length) ** 2 / MASS, rel=1e-4)
    assert unbound.binding is None
    phases = [phase_shifts(MASS, R0, Lecs(critical + change), 0.1) for change in (-1e-4, 1e-4)]
    assert phases[0] == pytest.approx(phases[1], abs=1e-4)


def test_finite_differences_are_smooth():
    values = [
        scattering_parameters(MASS + 1e-3 * n, R0, Lecs(-260 + 1e-3 * n, 0.1, 1e-4 * n))
        for n in range(-2, 3)
    ]
    for name in ("inverse_length", "effective_range", "binding"):
        series = [getattr(value, name) for value in values]
        assert abs(np.diff(series, 4)[0]) < 1e-4 * abs(np.diff(series)[0])


@pytest.mark.parametrize("lecs", [Lecs(-161, 0.25), Lecs(-3000), Lecs(50000)])
def test_phases_are_continuous_from_levinsons_value(lecs):
    phases = phase_shifts(MASS, R0, lecs, np.linspace(0, 8, 161))
    assert phases[0] == math.pi * scattering_parameters(MASS, R0, lecs).bound_states
    assert np.abs(np.diff(phases)).max() < 0.3
    assert phase_shifts(MASS, R0, lecs, [8, 4]) == pytest.approx(phases[[160, 80]])


@pytest.mark.parametrize("lecs", [Lecs(-161, 0.25), Lecs(-190), Lecs(-140, -1, 2)])
def test_the_virtual_state_is_a_pole_on_the_second_sheet(lecs):
    found = scattering_parameters(MASS, R0, lecs)
    kappa = math.sqrt(MASS * found.virtual_state) / HBARC
    assert k_cot_delta(MASS, R0, lecs, -(kappa**2)) == pytest.approx(kappa, rel=1e-7)
    inverse, r = found.inverse_length, found.effective_range
    assert kappa == pytest.approx((math.sqrt(1 - 2 * r * inverse) - 1) / r, rel=0.01)


@pytest.mark.parametrize("lecs", [Lecs(-260), Lecs(500)])
def test_a_positive_scattering_length_has_no_virtual_state(lecs):
    assert scattering_parameters(MASS, R0, lecs).virtual_state is None


def test_covariant_binding_is_that_of_a_large_box():
    lecs, system = Lecs(-620), System(1170, 12.0, R0)
    plain, found = (scattering_parameters(1170, R0, lecs, mode) for mode in ("none", "covariant"))
    level = PlaneWaveSolver(system).levels(lecs, 1, "covariant")[0]
    assert found.binding == pytest.approx(-level.energy, abs=1e-3)
    assert found.binding - plain.binding > 1
    assert (found.length, found.effective_range) == (plain.length, plain.effective_range)


def test_no_interaction():
    found = scattering_parameters(MASS, R0, Lecs())
    assert (found.length, found.inverse_length, found.effective_range) == (0, math.inf, math.inf)
    assert found.binding is None
    assert not phase_shifts(MASS, R0, Lecs(), [0, 1]).any()
    assert np.isposinf(k_cot_delta(MASS, R0, Lecs(), [-1, 0, 1])).all()


def test_refusals():
    with pytest.raises(UnboundedError):
        scattering_parameters(MASS, R0, Lecs(0, 1.01 * LIMIT))
    with pytest.raises(InputError, match="mass"):
        scattering_parameters(-1, R0, Lecs(-100))
    with pytest.raises(InputError, match="GeV"):
        scattering_parameters(1.17, R0, Lecs(-100))
    with pytest.raises(InputError, match="none and covariant"):
        scattering_parameters(MASS, R0, Lecs(-100), "first-order")
    with pytest.raises(UnboundedError, match="more than the mass"):
        scattering_parameters(MASS, R0, Lecs(-50000), "covariant")
    with pytest.raises(InputError, match="d0"):
        scattering_parameters(MASS, R0, Lecs(d0=1))
    with pytest.raises(ConvergenceError, match="natural size"):
        scattering_parameters(MASS, R0, Lecs(-1e12))
    with pytest.raises(InputError, match="negative"):
        phase_shifts(MASS, R0, Lecs(-100), [-1])
    for k_squared in (-100, 1e4, math.nan):
        with pytest.raises(InputError, match="must lie between"):
            k_cot_delta(MASS, R0, Lecs(-100), [k_squared])
