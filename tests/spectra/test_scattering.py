import math

import numpy as np
import pytest
from references import PAPER_MASS, reference
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import ive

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


def momentum_space_tangent(lecs, k):
    """tan δ from the Lippmann–Schwinger equation for the K matrix, with the pole subtracted."""
    nodes, weights = np.polynomial.legendre.leggauss(150)
    cutoff = 30 / R0
    p, weights = np.append(cutoff * (nodes + 1) / 2, k), cutoff * weights / 2
    measure = weights * p[:-1] ** 2 / (k**2 - p[:-1] ** 2)
    principal_value = math.log((cutoff + k) / (cutoff - k)) / (2 * k)
    on_shell = k**2 * (principal_value - (measure / p[:-1] ** 2).sum())
    unit = MASS / HBARC**2 / (4 * np.pi)
    propagator = np.tile(np.append(measure, on_shell), 2) * 2 / np.pi

    z = R0**2 * np.outer(p, p)
    envelope = np.exp(-(R0**2) * (p[:, None] - p) ** 2 / 2) * np.sqrt(np.pi / (2 * z))
    zero = np.zeros_like(z)
    g = np.block([[envelope * ive(0.5, z), zero], [zero, envelope * ive(2.5, z)]])
    s12 = np.array([[0, 8**0.5], [8**0.5, -2]])  # the tensor operator, −6·(p̂p̂ − 1/3)
    derivative = np.kron(-4 * (lecs.c2 * np.eye(2) - lecs.csd * s12 / 6), np.diag(p**2))
    potential = unit * (lecs.c0 * g + g @ derivative + derivative @ g)
    k_matrix = np.linalg.solve(np.eye(len(g)) - potential * propagator, potential)
    values, vectors = np.linalg.eigh(-k * k_matrix[np.ix_(*[[len(p) - 1, -1]] * 2)])
    return values[np.abs(vectors[0]).argmax()]


@pytest.mark.parametrize("lecs", VARIED)
def test_phases_agree_with_momentum_space(lecs):
    momenta = np.array([0.3, 1.1, 2.9])
    tangents = np.array([momentum_space_tangent(lecs, k) for k in momenta])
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
    with pytest.raises(InputError, match="d0"):
        scattering_parameters(MASS, R0, Lecs(d0=1))
    with pytest.raises(ConvergenceError, match="natural size"):
        scattering_parameters(MASS, R0, Lecs(-1e12))
    with pytest.raises(InputError, match="negative"):
        phase_shifts(MASS, R0, Lecs(-100), [-1])
    for k_squared in (-100, 1e4, math.nan):
        with pytest.raises(InputError, match="must lie between"):
            k_cot_delta(MASS, R0, Lecs(-100), [k_squared])
