from dataclasses import replace
from functools import cache

import gvar
import lsqfit
import numpy as np
import pytest
from references import PAPER_BOX, PAPER_MASS, reference
from synthetic import paper_data, synthetic_data, with_energies

import fveft
from fveft import Lecs, System
from fveft.fits.covariance import with_common_correlation
from fveft.fits.errors.diagnostics import diagnose, fast_chi_square
from fveft.fits.fit import summarise
from fveft.fits.options import FitOptions
from fveft.fits.pairs.adaptive import grow_for_fit
from fveft.fits.pairs.comparison import check_tensor_bound
from fveft.fits.pairs.infinite_volume import infinite_volume
from fveft.fits.pairs.observables import fit_observables
from fveft.fits.pairs.problem import LevelProblem
from fveft.inputs.notation import Measurement
from fveft.theory.free import free_energy


@cache
def paper_problem(channel, r0):
    data, options = paper_data(), FitOptions()
    solvers = grow_for_fit(data, channel, "nlo", r0, options).solvers
    return LevelProblem(data, channel, r0, solvers, options)


def correlated(problem, correlation, scale=1.0):
    covariance = scale**2 * with_common_correlation(problem.data.covariance, correlation)
    return replace(problem, data=replace(problem.data, covariance=covariance))


@pytest.mark.parametrize(("key", "rows"), list(reference("fits").groupby(["channel", "r0"])))
def test_reference_fits(key, rows):
    for row in rows.itertuples():
        fit = correlated(paper_problem(*key), row.correlation).fit(row.order)
        assert fit.chi2 == pytest.approx(row.chi2, abs=0.01)
        for name, error in fit.errors.items():
            expected = getattr(row, f"{name}_err")
            assert error == pytest.approx(expected, rel=0.02)
            assert getattr(fit.lecs, name) == pytest.approx(getattr(row, name), abs=0.02 * expected)


def test_the_fit_agrees_with_lsqfit():
    problem = correlated(paper_problem("dineutron", 0.4), 0.9)
    options = FitOptions(svd_cut=0.05, priors={"c2": Measurement(0.5, 0.4)})
    rows, problem = problem.rows("nlo"), replace(problem, options=options)
    model, data = problem.model(rows), problem.data

    def energies(p):  # with derivatives by finite differences, not from the model
        centre = gvar.mean(p)
        steps = [model.predict(Lecs(*(centre + h)), ()).values for h in 1e-4 * np.eye(2)]
        values = model.predict(Lecs(*centre), ()).values
        return values + ((steps - values) / 1e-4).T @ (p - centre)

    levels = gvar.gvar(data.energies[rows], data.covariance[np.ix_(rows, rows)])
    prior = gvar.gvar([-150, 0.5], [1e6, 0.4])
    theirs = lsqfit.nonlinear_fit(
        data=levels, fcn=energies, prior=prior, svdcut=0.05, fitter="scipy_least_squares"
    )
    ours = problem.fit("nlo")
    np.testing.assert_allclose([ours.lecs.c0, ours.lecs.c2], gvar.mean(theirs.p), rtol=1e-4)
    np.testing.assert_allclose(ours.covariance, gvar.evalcov(theirs.p), rtol=1e-3)
    assert (ours.chi2, ours.modes_cut) == pytest.approx((theirs.chi2, theirs.svdn), abs=1e-4)


def test_intervals_cover_the_truth_68_percent_of_the_time():
    problem, truth, trials = correlated(paper_problem("dineutron", 0.4), 0.7, 0.1), Lecs(-165), 1000
    chi_square, rows = problem.chi_square("nlo"), problem.rows("nlo")
    exact = chi_square.model.predict(truth, ()).values
    covariance, covered = problem.data.covariance[np.ix_(rows, rows)], np.zeros(2)
    for sample in np.random.default_rng(2).multivariate_normal(exact, covariance, trials):
        trial = replace(chi_square, data=sample)
        fit = summarise(trial, trial.minimise(Lecs(-160, 0.1), near=True))
        covered += [
            abs(getattr(fit.lecs, n) - getattr(truth, n)) < e for n, e in fit.errors.items()
        ]
    np.testing.assert_allclose(covered / trials, 0.6827, atol=3 * (0.6827 * 0.3173 / trials) ** 0.5)


def test_the_curved_valley_gets_a_notice_and_csd_a_bound():
    problem = paper_problem("deuteron", 0.2)
    fit = problem.fit("nlo")
    found, exact = diagnose(problem, "nlo", fit, 100, seed=0), problem.chi_square("nlo")
    assert any("profile χ² and the derivative method disagree" in text for text in found.notices)
    for c0, c2 in found.contour:  # traced in the reduced basis, checked in the whole one
        assert exact(Lecs(c0, c2)) == pytest.approx(fit.chi2 + 1, abs=0.02)
    fixed, profiled = found.tensor_bound.fixed, found.tensor_bound.profiled
    assert exact(replace(fit.lecs, csd=fixed.upper)) == pytest.approx(fit.chi2 + 1, abs=0.01)
    assert profiled.lower < fixed.lower < 0 < fixed.upper < profiled.upper
    assert [point.correlation for point in found.correlation_scan][::19] == [0, 0.95]


def test_the_users_samples_are_the_ones_refitted():
    problem = paper_problem("dineutron", 0.4)
    fit, samples = problem.fit("nlo"), problem.data.energies + np.array([[0.3], [-0.3]])
    data = replace(problem.data, samples=samples, resampling="bootstrap")
    refits = diagnose(replace(problem, data=data), "nlo", fit, 10, seed=0).refits
    direct = replace(problem, data=with_energies(data, samples[0])).fit("nlo").lecs
    assert (refits.source, len(refits.values)) == ("bootstrap", 2)
    np.testing.assert_allclose(refits.values[0], [direct.c0, direct.c2], atol=0.05, rtol=0)
    assert fast_chi_square(problem, "nlo", fit)(fit.lecs) == pytest.approx(fit.chi2, abs=1e-6)


def test_a_shift_from_a_free_level_meets_the_theorys_own_free_level():
    problem = paper_problem("dineutron", 0.4)
    system, rows = System(PAPER_MASS, PAPER_BOX, 0.4), []
    for row in problem.data.levels:
        free = (row.level, row.level)
        shift = row.energy - free_energy(system, free, "first-order")
        rows.append(replace(row, energy=shift, free_level=free))
    shifted = replace(problem, data=replace(problem.data, levels=tuple(rows)))
    assert shifted.fit("nlo").lecs.c0 == pytest.approx(problem.fit("nlo").lecs.c0)


@pytest.mark.parametrize(
    ("maker", "fitter"),
    [("plane-wave", "gaussian"), pytest.param("gaussian", "plane-wave", marks=pytest.mark.slow)],
)
def test_a_negative_csd_is_fitted_back_by_the_other_solver(maker, fitter):
    truth = Lecs(-170, -0.3, -0.7)
    sectors = [((0, 0, 0), "T1g"), ((0, 0, 1), "A2"), ((0, 0, 1), "E"), ((1, 1, 1), "A2")]
    counts = {System(1400, 4.2, 0.4, "deuteron", *sector): 2 for sector in sectors}
    data = synthetic_data(counts, truth, 0.02, solver=maker)
    fit = fveft.fit(data, 0.4, "nlo+sd", solver=fitter)["deuteron"]
    assert fit.lecs.csd < -5 * fit.errors["csd"]
    for name, error in fit.errors.items():
        assert getattr(fit.lecs, name) == pytest.approx(getattr(truth, name), abs=0.05 * error)


def test_observables_fix_the_lecs_and_come_back_with_their_errors():
    measured = {
        "scattering_length": Measurement(-23.7, 0.2),
        "effective_range": Measurement(1.6, 0.05),
    }
    fit = fit_observables(measured, "dineutron", "nlo", (939.0, {}), 0.6, FitOptions("none"))
    found = infinite_volume(fit, "dineutron", "none", (939.0, {}), 0.6, (0.0, 1.0))
    assert (found.length.value, found.effective_range.value) == pytest.approx((-23.7, 1.6), 1e-5)
    assert (found.length.error, found.effective_range.error) == pytest.approx((0.2, 0.05), 1e-2)
    assert found.binding is None


def test_a_check_that_runs_into_collapse_leaves_the_fit_standing():
    problem = replace(paper_problem("deuteron", 0.4), options=FitOptions("full"))
    fit = problem.fit("nlo")
    found = diagnose(problem, "nlo", fit, 0, seed=0)
    assert fit.lecs.c0 == pytest.approx(-164.2, abs=3)
    assert found.tensor_bound is None
    assert any("the bound on csd is missing" in notice for notice in found.notices)


@pytest.mark.parametrize("r0", [0.6, 0.8])
def test_a_very_precise_binding_energy_and_a_range_fix_both_lecs(r0):
    measured = {"binding": Measurement(2.2246, 0), "effective_range": Measurement(1.75, 0.01)}
    fit = fit_observables(measured, "deuteron", "nlo", (938.9, {}), r0, FitOptions("none"))
    found = fveft.scattering(938.9, r0, fit.lecs)
    assert (found.binding, found.effective_range) == pytest.approx((2.2246, 1.75), rel=1e-5)
    assert found.bound_states == 1


def test_a_bound_that_ends_at_the_stability_limit_is_marked_and_left_unchecked():
    problem = paper_problem("deuteron", 0.3)
    fit = problem.fit("nlo")
    bound = diagnose(problem, "nlo", fit, 0, seed=0).tensor_bound
    assert (bound.fixed.open, bound.profiled.open) == (False, True)
    assert check_tensor_bound(problem, fit, bound) == {
        "fixed": pytest.approx(0, abs=0.01),
        "profiled": None,
    }
