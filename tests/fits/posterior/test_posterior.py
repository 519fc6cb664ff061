import runpy
from dataclasses import replace

import numpy as np
import pytest
from references import ROOT
from scipy.optimize import brentq
from scipy.special import ndtr
from synthetic import synthetic_data, with_energies

import fveft
from fveft import Lecs, System
from fveft.fits.posterior.expansion import SWave
from fveft.fits.posterior.s_wave import SWavePosterior

MASS, R0 = 1170.0, 0.5
WAVE = SWave("dineutron", MASS, R0)
EXACT = {"relativistic": "covariant", "solver": "plane-wave"}


def posterior(data, order, r0=R0):
    fit = fveft.fit(data, r0, order, **EXACT)["dineutron"]
    return SWavePosterior(fit, replace(WAVE, r0=r0))


def test_precise_levels_reveal_the_shape_term_that_the_fit_lacks():
    """The operator c4 makes the data; the posterior knows only a c0 that depends on k²."""
    truth = Lecs(c0=-480, c2=-3, c4=25)
    counts = {System(MASS, box, R0): 2 for box in (5.0, 6.0, 7.5)}
    found, expected = (
        posterior(synthetic_data(counts, truth, 1e-3, **EXACT), "nlo"),
        WAVE.expansion(truth),
    )
    before, after = (np.abs(own[:3] - expected) for own in (found.at_best_fit, found.mean))
    errors = np.sqrt(np.diagonal(found.statistical + found.truncation))[:3]
    assert after[1] < before[1] / 3 and after[2] < before[2]
    assert (after < 2 * errors).all()
    assert (before > 10 * np.sqrt(np.diagonal(found.statistical))[:3])[1:].all()


def test_data_that_say_nothing_of_the_omitted_terms_leave_their_prior():
    data = synthetic_data({System(MASS, 5.0, R0): 2}, Lecs(c0=-480, c2=-3), 0.3, **EXACT)
    found = posterior(data, "nlo")
    assert abs(found.mean[2]) < found.at_best_fit[2] / 3  # which is centred on no shape at all
    assert found.fit.posterior.log_evidence == pytest.approx(0, abs=1e-3)
    lowest = posterior(data, "lo")
    assert lowest.truncation[1, 1] ** 0.5 == pytest.approx(1.0, rel=0.1)
    assert (np.diagonal(lowest.truncation)[:2] > 4 * np.diagonal(found.truncation)[:2]).all()


@pytest.mark.parametrize("deviate", [-3.0, -1.0, 0.5, 2.0])
def test_the_probability_of_binding_is_that_of_a_level_below_unitarity(deviate):
    """At the first, 1/a is within two errors of zero, and yet a bound state is all but excluded."""
    unitary = brentq(lambda c0: WAVE.parameters(Lecs(c0)).inverse_length, -400, -300)
    data = synthetic_data({System(MASS, 5.0, R0): 1}, Lecs(unitary), 1.4, **EXACT)
    found = posterior(with_energies(data, data.energies - 1.4 * deviate), "lo")
    nothing_omitted = replace(found.fit.posterior, mean={}, spreads=[])
    alone = SWavePosterior(replace(found.fit, posterior=nothing_omitted), WAVE)
    assert alone.bound_probability() == pytest.approx(ndtr(deviate), abs=0.02)
    assert abs(found.bound_probability() - 0.5) <= abs(alone.bound_probability() - 0.5) + 0.003
    if deviate == -3:
        assert abs(alone.mean[0]) < 2 * alone.statistical[0, 0] ** 0.5
        assert alone.bound_probability() < 0.01


@pytest.mark.slow
def test_intervals_hold_the_truth_of_other_potentials():
    benchmark = runpy.run_path(str(ROOT / "benchmarks/intervals.py"))
    results = list(benchmark["trials"](30, 7, benchmark["NOISE"], [0.5]))
    for name in ("inverse_length", "effective_range"):
        held, error, miss = benchmark["scores"](results, name)
        assert 0.5 <= held <= 0.95 and error < 3.5 * miss
