import math

import numpy as np
import pytest
from references import PAPER_BOX, PAPER_MASS

import fveft
from fveft import Lecs, System
from fveft.errors import CollapseError
from fveft.theory.free import free_energy, free_levels
from fveft.theory.system import channel_irreps
from fveft.theory.terms import Separable, natural_units

FRAMES = [(0, 0, 0), (0, 0, 1), (0, 1, 1), (1, 1, 1), (0, 0, 2)]


def without_k4(spectrum):
    return np.array([level.energy - level.relativistic_shift for level in spectrum.levels])


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 15))]
)
def test_both_solvers_agree_at_random_parameters(seed):
    rng = np.random.default_rng(seed)
    channel, frame = ("deuteron", "dineutron", "isoscalar", "isovector")[seed % 4], FRAMES[seed % 5]
    mass, box, r0 = rng.uniform(900, 1700), rng.uniform(3, 8), rng.uniform(0.2, 0.5)
    irrep = str(rng.choice(channel_irreps(channel, frame)[:3]))
    system = System(mass, box, r0, channel, tuple(rng.permutation(frame)), irrep)
    limit = fveft.HBARC**2 / mass * (2 * np.pi * r0**2) ** 1.5 / 8
    c0 = rng.uniform(-35, 10) * r0 * fveft.HBARC**2 / mass
    lecs = Lecs(
        c0, rng.uniform(-3, 0.4) * limit, rng.uniform(-0.6, 0.6) * limit * system.total_spin
    )
    units = natural_units(mass, r0)
    waves = [term.name for term in system.terms if isinstance(term.operator, Separable)]
    lecs = lecs.but({name: rng.uniform(-0.5, 1) * units[name] for name in waves})
    mode = ("first-order", "covariant")[seed // 2 % 2]
    gaussian, exact = (
        fveft.spectrum(system, lecs, relativistic=mode, solver=s)
        for s in ("gaussian", "plane-wave")
    )
    np.testing.assert_allclose(gaussian.energies, exact.energies, atol=5e-3, rtol=0)
    np.testing.assert_allclose(without_k4(gaussian), without_k4(exact), atol=1e-3, rtol=0)


@pytest.mark.slow
@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("channel", ["dineutron", "deuteron"])
def test_free_levels_up_to_four_units(channel, frame):
    for irrep in channel_irreps(channel, frame):
        system = System(PAPER_MASS, PAPER_BOX, 0.4, channel, frame, irrep)
        momenta = [pair for pair in free_levels(system, 12) if sum(pair) <= 4]
        expected = sorted(free_energy(system, pair, "first-order") for pair in momenta)
        *found, beyond = fveft.spectrum(system, levels=len(momenta) + 1).energies
        np.testing.assert_allclose(found, expected, atol=1e-3, rtol=0, err_msg=irrep)
        assert beyond > 4.2 * system.box_energy


@pytest.mark.parametrize(
    ("r0", "lecs"), [(0.2, Lecs(-134, -1.07)), (0.2, Lecs(-90)), (0.4, Lecs(-161, 0.25))]
)
def test_full_mode_is_sound_or_refuses(r0, lecs):
    system = System(PAPER_MASS, PAPER_BOX, r0)
    first = fveft.spectrum(system, lecs)
    try:
        full = fveft.spectrum(system, lecs, relativistic="full")
    except CollapseError:
        assert r0 < 0.4
        return
    for level, energy in zip(first.levels, full.energies, strict=True):
        assert 0 < level.energy - energy < 0.5 * abs(level.relativistic_shift)


def test_full_mode_refuses_a_hard_regulator():
    with pytest.raises(CollapseError, match="collapses"):
        fveft.spectrum(System(940, PAPER_BOX, 0.2), Lecs(-170), relativistic="full")


def test_an_unreached_tolerance_is_flagged(monkeypatch):
    monkeypatch.setattr("fveft.spectra.gaussian.MAX_SETS", 3)
    spectrum = fveft.spectrum(System(PAPER_MASS, PAPER_BOX, 0.4), Lecs(-161), tolerance=1e-12)
    assert not spectrum.converged
    assert "not converged" in spectrum.levels[0].warnings[0]


def test_infinite_volume_deuteron_matches_the_radial_equation():
    system, lecs = System(PAPER_MASS, math.inf, 0.4, "deuteron"), Lecs(-260, -0.3, 0.8)
    spectrum = fveft.spectrum(system, lecs, 2, relativistic="none")
    binding = fveft.scattering(PAPER_MASS, 0.4, lecs).binding
    assert spectrum.energies == pytest.approx([-binding], abs=1e-3)
    assert "only 1 bound state" in spectrum.warnings[0]


def test_an_unbound_pair_has_no_level_in_infinite_volume():
    spectrum = fveft.spectrum(System(PAPER_MASS, math.inf, 0.4), Lecs(-161))
    assert spectrum.levels == ()
    assert "no bound state" in spectrum.warnings[0]


def test_strong_derivative_terms_are_warned_of():
    system = System(PAPER_MASS, PAPER_BOX, 0.4)
    assert "sharp features" in fveft.spectrum(system, Lecs(-100, 2.5), 1, tolerance=1.0).warnings[0]
