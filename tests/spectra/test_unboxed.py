"""Two nucleons in infinite volume."""

import math

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal

import fveft
from fveft import HBARC, Lecs, System
from fveft.spectra.unboxed import lowest_energy
from fveft.theory.hamiltonian import Hamiltonian

MASS = 938.92


def unboxed(channel, lecs, r0=0.5, levels=None, mode="none", **rest):
    system = System(MASS, math.inf, r0, channel, **rest)
    return fveft.spectrum(system, lecs, levels, relativistic=mode)


def on_a_grid(c0, charges, r0=0.5):
    """The s wave's energy, radius and ⟨K4⟩ by finite differences."""
    step, kinetic = 2e-3, HBARC**2 / MASS
    r = step * np.arange(1, 40_000)
    potential = c0 * np.exp(-(r**2) / (2 * r0**2)) / (2 * math.pi * r0**2) ** 1.5
    potential += charges * 1.4399645 / r
    between = np.full(len(r) - 1, -kinetic / step**2)
    (energy,), u = eigh_tridiagonal(
        2 * kinetic / step**2 + potential, between, select="i", select_range=(0, 0)
    )
    density = u[:, 0] ** 2
    return energy, math.sqrt(density @ r**2) / 2, -density @ (energy - potential) ** 2 / (4 * MASS)


def test_a_halo_has_its_own_convergence():
    found = unboxed("deuteron", Lecs(-442.648))
    (level,) = found.levels
    assert level.radius == pytest.approx(28.271, abs=1e-3)
    assert found.converged and level.radius_change < 3e-4


@pytest.mark.parametrize("coulomb", [False, True])
def test_the_diproton_feels_coulomb(coulomb):
    (level,) = unboxed("pp", Lecs(-520), mode="first-order", coulomb=coulomb).levels
    found = level.energy - level.relativistic_shift, level.radius, level.relativistic_shift
    assert found == pytest.approx(on_a_grid(-520, coulomb), rel=1e-3)
    pair = Hamiltonian(System(MASS, math.inf, 0.5, "pp", coulomb=coulomb), Lecs(-520))
    assert lowest_energy(pair) == pytest.approx(found[0], abs=1e-5)


def test_coulomb_unbinds_a_shallow_diproton():
    assert unboxed("pp", Lecs(-460)).levels
    found = unboxed("pp", Lecs(-460), coulomb=True)
    assert not found.levels and found.converged and on_a_grid(-460, 1)[0] > 0


def test_a_p_wave_binds_with_all_its_states():
    (level,) = unboxed("isovector", Lecs(c3p2=-6000), 0.8).levels
    assert (level.multiplicity, level.waves, level.spin) == (5, ("3P2",), 1)
    boxed = System(MASS, 8.0, 0.8, "isovector", irrep="Eu")
    exact = fveft.spectrum(boxed, Lecs(c3p2=-6000), 1, relativistic="none", solver="plane-wave")
    assert level.energy == pytest.approx(exact.energies[0], abs=2e-3)
    assert unboxed("isovector", Lecs(c3p2=-6000), 0.8, irrep="T2u").energies == [level.energy]
    assert not unboxed("isovector", Lecs(c3p2=-6000), 0.8, irrep="T1u").levels


def test_a_central_term_binds_d_waves_too():
    found = unboxed("dineutron", Lecs(-6000), levels=5)
    assert [level.multiplicity for level in found.levels] == [1, 1, 5]
    assert "only 3 bound state(s)" in found.warnings[0]
    assert "It has 2 more" in unboxed("dineutron", Lecs(-6000)).notes[1]


def test_absence_says_where_it_looked():
    found = unboxed("isoscalar", Lecs(-100, c1p1=10))
    assert not found.levels and found.converged
    assert all(wave in found.notes[0] for wave in ("3S1–3D1", "1P1", "3D2", "1F3"))


@pytest.mark.parametrize("seed", range(4))
def test_gradients_match_the_radial_equation(seed):
    rng = np.random.default_rng(seed)
    values = rng.uniform([-700, -3, -2, -1, 100], [-560, 0, 2, 1, 400])
    lecs = Lecs(**dict(zip(("c0", "c2", "csd", "c4", "cpi"), values, strict=True)))
    lecs, pion = lecs.but({"c0": lecs.c0 + 80 * lecs.c2}), rng.uniform(130, 700)
    (level,) = unboxed("deuteron", lecs, pion_mass=pion).levels
    for name in "c2", "csd", "c4", "cpi":
        moved = (lecs.but({name: getattr(lecs, name) + step}) for step in (-1e-4, 1e-4))
        below, above = (fveft.scattering(MASS, 0.5, own, pion_mass=pion).binding for own in moved)
        assert level.gradient[name] == pytest.approx((below - above) / 2e-4, rel=1e-4)
