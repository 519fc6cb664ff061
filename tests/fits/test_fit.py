"""The fitter, on models whose answers are known in closed form."""

import numpy as np
import pytest
from synthetic import ToyModel

from fveft.errors import ConvergenceError, InputError
from fveft.fits.chi_square import ChiSquare
from fveft.fits.covariance import whiten, with_common_correlation
from fveft.fits.errors.profile import profile_contour, profile_interval
from fveft.fits.errors.propagation import propagate
from fveft.fits.errors.resampling import gaussian_draws, refit
from fveft.fits.fit import fit_globally
from fveft.fits.pairs.grid import outside_grid
from fveft.inputs.notation import Measurement
from fveft.theory.lecs import Lecs
from fveft.theory.terms import derivative_limit

DESIGN = np.array([[0.1, 1.0], [0.2, -2.0], [0.05, 3.0], [0.3, 0.5]])
LINEAR = ToyModel(lambda c0, c2, **_: DESIGN @ [c0, c2])
COVARIANCE = with_common_correlation(np.diag([0.1, 0.2, 0.3, 0.15]) ** 2, 0.6)
DATA = DESIGN @ [-150, -1] + [0.1, -0.1, 0.2, 0.0]


def linear(data=DATA, **options):
    return ChiSquare(LINEAR, data, whiten(COVARIANCE), ("c0", "c2"), **options)


def test_a_linear_fit_is_generalised_least_squares():
    weights = np.linalg.inv(COVARIANCE)
    covariance = np.linalg.inv(DESIGN.T @ weights @ DESIGN)
    response = covariance @ DESIGN.T @ weights
    fit = fit_globally(linear())
    np.testing.assert_allclose([fit.lecs.c0, fit.lecs.c2], response @ DATA, rtol=1e-7)
    np.testing.assert_allclose(fit.covariance, covariance)
    np.testing.assert_allclose(fit.response, response)
    assert (fit.dof, fit.warnings) == (2, [])
    assert fit.p_value == pytest.approx(np.exp(-fit.chi2 / 2))


def test_profile_contour_and_refits_reproduce_a_linear_fits_ellipse():
    chi_square, rng = linear(), np.random.default_rng(0)
    fit = fit_globally(chi_square)
    span = profile_interval(chi_square, fit.lecs, "c2", fit.chi2 + 1, 0.03)
    assert (span.upper - span.lower) / 2 == pytest.approx(fit.errors["c2"], rel=1e-3)
    for c0, c2 in profile_contour(chi_square, fit.lecs, fit.chi2 + 1, span, 0.3):
        assert chi_square(Lecs(c0, c2)) == pytest.approx(fit.chi2 + 1, abs=5e-3)
    refits = refit(chi_square, fit, gaussian_draws(chi_square, 2000, rng), "gaussian", rng)
    np.testing.assert_allclose(np.cov(np.transpose(refits.values)), fit.covariance, rtol=0.15)


def test_failed_refits_are_counted(monkeypatch):
    chi_square, rng, minimise = linear(), np.random.default_rng(0), ChiSquare.minimise
    fit, samples = fit_globally(chi_square), gaussian_draws(chi_square, 50, rng)

    def failing(self, *arguments, **options):
        if self.data[0] > DATA[0]:
            raise ConvergenceError("no minimum")
        return minimise(self, *arguments, **options)

    monkeypatch.setattr(ChiSquare, "minimise", failing)
    refits = refit(chi_square, fit, samples, "gaussian", rng)
    assert refits.failed == (samples[:, 0] > DATA[0]).sum() == 50 - len(refits.values)


def test_the_global_minimum_is_found_and_a_second_is_warned_of():
    model = ToyModel(lambda c0, **_: np.array([(c0 + 300) * (c0 + 100) / 1e3, c0 / 200]))
    fit = fit_globally(ChiSquare(model, np.array([0, -1.5]), whiten(np.eye(2)), ("c0",)))
    assert fit.lecs.c0 == pytest.approx(-300)
    assert fit.rivals[0].lecs.c0 == pytest.approx(-100, abs=1)
    assert "another minimum" in fit.warnings[0]


@pytest.mark.parametrize("parameters", [("c2",), ("csd",), ("c2", "csd")])
def test_a_fit_stays_where_h_is_bounded(parameters):
    model = ToyModel(lambda c2, csd, **_: np.array([c2, csd]))
    fit = fit_globally(ChiSquare(model, np.array([9.0, -30.0]), whiten(np.eye(2)), parameters))
    strength = max(fit.lecs.c2 + share * fit.lecs.csd for share in (2 / 3, -1 / 3))
    assert 0.97 < strength / derivative_limit(model.mass, model.r0) < 1
    assert any("edge of the allowed region" in warning for warning in fit.warnings)


def test_an_unconstrained_direction_is_warned_of():
    model = ToyModel(lambda c0, c2, **_: np.array([c0 + c2, 2 * (c0 + c2)]))
    fit = fit_globally(ChiSquare(model, np.array([-100, -200]), whiten(np.eye(2)), ("c0", "c2")))
    assert "meaningless" in fit.warnings[0]


def test_a_prior_counts_as_a_datum():
    whitening, priors = whiten(np.eye(1)), {"c2": Measurement(-1.0, 0.5)}
    model = ToyModel(lambda c0, c2, **_: np.array([c0 + c2]))
    with pytest.raises(InputError, match="2 parameters"):
        fit_globally(ChiSquare(model, np.array([-100.0]), whitening, ("c0", "c2")))
    fit = fit_globally(
        ChiSquare(model, np.array([-100.0]), whitening, ("c0", "c2"), Lecs(), priors)
    )
    assert (fit.lecs.c0, fit.errors["c0"], fit.dof) == pytest.approx((-99, 1.25**0.5, 0))


def test_a_rescaled_fit_adds_its_shift_to_the_errors():
    plain = fit_globally(linear())
    fit = fit_globally(linear(), {"mass": linear(DATA + DESIGN @ [2.0, 0.0])})
    assert fit.errors["c0"] == pytest.approx(np.hypot(plain.errors["c0"], 2.0))


def test_the_svd_cut_is_explicit_and_recorded():
    singular = with_common_correlation(np.eye(3), 1.0)
    with pytest.raises(InputError, match="SVD cut"):
        whiten(singular)
    assert whiten(singular, 0.01).modes_cut == 2
    assert (
        "condition number 3e+05" in whiten(with_common_correlation(np.eye(3), 0.99999)).warnings[0]
    )


def test_a_best_fit_outside_the_grid_is_warned_of():
    fit = fit_globally(linear())
    assert not outside_grid(fit, [Lecs(-200, -2), Lecs(-100, 0)], LINEAR.mass, LINEAR.r0)
    (warning,) = outside_grid(fit, [Lecs(-120, -2), Lecs(-100, 0)], LINEAR.mass, LINEAR.r0)
    assert "c0" in warning


def test_propagation_keeps_correlations():
    values, errors = propagate(lambda x: DESIGN @ x, np.array([1.0, 2.0]), COVARIANCE[:2, :2])
    np.testing.assert_allclose(values, DESIGN @ [1, 2])
    np.testing.assert_allclose(errors**2, np.diag(DESIGN @ COVARIANCE[:2, :2] @ DESIGN.T))
