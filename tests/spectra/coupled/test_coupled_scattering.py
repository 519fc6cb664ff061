import itertools
import math

import numpy as np
import pytest
from references import reference

import fveft
from fveft.errors import InputError
from fveft.spectra.coupled.amplitude import Amplitude
from fveft.spectra.coupled.poles import find_zeros
from fveft.spectra.coupled.scattering import Uncertainty, coupled_scattering
from fveft.theory.constants import HBARC
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

MASSES = {
    "pi": 203.64,
    "Sigma": 1194.04,
    "Kbar": 486.38,
    "N": 979.75,
    "eta": 420,
    "Lambda": 1100,
    "Xi": 1120,
}
SYSTEM = System.of_hadrons(MASSES, math.inf, 0.2, "pi+Sigma,Kbar+N")
LECS = Lecs(c0_aa=-380.1, c0_ab=68.3, c0_bb=-276.44)


def random_amplitude(seed, pairs):
    random = np.random.default_rng(seed)
    channel = ",".join(["pi+Sigma", "Kbar+N", "eta+Lambda", "K+Xi"][:pairs])
    system = System.of_hadrons(MASSES, math.inf, random.uniform(0.25, 0.6), channel)
    sizes = {"c0": 1000 * system.r0, "c2": 8 * system.r0**3}
    values = {
        name: sizes[name[:2]] * random.uniform(-1.3, 0.4) / (1 + 2 * (name[3] != name[4]))
        for name in system.lec_names
    }
    return Amplitude.converged(system, Lecs(**values), 0.5, 1800)


def test_the_reference_phases():
    for channel, rows in reference("hyperon_phases").groupby("channel"):
        row = rows.iloc[0]
        masses = {key[5:]: value for key, value in row.items() if key.startswith("mass_")}
        lecs = Lecs(**{key: value for key, value in row.items() if key[:3] in ("c0_", "c2_")})
        system = System.of_hadrons(masses, math.inf, row.r0, channel)
        phases = coupled_scattering(system, lecs, sorted(set(rows.e_cm_mev))).phases
        found = {(p.spin, p.e_cm_mev, p.pair.replace("+", "-")): p for p in phases}
        for row in rows.itertuples():
            phase = found[row.spin, row.e_cm_mev, row.pair]
            assert phase.delta_deg == pytest.approx(row.delta_deg, abs=1e-3)
            assert phase.elasticity == pytest.approx(row.elasticity, abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_s_is_unitary_and_symmetric(seed):
    amplitude = random_amplitude(seed, 2 + seed % 3)
    for cm in (1400, 1470, 1550, 1750):
        s_matrix = amplitude.s_matrix(cm)
        np.testing.assert_allclose(s_matrix @ s_matrix.conj().T, np.eye(len(s_matrix)), atol=1e-9)
        np.testing.assert_allclose(s_matrix, s_matrix.T, atol=1e-9)


@pytest.mark.parametrize("seed", range(6))
def test_no_pole_is_missed_off_the_real_axis(seed):
    """By the winding of each sheet's Jost function round the rectangle."""
    amplitude = random_amplitude(seed, 2 + seed % 2)
    corners = [1340 - 140j, 1600 - 140j, 1600 - 3j, 1340 - 3j, 1340 - 140j]
    path = np.concatenate([np.linspace(a, b, 150) for a, b in itertools.pairwise(corners)])
    zeros = [zero for zero in find_zeros(amplitude, 1340, 1600) if -140 < zero.cm.imag < -3]
    shared, wigner = np.linalg.slogdet(amplitude.operator(path))[0], amplitude.wigner(path)
    for signs in itertools.product((1, -1), repeat=len(amplitude.pairs)):
        k = signs * amplitude.momenta(path)
        jost = shared * np.linalg.det(np.eye(len(signs)) - 1j * wigner * k[:, None])
        winding = round(np.angle(jost[1:] / jost[:-1]).sum() / (2 * math.pi))
        assert sum(zero.signs == signs for zero in zeros) == winding


def test_the_two_poles_of_the_lambda_1405_and_their_residues():
    virtual, resonance = coupled_scattering(SYSTEM, LECS).poles
    row = reference("lambda1405_fits").iloc[0]
    assert [(p.kind, p.sheet) for p in (virtual, resonance)] == [
        ("virtual", "(-,+)"),
        ("resonance", "(-,+)"),
    ]
    assert virtual.position == pytest.approx(row.virtual_mev, abs=0.1)
    assert resonance.position == pytest.approx(
        row.resonance_mev + 1j * row.resonance_imag_mev, abs=0.1
    )
    amplitude, around = Amplitude(SYSTEM, LECS, 0.5), 3 * np.exp(2j * math.pi * np.arange(16) / 16)
    on_circle = [
        amplitude.t_matrix(cm, [-1, 1] * amplitude.momenta(cm))
        for cm in resonance.position + around
    ]
    expected = np.diagonal(np.einsum("n,nab->ab", around, on_circle)) / 16
    found = [
        r.abs_mev_fm * np.exp(1j * math.radians(r.phase_deg)) for r in resonance.residues.values()
    ]
    np.testing.assert_allclose(found, expected, rtol=1e-5)


@pytest.mark.parametrize("c0", [-400, -650])
def test_two_nucleons_are_a_case_of_it(c0):
    found = coupled_scattering(System(939, math.inf, 0.6, "S=0,I=1"), Lecs(c0_27=c0, c2_27=-2))
    expected = fveft.scattering(939, 0.6, Lecs(c0, -2))
    (threshold,), pole = found.thresholds, found.poles[0]
    assert threshold.a_fm == pytest.approx(1 / expected.inverse_length, rel=1e-5)
    assert threshold.r_fm == pytest.approx(expected.effective_range, rel=1e-4)
    assert pole.kind == ("virtual" if c0 == -400 else "bound")
    k = (939**2 - pole.real_mev**2 / 4) ** 0.5 / HBARC * (1 if pole.kind == "bound" else -1)
    assert k == pytest.approx(1 / threshold.a_fm + threshold.r_fm * k**2 / 2, rel=0.02)


def test_errors_are_those_of_moving_each_input_by_its_own():
    errors = {"c0_bb": 0.5, "N": 0.3}
    uncertainty = Uncertainty(list(errors), np.diag(list(errors.values())) ** 2)
    found = coupled_scattering(SYSTEM, LECS, [1500], uncertainty=uncertainty)
    weaker = coupled_scattering(SYSTEM, LECS.but({"c0_bb": LECS.c0_bb + 0.5}), [1500])
    heavier = coupled_scattering(
        System.of_hadrons(MASSES | {"N": 980.05}, math.inf, 0.2, SYSTEM.channel), LECS
    )
    pole = found.poles[1]
    shifts = [other.poles[1].real_mev - pole.real_mev for other in (weaker, heavier)]
    assert pole.real_err_mev == pytest.approx(math.hypot(*shifts), rel=0.02)
    assert pole.real_at_fixed_masses_err_mev == pytest.approx(abs(shifts[0]), rel=0.02)
    for moved, phase in zip(weaker.phases, found.phases, strict=True):
        assert phase.delta_err_deg == pytest.approx(
            abs(moved.delta_deg - phase.delta_deg), rel=0.05
        )


def test_a_multiplet_that_no_fit_has_seen_is_warned_of():
    system, fitted = (
        System(1100, math.inf, 0.5, "S=-3,I=1/2", spin=0),
        Uncertainty(["c0_27"], np.eye(1)),
    )
    (warning,) = coupled_scattering(system, Lecs(c0_27=-300), [2210], uncertainty=fitted).warnings
    assert "c0_8s was not fitted" in warning


def test_a_state_without_an_energy_is_counted_and_a_closed_energy_refused():
    assert "1 state(s) are bound below" in coupled_scattering(SYSTEM, Lecs(c0_aa=-2000)).warnings[0]
    assert not coupled_scattering(SYSTEM, Lecs()).poles
    with pytest.raises(InputError, match="includes the masses"):
        coupled_scattering(SYSTEM, LECS, [50])
