"""What few samples do to a fit, against simulated data."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag
from synthetic import ToyModel, paper_data

from fveft.errors import InputError
from fveft.fits.chi_square import ChiSquare, Minimum
from fveft.fits.covariance import whiten, with_common_correlation
from fveft.fits.fit import summarise
from fveft.fits.options import FitOptions
from fveft.theory.lecs import Lecs


def simulated_fits(sizes, samples, shrinkage=0.0, trials=1200):
    """Straight lines through independent blocks of means, whose true values are zero."""
    rng, count = np.random.default_rng(3), sum(sizes)
    design = np.column_stack([np.ones(count), np.resize(np.linspace(-1, 1, sizes[0]), count)])
    model = ToyModel(lambda c0, c2, **_: design @ [c0, c2 + 20])
    roots = [np.linalg.cholesky(with_common_correlation(np.eye(size), 0.3)) for size in sizes]
    for _ in range(trials):
        draws = [root @ rng.standard_normal((len(root), samples)) for root in roots]
        means = np.vstack(draws).mean(axis=1)
        covariance = block_diag(*map(np.cov, draws)) / samples
        whitening = whiten(covariance, 0.0, shrinkage, [samples] * count)
        c0, slope = np.linalg.lstsq(whitening.matrix @ design, whitening.matrix @ means)[0]
        chi_square, best = ChiSquare(model, means, whitening, ("c0", "c2")), Lecs(c0, slope - 20)
        yield summarise(chi_square, Minimum(best, chi_square(best)))


def understatement(fits):
    squares = [((fit.lecs.c2 + 20) ** 2, fit.errors["c2"] ** 2) for fit in fits]
    scatter, quoted = np.mean(squares, axis=0)
    return (scatter / quoted) ** 0.5


@pytest.mark.parametrize("sizes", [[9], pytest.param([7, 7, 7], marks=pytest.mark.slow)])
def test_the_factor_on_the_errors_and_the_p_value_are_those_of_a_simulation(sizes):
    fits = list(simulated_fits(sizes, 20))
    factor = np.mean([fit.error_factor for fit in fits])
    assert 1.4 < factor == pytest.approx(understatement(fits), rel=0.08)
    assert f"{sizes[0]} levels comes from only 20 samples" in fits[0].warnings[0]
    shares = np.mean([[fit.p_value < p for p in (0.05, 0.5)] for fit in fits], axis=0)
    np.testing.assert_allclose(shares, [0.05, 0.5], rtol=0.1, atol=0.015)
    assert np.mean([replace(fit, samples=None).p_value < 0.05 for fit in fits]) > 0.2


def test_shrinkage_mends_most_of_it():
    fits = list(simulated_fits([9], 20, "auto", 600))
    assert understatement(fits) < 1.2
    assert 0 < fits[0].shrinkage < 1
    assert not any("samples" in warning for warning in fits[0].warnings)


def test_many_samples_pass_without_a_word():
    (fit,) = simulated_fits([9], 1000, trials=1)
    assert (fit.warnings, round(fit.error_factor, 2)) == ([], 1.01)


def test_a_matrix_needs_its_number_of_measurements():
    data, rows = paper_data(correlation=0.5), [0, 1, 2]
    with pytest.raises(InputError, match="`measurements`"):
        FitOptions(shrinkage="auto").whitening(data, rows)
    best = FitOptions(shrinkage="auto", measurements=10).whitening(data, rows).shrinkage
    assert best == pytest.approx(0.75**2 / 9 / 0.25)
    assert FitOptions(shrinkage=0.1, measurements=10).whitening(data, rows).noisy
