"""No bound state is missed, and none is made up."""

import math

import numpy as np
import pytest
from references import reference

import fveft
from fveft import Lecs, System
from fveft.nuclei import growth
from fveft.nuclei.central import CentralAnsatz
from fveft.nuclei.functions import Functions
from fveft.nuclei.operators import Nucleus
from fveft.nuclei.spectrum import start_growth
from fveft.nuclei.subspace import Subspace

MASS = 938.92
HELIUM4 = System(MASS, math.inf, 0.2, "helium4"), Lecs(c0_s=-188.446, c0_t=-172.995, d0=76.623)
# This triton is a neutron 37 fm from a deuteron.
HALO = System(MASS, math.inf, 1.0, "triton"), Lecs(c0_s=-1232, c0_t=-900, d0=1e5)


def solved(system, lecs, levels=1, **options):
    return fveft.spectrum(system, lecs, levels, relativistic="none", **options)


def on_ladders(system, lecs, count):
    """Three nucleons without any search: every width of a pair with every distance of the third."""
    ladders = np.geomspace(0.5 * system.r0, 60, 14), np.geomspace(0.6 * system.r0, 300, 15)
    pair, third = (widths.ravel() ** -2 for widths in np.meshgrid(*ladders))
    strengths = np.column_stack([pair - third / 4, third / 2, third / 2])
    functions, ansatz = Functions(strengths, strengths[:, :0]), CentralAnsatz(Nucleus.of(system))
    couplings = {"k2": 1.0, "c0_s": lecs.c0_s, "c0_t": lecs.c0_t, "d0": lecs.d0}
    return Subspace(ansatz, functions, couplings, count, -10.0)


def hard_cases():
    for row in reference("hard_nuclei").itertuples():
        for seed in range(2):
            marks = [pytest.mark.slow] * (seed > 0 or row.Index in (1, 3))
            yield pytest.param(row, seed, marks=marks, id=f"{row.channel}-{row.r0}-{seed}")


@pytest.mark.parametrize(("row", "seed"), list(hard_cases()))
def test_the_hard_nuclei_are_found(row, seed):
    system = System(row.mass, math.inf, row.r0, row.channel)
    found = solved(system, Lecs(c0_s=row.c0_s, c0_t=row.c0_t, d0=row.d0), row.level + 1, seed=seed)
    allowed = 0.01 if system.particles == 4 else 0.001
    assert found.energies[row.level] == pytest.approx(row.energy_none, abs=allowed)
    assert found.converged


@pytest.mark.slow
@pytest.mark.parametrize(("r0", "seed"), [(0.1, 3), (0.3, 1), (1.2, 4)])
def test_a_scan_of_the_regulator_finds_helium4(r0, seed):
    nature = {"deuteron": {"binding": 2.2246}, "dineutron": {"scattering_length": -23.74}}
    nature |= {"mass": MASS, "triton": {"binding": 8.4818}}
    lecs = fveft.fit(r0=r0, order="lo", observables=nature, seed=seed)["triton"].lecs
    found = solved(System(MASS, math.inf, r0, "helium4"), lecs, seed=seed)
    assert found.threshold == pytest.approx(-8.4818, abs=0.002)
    assert -31 < found.energies[0] < -22


@pytest.mark.slow
def test_elements_and_large_boxes_find_them_too():
    system, lecs = HELIUM4
    assert fveft.elements(system, lecs, tolerance=0.01).energies["helium4"] == pytest.approx(
        -25.622, abs=0.01
    )
    boxed = solved(System(MASS, 20, 0.2, "helium4"), lecs, tolerance=0.1)
    assert boxed.energies[0] == pytest.approx(-25.622, abs=0.2)


def test_a_halo_is_found_with_its_radius():
    found = solved(*HALO)
    (level,), expected = found.levels, on_ladders(*HALO, 1).energies[0]
    assert found.converged
    assert expected - 0.002 < level.energy < min(expected + 2e-4, found.threshold - 0.01)
    # With a tail exp(−κρ), ⟨ρ²⟩ is a little over 1/2κ², and the nucleons' is 2/9 of that.
    kappa = math.sqrt(4 / 3 * MASS * (found.threshold - level.energy)) / fveft.HBARC
    assert 1 < level.radius * 3 * kappa < 1.25
    assert level.radius_change < 0.05 * level.radius


@pytest.mark.parametrize(
    ("case", "energy"), [(HALO, -2.2298), pytest.param(HELIUM4, -25.622, marks=pytest.mark.slow)]
)
def test_the_other_starts_find_what_the_first_has_missed(case, energy, monkeypatch):
    system, lecs = case
    hasty = start_growth(system, lecs, 1, growth.NuclearGrowth)
    hasty._wall = 300.0
    for _ in range(3):
        hasty.grow(lecs)
    assert hasty.energies[0] > hasty.threshold.energy
    with monkeypatch.context() as patch:
        patch.setattr(hasty, "converged", lambda *_: True)
        assert not hasty.finished(lecs, "none")
    hasty.run(lecs, "none")
    found = hasty.spectrum(lecs, "none")
    assert (found.converged, found.energies[0]) == (True, pytest.approx(energy, rel=2e-4))


def test_what_is_unbound_says_what_was_tried():
    system, lecs = HALO[0], HALO[1].but({"c0_t": -500})
    found = solved(system, lecs)
    assert on_ladders(system, lecs, 1).energies[0] > found.threshold
    assert (found.levels, found.converged) == ((), True)
    assert found.threshold == pytest.approx(
        -fveft.scattering(MASS, 1, Lecs(-1232)).binding, abs=1e-4
    )
    assert "three starts" in found.notes[-1]
    hidden = float(found.warnings[-1].split("less than about ")[1].split()[0])
    assert 0 < hidden < 0.02


@pytest.mark.slow
def test_rounding_errors_bind_no_neutron_to_a_deep_deuteron():
    """Pauli's principle keeps them apart, so all Gaussians are both narrow and very wide."""
    found = solved(System(1634, math.inf, 0.2, "triton", spin=1.5), Lecs(c0_s=-190, c0_t=-105))
    assert (found.levels, found.converged) == ((), True)


@pytest.mark.slow
def test_two_deuterons_that_barely_bind_are_found():
    """The squeezed basis alone ends above their threshold."""
    found = solved(
        System(MASS, math.inf, 0.15, "helium4"), Lecs(c0_s=-140, c0_t=-100, d0=1e4), seed=1
    )
    assert found.threshold - found.energies[0] == pytest.approx(0.045, abs=0.01)
    assert found.remaining_change < 0.01


def test_a_radius_that_still_moves_is_not_converged():
    short = growth.NuclearGrowth(HALO[0], max_sets=3)
    short.run(HALO[1], "none", tolerance=0.1)
    found = short.spectrum(HALO[1], "none", tolerance=0.1)
    assert not found.converged
    assert "radius has not converged" in found.levels[0].warnings[0]


def test_the_functions_that_are_needed_keep_the_level():
    (system, lecs), whole = HALO, on_ladders(*HALO, 1)
    few = whole.needed(1e-3, 1000)
    couplings = {"k2": 1.0, "c0_s": lecs.c0_s, "c0_t": lecs.c0_t, "d0": lecs.d0}
    kept = Subspace(CentralAnsatz(Nucleus.of(system)), few, couplings, 1, -3.0)
    assert few.size < whole.functions.size / 2
    assert 0 < kept.energies[0] - whole.energies[0] < 1.01e-3
