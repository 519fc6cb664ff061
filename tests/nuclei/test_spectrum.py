import itertools
import math
from collections import Counter

import numpy as np
import pytest
from references import reference

import fveft
from fveft import HBARC, GaussianTerm, Lecs, System
from fveft.nuclei.growth import NuclearGrowth

MASS = HBARC**2 / 41.47
POTENTIALS = {
    "volkov": [GaussianTerm(144.86, 0.82), GaussianTerm(-83.34, 1.60)],
    "minnesota": [
        *(GaussianTerm(200, 1.487**-0.5, *pair) for pair in ((1, 0), (0, 1))),
        GaussianTerm(-178, 0.639**-0.5, 1, 0),
        GaussianTerm(-91.85, 0.465**-0.5, 0, 1),
    ],
}
SYMMETRIC = {3: "triton", 4: "helium4", 5: "symmetric5", 6: "symmetric6"}


def solved(system, *arguments, **options):
    spectrum = fveft.spectrum(system, *arguments, relativistic="none", **options)
    assert spectrum.converged
    return spectrum


def ground(system, *lecs, **options):
    return solved(system, *lecs, **options).levels[0]


def unboxed(channel, r0=0.5, **options):
    return System(MASS, math.inf, r0, channel, **options)


def reference_spectra():
    table = reference("nuclei_levels")
    groups = table.groupby(list(table.columns[:-2]), sort=False)
    return [pytest.param(rows, id="-".join(map(str, key))) for key, rows in groups]


@pytest.mark.parametrize("rows", reference_spectra())
def test_reference_levels_with_spin_and_isospin(rows):
    row = next(rows.itertuples())
    system = System(
        row.mass, row.box, row.r0, row.channel, spin=row.spin, coulomb=row.coulomb == "yes"
    )
    spectrum = solved(system, Lecs(c0_s=row.c0_s, c0_t=row.c0_t, d0=row.d0), len(rows))
    allowed = 0.003 if system.particles == 3 else 0.02
    assert spectrum.energies == pytest.approx(list(rows.energy_none), abs=allowed)
    assert spectrum.levels[0].multiplicity == 2 * row.spin + 1
    assert "total spin" in spectrum.notes[0]


@pytest.mark.parametrize("row", list(reference("three_body_levels").itertuples()))
def test_three_body_reference_levels(row):
    level = ground(System(row.mass, row.box, row.r0, "triton"), Lecs(row.c0, d0=row.d0))
    assert -1e-4 < level.energy - row.energy_none < 0.002


@pytest.mark.parametrize(
    "row",
    [
        pytest.param(
            row,
            marks=[pytest.mark.slow] * (row.particles > 5),
            id=f"{row.potential}-{row.particles}-{row.coulomb}",
        )
        for row in reference("benchmark_nuclei")
        .drop_duplicates(["potential", "particles", "coulomb"], keep="last")
        .itertuples()
    ],
)
def test_the_energies_of_the_fortran_code_are_passed(row):
    channel = SYMMETRIC[row.particles] if row.state == "symmetric" else row.state
    system = unboxed(channel, coulomb=row.coulomb == "yes")
    growth = NuclearGrowth(system, potential=POTENTIALS[row.potential])
    growth.grow(Lecs())
    target = row.energy + 5e-5  # the table is rounded
    while growth.energies[0] > target and growth.basis.size < 50:
        growth.grow(Lecs())
    room = 1.7 if channel == "lithium6" else 0.02  # that row is far from converged
    assert row.energy - room < growth.energies[0] <= target


def test_the_triton_of_schiavilla_and_others():
    system = System(938.95, math.inf, 0.5**0.5, "triton")
    potential = [GaussianTerm(-67.5289, 1.54593, 1, 0), GaussianTerm(-30.4836, 1.83039, 0, 1)]
    level = ground(system, Lecs(d0=873.56), potential=potential)
    assert level.energy == pytest.approx(-8.476, abs=0.002)


def free_levels(spin, most):
    """Σn² of each free level of three nucleons, from the characters of S₃ and the cubic group."""
    mixed = {3: 2, 1: 0, 0: -1}  # by the number of particles that stay
    axes = list(itertools.product((1, -1), repeat=3))
    rotations = np.array(
        [np.eye(3, dtype=int)[list(p)] * s for p in itertools.permutations(range(3)) for s in axes]
    )
    counts = Counter()
    for first, second in itertools.product(itertools.product(range(-2, 3), repeat=3), repeat=2):
        momenta = np.array([first, second, np.negative(first) - second])
        if (shell := (momenta**2).sum()) > most:
            continue
        for order in itertools.permutations(range(3)):
            stay = sum(order[k] == k for k in range(3))
            character = mixed[stay] ** (2 if spin == 0.5 else 1)
            fixed = (momenta[list(order)] @ rotations == momenta).all(axis=(1, 2)).sum()
            counts[shell] += character * fixed
    return sorted(shell for shell, total in counts.items() for _ in range(total // (6 * 48)))


@pytest.mark.parametrize(("spin", "most"), [(0.5, 4), (1.5, 4)])
def test_every_free_level_is_found(spin, most):
    system, shells = System(1634, 3.4, 0.4, "triton", spin=spin), free_levels(spin, most)
    found = solved(system, Lecs(), len(shells)).energies
    assert found == pytest.approx([shell * system.box_energy for shell in shells], abs=0.005)


@pytest.mark.parametrize(("channel", "pairs", "triples"), [("triton", 3, 3), ("helium4", 6, 12)])
def test_weak_coupling_gives_the_first_order_shift(channel, pairs, triples):
    box, lecs = 3.0, Lecs(-0.2, d0=0.1)
    level = ground(System(1634, box, 0.6, channel), lecs)
    expected = pairs * lecs.c0 / box**3 + triples * lecs.d0 / box**6
    assert level.energy == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(("channel", "quanta"), [("triton", 0), ("symmetric5", 0), ("helium6", 2)])
def test_energy_and_radius_in_a_nearly_harmonic_well(channel, quanta):
    """Pauli's principle puts two of six nucleons into the p shell."""
    depth, reach = 2e4, 30.0
    growth = NuclearGrowth(unboxed(channel), potential=[GaussianTerm(-depth, reach)])
    growth.grow(Lecs())
    count, level = growth.system.particles, growth.spectrum(Lecs(), "none").levels[0]
    quantum, quanta = math.sqrt(41.47 * 2 * count * depth / reach**2), quanta + 1.5 * (count - 1)
    assert level.energy + depth * math.comb(count, 2) == pytest.approx(quanta * quantum, rel=5e-3)
    assert level.radius == pytest.approx(math.sqrt(quanta / count * 41.47 / quantum), rel=5e-3)


def test_a_triton_above_the_deuteron_is_not_bound():
    spectrum = solved(System(939, math.inf, 1, "triton"), Lecs(c0_s=-1232, c0_t=-500, d0=1e5))
    assert spectrum.threshold == pytest.approx(
        -fveft.scattering(939, 1, Lecs(-1232)).binding, abs=1e-4
    )
    assert not spectrum.levels
    assert "no bound state" in spectrum.warnings[-1]


@pytest.mark.slow
def test_a_lithium6_at_its_threshold_says_what_could_be_missed():
    system = System(938.92, math.inf, 1, "lithium6", coulomb=True)
    spectrum = solved(system, Lecs(c0_s=-1180, c0_t=-830, d0=1500))
    deuteron = fveft.scattering(938.92, 1, Lecs(-1180)).binding
    assert spectrum.threshold == pytest.approx(-35.160 - deuteron, abs=0.02)
    assert not spectrum.levels
    assert "could be missed" in spectrum.warnings[-1]


def test_a_threshold_needs_fragments_that_can_make_the_spin():
    lecs = Lecs(c0_s=-1200, c0_t=-1400)
    for spin, strength in ((0.5, lecs.c0_t), (1.5, lecs.c0_s)):
        threshold = solved(unboxed("triton", 1, spin=spin), lecs).threshold
        assert threshold == pytest.approx(
            -fveft.scattering(MASS, 1, Lecs(strength)).binding, abs=1e-4
        )


@pytest.mark.slow
def test_helium4_breaks_up_into_the_triton_and_has_one_excited_state():
    options = {"potential": POTENTIALS["volkov"]}
    spectrum = solved(unboxed("helium4"), Lecs(), 3, **options)
    assert spectrum.threshold == pytest.approx(-8.4649, abs=0.001)
    lowest, excited = spectrum.energies
    assert lowest == pytest.approx(-30.418, abs=0.01)
    assert 0.1 < spectrum.threshold - excited < 0.4


def test_k4_is_the_first_order_shift_of_a_heavy_nucleus():
    """For three equal masses in a symmetric harmonic state ⟨p⁴⟩ = (5/3)⟨p²⟩²."""
    system, well = unboxed("triton"), [GaussianTerm(-2e4, 300.0)]
    level = fveft.spectrum(system, potential=well).levels[0]
    kinetic = (level.energy - level.relativistic_shift + 6e4) / 2 / 3
    assert level.relativistic_shift == pytest.approx(-3 * 5 / 3 * kinetic**2 / (2 * MASS), rel=2e-3)


@pytest.mark.slow
def test_helium4_at_a_small_regulator_tends_to_its_infinite_volume_energy():
    small, middle, large, infinite = (
        ground(System(1634, box, 0.2, "helium4"), Lecs(-128, d0=17)).energy
        for box in (3.4, 4.5, 6.7, math.inf)
    )
    assert small < -134.80
    assert infinite - 0.5 < middle < infinite - 0.05
    assert large == pytest.approx(infinite, abs=0.02)
