import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from references import ROOT, reference

import fveft
from fveft import HBARC, Lecs, System
from fveft.errors import UnboundedError
from fveft.nuclei.growth import NuclearGrowth
from fveft.nuclei.tensor import integrals, threads
from fveft.spectra.unboxed import lowest_energy

PION = Lecs(c0_s=-453, c0_t=-300, d0=300, cpi=374.4)
TRITON = System(938.92, math.inf, 0.6, "triton", pion_mass=138.04)


@cache
def argonne():
    return fveft.load_potential(ROOT / "tests/reference/argonne_v8p.csv")


def grown(system, lecs, rounds, potential=()):
    growth = NuclearGrowth(system, potential=potential)
    for _ in range(rounds):
        growth.grow(lecs)
    return growth


@pytest.fixture(scope="module")
def triton():
    return grown(TRITON, PION, 3).basis


def energy_of(basis, lecs):
    return basis.solver.levels(lecs, 1, "none")[0].energy


def test_two_nucleons_give_the_deuteron_of_the_radial_equation():
    system = System(1050, math.inf, 0.7, "deuteron", pion_mass=250)
    lecs = Lecs(c0=-660, c2=-8, csd=5, cpi=330)
    growth = grown(system, lecs, 4)
    exact = lowest_energy(growth.hamiltonian(lecs))
    assert exact < -1
    assert growth.energies[0] == pytest.approx(exact, abs=2e-4)


def test_two_nucleons_in_a_box_give_the_deuteron_of_plane_waves():
    system, lecs = replace(TRITON, channel="deuteron", box=3.4, irrep=""), Lecs(c0=-453, cpi=374.4)
    exact = fveft.spectrum(system, lecs, 1, relativistic="none", solver="plane-wave").energies[0]
    assert grown(system, lecs, 4).energies[0] == pytest.approx(exact, abs=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize("index", [0, 1])
def test_tritons_in_a_box_agree_with_a_grid(index):
    row = reference("pion_tritons").iloc[index]
    # The table has the sign of helium-3, the triton's mirror.
    system = System(row.mass, row.box, row.r0, "helium3", pion_mass=row.pion_mass)
    found = fveft.elements(system, Lecs(c0_s=row.c0_s, c0_t=row.c0_t, d0=row.d0, cpi=row.cpi))
    assert found.energies["helium3"] == pytest.approx(row.energy_none, abs=0.003)
    assert found["sigma_tau"] == pytest.approx(row.sigma_tau, abs=0.001)


def test_a_large_box_gives_the_triton_of_infinite_volume(triton):
    energy = energy_of(triton, PION)
    shifts = [energy_of(triton.moved(replace(TRITON, box=box)), PION) - energy for box in (9, 36)]
    assert shifts[0] < -0.05
    assert abs(shifts[1]) < 1e-4


def test_the_slope_by_cpi_is_that_of_bases_optimised_on_either_side(triton):
    slope = triton.solver.levels(PION, 1, "none")[0].gradient["cpi"]
    above, below = (grown(TRITON, PION.but({"cpi": 374.4 + s}), 3).energies[0] for s in (8, -8))
    assert slope == pytest.approx((above - below) / 16, rel=0.01)


@pytest.mark.parametrize("distance, squares", [("pair", 3), ("nucleon", 1)])
def test_distributions_hold_the_norm_and_the_radius(triton, distance, squares):
    nodes, weights = np.polynomial.legendre.leggauss(40)
    radii = 22 * ((nodes + 1) / 2) ** 2
    shells = 4 * np.pi * radii**2 * 11 * (nodes + 1) * weights
    shells *= triton.distribution(PION, 0, distance, radii)
    radius2 = triton.means("radius2", triton.state(PION))
    assert shells.sum() == pytest.approx(1, abs=1e-4)
    assert shells @ radii**2 == pytest.approx(squares * radius2, rel=1e-3)


def test_the_result_does_not_depend_on_the_threads(monkeypatch):
    monkeypatch.setattr(integrals, "LEAST_SHARE", 2)
    found = []
    for count in (1, 3):
        monkeypatch.setattr(threads, "cores", lambda count=count: count)
        found.append(grown(TRITON, PION, 1).rounds)
    assert all(np.array_equal(*both) for both in zip(*found, strict=True))


def test_a_spurious_pair_is_refused_before_it_collapses_a_nucleus():
    with pytest.raises(UnboundedError, match="spurious"):
        fveft.spectrum(replace(TRITON, r0=0.15), Lecs(cpi=374.4), relativistic="none")


@pytest.mark.slow
def test_the_triton_of_argonne_v8p():
    system = System(HBARC**2 / 41.47, math.inf, 0.5, "triton")
    found = fveft.spectrum(system, potential=argonne())  # a table needs no mode
    assert found.converged
    assert found.energies[0] == pytest.approx(-7.76, abs=0.012)


@pytest.mark.slow
def test_helium4_nears_the_benchmark_of_argonne_v8p():
    system = System(HBARC**2 / 41.47, math.inf, 0.5, "helium4")
    level = grown(system, Lecs(), 5, argonne()).spectrum(Lecs(), "none").levels[0]
    assert -25.93 < level.energy < -25.8
    assert level.orbital_shares["L=2"] == pytest.approx(0.139, abs=0.002)
