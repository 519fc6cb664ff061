"""Fits with the pion, the shape term, a fixed potential, and a bound state among the levels."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from synthetic import synthetic_data

import fveft
from fveft import GaussianTerm, Lecs, System
from fveft.errors import InputError
from fveft.inputs.lattice import Ensemble, LatticeData, LatticeLevel

MASS, BOX, R0 = 1200.0, 4.0, 0.6
COVARIANT = {"relativistic": "covariant", "solver": "plane-wave"}
WITH_PION = Lecs(c0=-400, c2=-3, cpi=374.4)
SOLVERS = ["plane-wave", pytest.param("gaussian", marks=pytest.mark.slow)]


def assert_true(fit, truth, share=0.02):
    assert fit.errors
    for name, error in fit.errors.items():
        assert getattr(fit.lecs, name) == pytest.approx(getattr(truth, name), abs=share * error)


@cache
def two_pion_masses():
    rows, ensembles = [], {}
    for name, pion_mass in {"light": 300.0, "heavy": 500.0}.items():
        system = System(MASS, BOX, R0, "deuteron", pion_mass=pion_mass)
        own = synthetic_data({system: 2}, WITH_PION, 0.05, **COVARIANT)
        rows += [replace(row, ensemble=name) for row in own.levels]
        ensembles[name] = Ensemble(name, BOX, MASS, pion_mass=pion_mass)
    return LatticeData(MASS, tuple(rows), 0.05**2 * np.eye(4), pion_mass=400.0, ensembles=ensembles)


@pytest.mark.parametrize("solver", SOLVERS)
def test_cpi_is_fitted_back_with_each_ensembles_own_pion(solver):
    fit = fveft.fit(two_pion_masses(), R0, "nlo+pi", solver=solver)["deuteron"]
    assert fit.parameters == ("c0", "c2", "cpi")
    assert fit.errors["cpi"] < 20
    assert_true(fit, WITH_PION, 0.1)


def test_g_a_and_f_fix_cpi_or_give_its_prior():
    data = two_pion_masses().take([0, 1])
    fixed, loose = (
        fveft.fit(data, R0, "nlo+pi", pion={"g_a": g_a, "f_pi": 92.4})["deuteron"]
        for g_a in (1.29, "1.29(1)")
    )
    assert fixed.parameters == ("c0", "c2")
    assert_true(fixed, WITH_PION)
    assert (loose.lecs.cpi, loose.errors["cpi"]) == pytest.approx((374.4, 374.4 * 2 / 129), 1e-3)
    with pytest.raises(InputError, match="given twice"):
        fveft.fit(data, R0, "lo+pi", pion={"g_a": 1, "f_pi": 90}, fixed={"d": {"cpi": 1}})


@pytest.mark.parametrize("solver", SOLVERS)
def test_contact_terms_are_fitted_beside_a_potential(solver):
    well, truth = [GaussianTerm(-12.0, 1.3)], Lecs(c0=-300, c2=-2)
    data = synthetic_data({System(MASS, BOX, R0): 3}, truth, 0.1, potential=well, **COVARIANT)
    fits = fveft.fit(data, R0, potential=well, solver=solver)
    assert_true(fits["dineutron"], truth, 0.1)
    expected = fveft.scattering(MASS, R0, truth, potential=well, channel="dineutron")
    assert fits.theory.scattering().length == pytest.approx(expected.length, rel=2e-3)


def test_the_shape_term_is_fitted_back():
    truth = Lecs(c0=-500, c2=-4, c4=30)
    data = synthetic_data({System(MASS, BOX, R0): 4}, truth, 0.01, **COVARIANT)
    fit = fveft.fit(data, R0, "n2lo", **COVARIANT)["dineutron"]
    assert fit.parameters == ("c0", "c2", "c4")
    assert_true(fit, truth)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_binding_energy_is_fitted_with_levels_in_a_box(solver):
    truth = Lecs(c0=-700, c2=-5)
    boxed = synthetic_data({System(MASS, BOX, R0, "deuteron"): 1}, truth, 0.1, **COVARIANT)
    binding = fveft.scattering(MASS, R0, truth, relativistic="covariant").binding
    bound = LatticeLevel("deuteron", math.inf, (0, 0, 0), "T1g", 0, -binding)
    data = LatticeData(MASS, (*boxed.levels, bound), 0.01 * np.eye(2))
    assert_true(
        fveft.fit(data, R0, relativistic="covariant", solver=solver)["deuteron"], truth, 0.1
    )


def test_a_branch_with_a_spurious_deep_state_does_not_win_by_a_hair():
    system = System(1100, 5.0, 0.4, "deuteron", pion_mass=300)
    data = synthetic_data({system: 2}, Lecs(c0=-1458, cpi=400), 0.2, **COVARIANT)
    held = {"fixed": {"deuteron": {"cpi": 400}}, "pion": {"mass": 300}}
    fit = fveft.fit(data, 0.4, "nlo+pi", **held)["deuteron"]
    assert fit.lecs.c0 > -500
    assert (fit.chi2 < 1e-3, fit.warnings) == (True, [])
