import math

import numpy as np
import pytest

import fveft
from fveft import HBARC, FveftError, GaussianTerm, Lecs, System
from fveft.api.distributions import distributions

LECS = Lecs(c0_s=-520, c0_t=-380, d0=300)


def moment(found, name, power):
    r = np.array(found.radii)
    return np.trapezoid(4 * np.pi * r ** (2 + power) * getattr(found, name), r)


@pytest.mark.parametrize(("channel", "count"), [("deuteron", 2), ("triton", 3), ("symmetric5", 5)])
def test_a_harmonic_well_gives_gaussians(channel, count):
    depth, reach, mass = 2e4, 100.0, 940.0
    found = distributions(
        System(mass, math.inf, 0.5, channel), potential=[GaussianTerm(-depth, reach)]
    )
    pair_variance = HBARC / math.sqrt(2 * count * mass * depth / reach**2)
    r = np.array(found.radii)
    for own, variance in (found.pair, 1), (found.nucleon, (count - 1) / (2 * count)):
        variance *= pair_variance
        expected = np.exp(-(r**2) / (2 * variance)) / (2 * np.pi * variance) ** 1.5
        assert own == pytest.approx(expected, abs=3e-3 * expected[0])


def test_moments_and_contacts_are_those_of_the_solver():
    system = System(1400, math.inf, 0.6, "triton")
    found, (level,) = (
        distributions(system, LECS),
        fveft.spectrum(system, LECS, relativistic="none").levels,
    )
    assert [moment(found, name, 0) for name in ("pair", "nucleon")] == pytest.approx(
        [1, 1], abs=2e-3
    )
    assert moment(found, "nucleon", 2) == pytest.approx(level.radius**2, rel=5e-3)
    assert moment(found, "pair", 2) == pytest.approx(3 * level.radius**2, rel=2e-2)
    assert max(found.pair_change, found.nucleon_change) < 2e-3
    assert len(found.records()) == len(found.radii)


@pytest.mark.parametrize("channel", ["deuteron", "triton"])
def test_in_a_box_the_pairs_give_the_contact(channel):
    """∂E/∂c0 is the pairs' element of g."""
    system, lecs = System(1400, 3.6, 0.35, channel), Lecs(-150)
    found, (level,) = (
        distributions(system, lecs),
        fveft.spectrum(system, lecs, 1, relativistic="none").levels,
    )
    r = np.array(found.radii)
    g = np.exp(-(r**2) / (2 * 0.35**2)) / (2 * np.pi * 0.35**2) ** 1.5
    contact = np.trapezoid(4 * np.pi * r**2 * g * found.pair, r)
    assert math.comb(system.particles, 2) * contact == pytest.approx(level.gradient["c0"], rel=3e-3)


def test_free_nucleons_fill_the_box():
    found = distributions(System(1400, 3.0, 0.6, "triton"), radii=[0, 0.7, 1.4])
    assert found.pair == pytest.approx([3.0**-3] * 3, rel=1e-2)
    # Along an axis, the mean of two uniform distances has a triangular density that ends at L/3.
    assert found.nucleon[0] == pytest.approx(1.0, rel=0.01)


@pytest.mark.parametrize("channel", ["triton", pytest.param("helium4", marks=pytest.mark.slow)])
def test_a_large_box_gives_infinite_volume(channel):
    radii = [0, 0.4, 0.8, 1.5]
    boxed, free = (
        distributions(System(1400, box, 0.6, channel), LECS, radii=radii) for box in (12, math.inf)
    )
    assert boxed.pair == pytest.approx(free.pair, rel=0.015, abs=1e-4)
    assert boxed.nucleon == pytest.approx(free.nucleon, rel=0.015, abs=1e-4)


@pytest.mark.parametrize(
    ("system", "options", "cause"),
    [
        (System(1400, math.inf, 0.6), {}, "dineutron has no bound state"),
        (System(1400, 4, 0.6, frame=(0, 0, 1)), {}, "at rest"),
        (System(1400, 4, 0.6, "triton"), {"lecs": Lecs(csd=5)}, "need infinite volume"),
        (System(1400, 4, 0.6), {"radii": [2.5]}, "half the box"),
    ],
)
def test_what_has_no_distributions_is_refused(system, options, cause):
    with pytest.raises(FveftError, match=cause):
        distributions(system, **options)
