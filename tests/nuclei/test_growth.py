import math
from dataclasses import replace

import numpy as np
import pytest

import fveft
from fveft import Lecs, System
from fveft.errors import InputError
from fveft.nuclei import integrals
from fveft.nuclei.growth import NuclearGrowth
from fveft.nuclei.rounds import Rounds
from fveft.theory.spin_isospin import SIGMA_Z, TAU_Z, pair_projector

HELION, LECS = System(1400, 3, 0.45, "helium3"), Lecs(c0_s=-260, c0_t=-160, d0=110)


def grown(system, lecs, rounds, **options):
    growth = NuclearGrowth(system, **options)
    for _ in range(rounds):
        growth.grow(lecs)
    return growth


def same(first, second):
    return all(map(np.array_equal, first.rounds, second.rounds))


@pytest.fixture(scope="module")
def helion():
    return grown(HELION, LECS, 4)


def test_a_resumed_run_ends_as_an_unbroken_one(helion):
    stored, later = [], []
    grown(HELION, LECS, 2, on_checkpoint=stored.append)
    resume = Rounds(**{name: array.copy() for name, array in stored[-1]._asdict().items()})
    assert same(grown(HELION, LECS, 4, resume=resume, on_checkpoint=later.append), helion)
    assert [len(rounds.sizes) for rounds in later] == [3, 4]


def test_rounds_of_other_couplings_are_not_replayed(helion):
    other = LECS.but({"d0": 50})
    assert same(grown(HELION, other, 2, resume=helion.rounds), grown(HELION, other, 2))


@pytest.mark.parametrize(("channel", "box"), [("helium4", 4.5), ("lithium6", math.inf)])
def test_results_do_not_depend_on_who_does_the_work(channel, box, monkeypatch):
    monkeypatch.setattr(integrals, "WORTH_SHARING", 0)
    monkeypatch.setattr(integrals, "BATCH", 2000)
    shares = []

    def backwards(function, items):
        shares.append(len(items))
        return [function(item) for item in reversed(items)][::-1]

    system = System(1400, box, 0.45, channel)
    assert same(*(grown(system, LECS, 1, mapper=mapper) for mapper in (map, backwards)))
    assert max(shares) > 1


def test_a_basis_that_runs_out_says_so():
    growth = NuclearGrowth(HELION, max_sets=2)
    growth.run(LECS, "none", tolerance=1e-9)
    spectrum = growth.spectrum(LECS, "none", tolerance=1e-9)
    assert (spectrum.converged, spectrum.gaussians) == (False, 16)
    assert "not converged" in spectrum.levels[0].warnings[0]
    assert 1e-9 < spectrum.remaining_change < 0.1


def test_a_run_stops_once_it_has_converged(helion):
    growth = NuclearGrowth(HELION, resume=helion.rounds)
    growth.run(LECS, "none", 0.02)
    assert growth.converged(LECS, "none", 0.02)
    assert 3 <= len(growth.rounds.sizes) <= 4


def test_moved_functions_serve_a_nearby_system(helion):
    system = replace(HELION, mass=1410, box=3.05)
    found = helion.basis.moved(system).solver.levels(LECS, 1, "none")[0].energy
    expected = fveft.spectrum(system, LECS, relativistic="none").energies[0]
    assert abs(expected - helion.energies[0]) > 0.2
    assert found == pytest.approx(expected, abs=0.01)


def test_operators_of_spin_and_isospin(helion):
    basis = helion.basis
    slopes = basis.solver.levels(LECS, 1, "none")[0].gradient
    assert basis.expectation(pair_projector(1, 0), LECS) == pytest.approx(slopes["c0_s"])
    assert basis.expectation(TAU_Z, LECS) == pytest.approx(1)
    assert basis.expectation(SIGMA_Z @ TAU_Z, LECS) == pytest.approx(-0.99396, abs=1e-4)
    with pytest.raises(InputError, match="4×4 or 16×16"):
        basis.operator(np.eye(2))


def test_two_nucleons_agree_with_plane_waves():
    system, lecs = System(1636.02, 4.6496, 0.3), Lecs(-150, -0.5)
    growth = NuclearGrowth(system, 3)
    growth.run(lecs, "first-order", 1e-4)
    exact = fveft.spectrum(system, lecs, 3, solver="plane-wave").energies
    assert growth.spectrum(lecs, "first-order").energies == pytest.approx(exact, abs=1e-3)
