import math

import pytest
from references import reference

import fveft
from fveft import HBARC, GaussianTerm, Lecs, System

MASS = HBARC**2 / 41.47
VOLKOV = [GaussianTerm(144.86, 0.82), GaussianTerm(-83.34, 1.60)]


def ground(system, *lecs, **options):
    spectrum = fveft.spectrum(system, *lecs, relativistic="none", **options)
    assert spectrum.converged
    return spectrum.levels[0]


@pytest.mark.parametrize("row", list(reference("three_body_levels").itertuples()))
def test_three_body_reference_levels(row):
    level = ground(System(row.mass, row.box, row.r0, "triton"), Lecs(row.c0, d0=row.d0))
    assert -1e-4 < level.energy - row.energy_none < 0.02
    assert level.multiplicity == 2


def test_three_particles_in_volkovs_potential():
    level = ground(System(MASS, math.inf, 0.5, "triton"), potential=VOLKOV)
    assert level.energy == pytest.approx(-8.46, abs=0.006)


def test_the_minnesota_deuteron():
    potential = [GaussianTerm(200, 1.487**-0.5), GaussianTerm(-178, 0.639**-0.5)]
    level = ground(System(MASS, math.inf, 0.5, "deuteron"), potential=potential)
    assert level.energy == pytest.approx(-2.202, abs=0.001)


@pytest.mark.parametrize("channel", ["dineutron", "triton"])
def test_energy_and_radius_in_a_nearly_harmonic_well(channel):
    depth, reach = 2e4, 30.0
    system = System(MASS, math.inf, 0.5, channel)
    count, level = system.particles, ground(system, potential=[GaussianTerm(-depth, reach)])
    quantum = math.sqrt(41.47 * 2 * count * depth / reach**2)
    zero_point = 1.5 * (count - 1) * quantum
    assert level.energy + depth * math.comb(count, 2) == pytest.approx(zero_point, rel=5e-3)
    radius = math.sqrt(1.5 * (count - 1) / count * 41.47 / quantum)
    assert level.radius == pytest.approx(radius, rel=5e-3)


@pytest.mark.parametrize(("channel", "pairs", "triples"), [("triton", 3, 3), ("helium4", 6, 12)])
def test_weak_coupling_gives_the_first_order_shift(channel, pairs, triples):
    box, lecs = 3.0, Lecs(-0.2, d0=0.1)
    level = ground(System(1634, box, 0.6, channel), lecs)
    expected = pairs * lecs.c0 / box**3 + triples * lecs.d0 / box**6
    assert level.energy == pytest.approx(expected, rel=2e-3)


@pytest.mark.slow
def test_helium4_tends_to_its_infinite_volume_energy():
    small, large, huge, infinite = (
        ground(System(1634, box, 0.8, "helium4"), Lecs(-480, d0=600)).energy
        for box in (4.0, 9.0, 19.0, math.inf)
    )
    assert small < infinite - 5
    assert (large, huge) == pytest.approx((infinite, infinite), rel=2e-3)


@pytest.mark.slow
def test_four_particles_in_volkovs_potential():
    level = ground(System(MASS, math.inf, 0.5, "helium4"), potential=VOLKOV)
    assert level.energy == pytest.approx(-30.42, abs=0.015)


def test_a_state_far_inside_the_regulator_is_warned_of():
    spectrum = fveft.spectrum(System(1634, 3.4, 0.4, "triton"), Lecs(-200, d0=-5000), tolerance=10)
    assert "upper bound only" in spectrum.warnings[0]
    assert "no small correction" in spectrum.levels[0].warnings[0]
