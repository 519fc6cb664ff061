"""Pion exchange and the shape term, in both solvers and in the radial equation."""

import math

import numpy as np
import pytest
from references import reference

import fveft
from fveft import HBARC, Lecs, System
from fveft.errors import InputError
from fveft.spectra.luscher import luscher_k_cot_delta
from fveft.spectra.plane_wave import PlaneWaveSolver
from fveft.spectra.scattering import k_cot_delta

MASS, PION, CPI = 938.92, 138.04, 374.4


def cases(name):
    table = reference(name)
    keys = list(table.columns[:-2])
    for key, rows in table.groupby(keys, sort=False):
        given = dict(zip(keys, key, strict=True))
        lecs = Lecs(**{n: given.pop(n) for n in ("c0", "c2", "c4", "cpi") if n in given})
        yield pytest.param(System(**given), lecs, rows, id="-".join([name, *key[-3:]]))


LEVELS = [*cases("shape_levels"), *cases("pion_levels")]


def assert_levels(system, lecs, rows, solver):
    found = fveft.spectrum(system, lecs, len(rows), relativistic="covariant", solver=solver)
    assert found.energies == pytest.approx(list(rows.energy_covariant), abs=1e-3)
    assert found.converged and not found.warnings and not found.deep_states


@pytest.mark.parametrize(("system", "lecs", "rows"), LEVELS)
def test_plane_waves_meet_the_reference(system, lecs, rows):
    assert_levels(system, lecs, rows, "plane-wave")


@pytest.mark.slow
@pytest.mark.parametrize(("system", "lecs", "rows"), LEVELS)
def test_gaussians_meet_the_reference(system, lecs, rows):
    assert_levels(system, lecs, rows, "gaussian")


def test_phases_meet_the_reference():
    table = reference("pion_phases")
    for (mass, r0, c0, cpi, pion), rows in table.groupby(list(table.columns[:5])):
        found = fveft.scattering(mass, r0, Lecs(c0, cpi=cpi), pion_mass=pion, k=[50, 150, 250])
        assert len(found.phase_shifts) == 14 and len(found.mixing_angles) == 3
        for wave, own in rows.groupby("wave"):
            for label, column in zip(wave.split("-"), ("delta", "second_delta"), strict=False):
                misses = found.phase_shifts[label] - own[f"{column}_deg"]
                assert np.abs((misses + 90) % 180 - 90).max() < 1e-3
            if "-" in wave:
                expected = list(own.mixing_angle_deg)
                assert found.mixing_angles[wave] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("row", list(reference("pion_deuteron").itertuples()), ids=["0.5", "0.6"])
def test_the_deuteron_meets_the_reference(row):
    lecs = Lecs(row.c0, cpi=row.cpi)
    found = fveft.scattering(row.mass, row.r0, lecs, pion_mass=row.pion_mass)
    assert found.binding == pytest.approx(row.binding_mev, rel=1e-5)
    assert found.d_to_s_ratio == pytest.approx(row.d_to_s_ratio, rel=1e-3)
    system = System(row.mass, math.inf, row.r0, "deuteron", pion_mass=row.pion_mass)
    (level,) = fveft.spectrum(system, lecs, relativistic="none").levels
    assert level.orbital_shares["L=2"] == pytest.approx(found.d_state_share, rel=1e-5)


def test_the_shape_term_meets_luschers_condition():
    lecs, box = Lecs(-560, -4, c4=3), 9.0
    levels = PlaneWaveSolver(System(1170, box, 0.5)).levels(lecs, 3, "none")
    squares = np.array([1170 * level.energy / HBARC**2 for level in levels])
    expected = luscher_k_cot_delta(squares, box)
    assert k_cot_delta(1170, 0.5, lecs, squares) == pytest.approx(expected, rel=1e-3)
    assert k_cot_delta(1170, 0.5, lecs.but({"c4": 0}), squares) != pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("mode", ["none", "first-order", "covariant"])
def test_gradients_match_finite_differences(mode):
    system = System(1170, 3.6, 0.5, "isoscalar", (0, 0, 1), "E", pion_mass=420)
    solver, lecs = PlaneWaveSolver(system), Lecs(-400, -1.5, c4=0.5, cpi=280)
    levels = solver.levels(lecs, 2, mode)
    for name, step in ("cpi", 1.0), ("c4", 0.01):
        moved = (lecs.but({name: getattr(lecs, name) + sign * step}) for sign in (1, -1))
        above, below = ([a.energy for a in solver.levels(own, 2, mode)] for own in moved)
        expected = (np.array(above) - below) / (2 * step)
        assert [a.gradient[name] for a in levels] == pytest.approx(expected, rel=2e-3, abs=1e-5)


@pytest.mark.parametrize(("frame", "irrep"), [((0, 0, 1), "E"), ((1, 1, 1), "A2")])
def test_a_compact_state_has_one_mass_in_every_frame(frame, irrep):
    lecs, system = (
        Lecs(-1200, cpi=300),
        System(1500, 7.0, 0.6, "deuteron", frame, irrep, pion_mass=500),
    )
    (level,) = PlaneWaveSolver(system).levels(lecs, 1, "covariant")
    found = math.sqrt((level.energy + 3000) ** 2 - system.boost.momentum**2)
    exact = fveft.scattering(1500, 0.6, lecs, pion_mass=500, relativistic="covariant")
    assert 3000 - found == pytest.approx(exact.binding, abs=3e-3)


@pytest.mark.parametrize("within", [None, "A1g"])
def test_a_deep_state_is_named_and_leaves_the_numbers(within):
    system, lecs = System(MASS, 4.0, 0.5, "deuteron", pion_mass=PION), Lecs(-3400, cpi=CPI)
    levels = PlaneWaveSolver(system).levels(lecs, 2, "none", within)
    radial = fveft.scattering(MASS, 0.5, lecs, pion_mass=PION)
    (deep,), (exact,) = levels[1].deep_states, radial.deep_states
    assert (deep.wave, deep.energy) == (exact.wave, pytest.approx(exact.energy, abs=3))
    assert exact.wave == "3S1" and exact.energy < -500 and levels[0].energy > -60
    assert "1 spurious deep state" in levels[0].warnings[0] and radial.warnings


@pytest.mark.slow
def test_gaussians_skip_a_deep_state_too():
    system, lecs = System(MASS, 4.0, 0.5, "deuteron", pion_mass=PION), Lecs(-3400, cpi=CPI)
    found, exact = (
        fveft.spectrum(system, lecs, 2, relativistic="covariant", solver=solver)
        for solver in ("gaussian", "plane-wave")
    )
    assert found.energies == pytest.approx(exact.energies, abs=3e-3)
    assert len(found.deep_states) == 1


def test_a_small_r0_binds_in_3p0():
    found = fveft.scattering(MASS, 0.15, Lecs(cpi=CPI), pion_mass=PION, k=[0.0])
    assert [state.wave for state in found.deep_states] == ["3S1", "3P0"]
    assert found.bound_states == 1 and found.binding < 1
    assert found.phase_shifts["3S1"] + found.phase_shifts["3P0"] == pytest.approx([180, 0])
    shallow = fveft.scattering(MASS, 0.16, Lecs(cpi=CPI), pion_mass=PION, k=[0.0])
    assert "3P0 has a bound state" in shallow.warnings[1]


def test_the_pion_needs_its_mass():
    with pytest.raises(InputError, match="needs the pion's mass"):
        fveft.spectrum(System(MASS, 4.0, 0.5), Lecs(cpi=CPI))
    with pytest.raises(InputError, match="needs the pion's mass"):
        fveft.scattering(MASS, 0.5, Lecs(cpi=CPI))


def test_nothing_is_continued_onto_the_cut():
    with pytest.raises(InputError, match="left-hand cut"):
        k_cot_delta(MASS, 0.5, Lecs(cpi=CPI), [-((PION / HBARC / 2) ** 2)], pion_mass=PION)
