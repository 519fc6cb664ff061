import itertools
import math

import numpy as np
import pytest
from references import reference

import fveft
from fveft.errors import InputError, UnboundedError
from fveft.spectra.coupled.amplitude import Amplitude
from fveft.spectra.coupled.luscher import luscher_energy
from fveft.spectra.coupled.solver import CoupledSolver
from fveft.theory.constants import HBARC
from fveft.theory.free import free_energy, free_states
from fveft.theory.lecs import Lecs
from fveft.theory.system import System, channel_irreps

MESON_BARYON = "pi+Sigma,Kbar+N"
MASSES = {"pi": 203.6, "Sigma": 1194.0, "Kbar": 486.4, "N": 979.7}
LECS = Lecs(c0_aa=-500, c0_ab=162, c0_bb=-435, c2_aa=-3, c2_ab=0.5, c2_bb=0.4)


def spectrum(system, lecs, count):
    return fveft.spectrum(system, lecs, count, relativistic="covariant")


def energies(system, lecs, count, step=1):
    return [level.energy for level in CoupledSolver(system, step).levels(lecs, count, "covariant")]


@pytest.mark.parametrize("name", ["hyperon_levels", "meson_baryon_levels"])
def test_the_reference_levels(name):
    table = reference(name)
    for _, rows in table.groupby([key for key in ("channel", "frame", "irrep") if key in table]):
        row = rows.iloc[0]
        masses = {key[5:]: value for key, value in row.items() if key.startswith("mass_")}
        channel, place = row.get("channel", MESON_BARYON), {"frame": row.frame, "irrep": row.irrep}
        system = System.of_hadrons(masses, row.box, row.r0, channel, **place)
        lecs = Lecs(**{key: value for key, value in row.items() if key[:3] in ("c0_", "c2_")})
        found = spectrum(system, lecs, len(rows))
        assert found.converged
        np.testing.assert_allclose(found.energies, rows.energy_covariant, atol=5e-4)
        if "spin" in rows:
            assert [level.spin for level in found.levels] == list(rows.spin)


def plain_eigenvalues(system, c0, c2, energy):
    """Of the defining matrix, in all plane waves of a ball and without any symmetry."""
    cm, frame = system.cm_energy(energy), np.array(system.frame)
    gamma, along = (system.threshold + energy) / cm, frame / (np.linalg.norm(frame) or 1)
    n = np.array(list(itertools.product(range(-4, 6), repeat=3)))
    n = n[np.linalg.norm(n - frame / 2, axis=1) < 3.9]
    momenta, kinetic = [], []
    for m1, m2 in system.kinematics:
        p = 2 * math.pi / system.box * (n - (1 + (m1**2 - m2**2) / cm**2) * frame / 2)
        momenta.append(p - (1 - 1 / gamma) * np.outer(p @ along, along))
        k_squared = (cm**2 - (m1 + m2) ** 2) * (cm**2 - (m1 - m2) ** 2) / (4 * cm**2)
        kinetic.append(
            (HBARC**2 * (momenta[-1] ** 2).sum(1) - k_squared) * (m1 + m2) / (2 * m1 * m2)
        )
    p, ones = np.vstack(momenta), np.ones((len(n), len(n)))
    sums = (p**2).sum(1) + (p**2).sum(1)[:, None]
    shape = np.exp(-sums * system.r0**2 / 2) * np.cosh(p @ p.T * system.r0**2)
    potential = (np.kron(c0, ones) - 4 * np.kron(c2, ones) * sums) * shape
    return np.linalg.eigvalsh(np.diag(np.concatenate(kinetic)) + potential / gamma / system.box**3)


@pytest.mark.parametrize("frame", [(0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 1, 1)])
def test_all_irreps_together_solve_the_defining_equation(frame):
    """A wide regulator in a small box, so that high waves and images matter."""
    lecs = Lecs(c0_aa=-900, c0_ab=500, c0_bb=700, c2_aa=-20, c2_ab=6, c2_bb=4)
    masses, found, top = MASSES | {"pi": 350}, [], math.inf
    for irrep in channel_irreps(MESON_BARYON, frame):
        system = System.of_hadrons(masses, 3.6, 0.85, MESON_BARYON, frame=frame, irrep=irrep)
        own = energies(system, lecs, 8 if irrep in ("G", "G1") else 3, step=0)
        found, top = found + own * system.multiplicity, min(top, own[-1] - 1e-6)
    found = sorted(energy for energy in found if energy < top)[::2]  # the spin is a spectator
    assert len(found) > 3
    for index in range(len(found))[:7]:
        values = plain_eigenvalues(
            system, [[-900, 500], [500, 700]], [[-20, 6], [6, 4]], found[index]
        )
        assert values[index] == pytest.approx(0, abs=3e-3)


@pytest.mark.parametrize("channel", [MESON_BARYON, "pi+pi,K+Kbar", "S=-2,I=1"])
def test_without_interaction_the_levels_are_free(channel):
    masses = MASSES | {"Lambda": 1100, "Xi": 1320}
    system = System.of_hadrons(masses, 4.7, 0.3, channel, frame=(0, 1, 1))
    free = [free_energy(system, s.momenta, "covariant", s.pair) for s in free_states(system, 6)]
    np.testing.assert_allclose(energies(system, Lecs(), 6), free[:6], atol=1e-4)


def test_neither_the_order_of_a_pairs_hadrons_nor_that_of_the_pairs_matters():
    def solve(channel, lecs, **masses):
        return energies(System.of_hadrons(masses, 4, 0.35, channel, frame=(1, 1, 1)), lecs, 5)

    turned = Lecs(c0_bb=-500, c0_ab=-162, c0_aa=-435, c2_bb=-3, c2_ab=-0.5, c2_aa=0.4)
    first = solve("pi+K,eta+D", LECS, pi=300, K=900, eta=500, D=800)
    np.testing.assert_allclose(
        solve("pi+K,eta+D", LECS, pi=900, K=300, eta=500, D=800), first, atol=1e-5
    )
    np.testing.assert_allclose(
        solve("D+eta,K+pi", turned, pi=300, K=900, eta=500, D=800), first, atol=1e-5
    )


@pytest.mark.parametrize("frame", [(0, 0, 0), (0, 0, 1)])
def test_with_equal_masses_the_multiplets_are_todays_channels(frame):
    strengths = {"27": (-300, -1.5), "8s": (150, 0.0), "1": (-520, 0.7)}
    lecs = Lecs(**{f"c{2 * n}_{key}": own[n] for key, own in strengths.items() for n in (0, 1)})
    nucleons, expected = System(1170, 4.5, 0.5, "dineutron", frame), []
    for c0, c2 in strengths.values():
        settings = {"relativistic": "covariant", "solver": "plane-wave"}
        expected += fveft.spectrum(nucleons, Lecs(c0, c2), 2, **settings).energies
    levels = spectrum(System(1170, 4.5, 0.5, "S=-2,I=0", frame), lecs, 7).levels
    # Unlike hadrons also have odd states, which stay free.
    moved = [
        level.energy
        for level in levels
        if abs(level.gradient["c0_27"]) + abs(level.gradient["c0_8s"]) + abs(level.gradient["c0_1"])
        > 1e-6
    ]
    np.testing.assert_allclose(moved[:5], sorted(expected)[:5], atol=1e-3)


def test_derivatives_by_lecs_and_masses_and_the_shares_of_the_pairs():
    def energy(lecs=LECS, **changes):
        system = System.of_hadrons(MASSES | changes, 4.05, 0.3, MESON_BARYON, frame=(0, 0, 1))
        return energies(system, lecs, 2)[1]

    solver = CoupledSolver(System.of_hadrons(MASSES, 4.05, 0.3, MESON_BARYON, frame=(0, 0, 1)))
    gradient = solver.levels(LECS, 2, "covariant")[1].gradient
    for name, step in {"c0_ab": 1.0, "c2_bb": 0.01}.items():
        above, below = (energy(LECS.but({name: getattr(LECS, name) + s})) for s in (step, -step))
        assert gradient[name] == pytest.approx((above - below) / (2 * step), rel=2e-3)
    for name in ("pi", "N"):
        above, below = (energy(**{name: MASSES[name] + step}) for step in (0.5, -0.5))
        assert solver.mass_slopes(LECS, 1)[name] == pytest.approx(above - below, abs=1e-3)
    # With equal masses, the multiplets do not mix.
    shares = CoupledSolver(System(1170, 4.5, 0.5, "S=-2,I=0")).pair_shares(Lecs(c0_1=-500), 0)
    assert list(shares.values()) == pytest.approx([1 / 8, 4 / 8, 3 / 8], abs=1e-5)


@pytest.mark.parametrize("frame", [(0, 0, 0), (0, 0, 1), (1, 1, 1)])
def test_the_levels_meet_luschers_determinant(frame):
    system = System.of_hadrons(MASSES, 5.5, 0.25, MESON_BARYON, frame=frame)
    amplitude = Amplitude.converged(system, LECS, 0.5, 1600)
    for energy in energies(system, LECS, 3):
        cm = system.cm_energy(energy)
        assert luscher_energy(amplitude, cm) == pytest.approx(cm, abs=2e-3)


def test_a_large_box_has_the_bound_state_of_infinite_volume():
    lecs = LECS.but({"c0_bb": -700})
    boxed, free = (
        spectrum(System.of_hadrons(MASSES, box, 0.3, MESON_BARYON), lecs, 1)
        for box in (30, math.inf)
    )
    assert free.energies[0] < -30
    assert boxed.energies == pytest.approx(free.energies, abs=1e-3)
    assert boxed.levels[0].gradient == pytest.approx(free.levels[0].gradient, rel=2e-3)


@pytest.mark.parametrize("box", [4.05, math.inf])
def test_what_has_no_levels_is_refused(box):
    system = System.of_hadrons(MASSES, box, 0.3, MESON_BARYON)
    with pytest.raises(UnboundedError, match="k² has reached its minimum"):
        spectrum(system, Lecs(c0_aa=-3000), 1)
    with pytest.raises(UnboundedError, match="unbounded below"):
        spectrum(system, Lecs(c2_ab=5), 1)
    with pytest.raises(InputError, match="covariant mode only"):
        fveft.spectrum(system, LECS, relativistic="none")
    with pytest.raises(InputError, match="c0_cc does not act"):
        spectrum(system, Lecs(c0_cc=1), 1)
