"""LECs that vary, on made-up ensembles whose limit is known."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from synthetic import made_up_ensembles, with_energies

import fveft
from fveft import Lecs
from fveft.errors import InputError
from fveft.fits.ensembles.analysis import Analysis
from fveft.fits.errors.emulator import Emulator, emulated
from fveft.fits.fit import summarise
from fveft.fits.options import FitOptions
from fveft.fits.pairs.plane_waves import plane_wave_problem
from fveft.fits.selection import fitted_rows
from fveft.inputs.fit_config import AtConfig
from fveft.theory.terms import derivative_limit

R0, PLACES = 0.6, [(0.05, 450), (0.065, 700), (0.08, 500), (0.095, 620)]
VARY, AT = {"c0": ["a2", "mpi2"], "c2": ["a2"]}, {"pion_mass": 140, "mass": 939}
OPTIONS = FitOptions("covariant", vary=VARY, at=AtConfig(**AT))
TRUE = {"c0": -800, "c2": -8, "c0_a2": -9000, "c0_mpi2": 3e-4, "c2_a2": 300}


def truth(spacing, pion_mass):
    heavier = pion_mass**2 - 140**2
    c0 = TRUE["c0"] + TRUE["c0_a2"] * spacing**2 + TRUE["c0_mpi2"] * heavier
    return 939 + 1e-3 * heavier, Lecs(c0, TRUE["c2"] + TRUE["c2_a2"] * spacing**2)


@cache
def data():
    return made_up_ensembles(PLACES, truth)


@cache
def fits():
    return fveft.fit(data(), R0, vary=VARY, at=AT)


def assert_true(fit, share=0.01):
    assert fit.parameters == tuple(TRUE)
    for name, error in fit.errors.items():
        assert getattr(fit.lecs, name) == pytest.approx(TRUE[name], abs=share * error)


def test_exact_levels_give_back_the_limit_and_its_theory():
    fit, theory = fits()["dineutron"], fits().theory
    assert_true(fit)
    assert (fit.dof, fit.warnings, fit.lecs.relativistic) == (3, [], "covariant")
    assert {"c0_a2", "c0_mpi2_err"} <= set(fit.as_record())
    limit = fveft.scattering(939, R0, truth(0, 140)[1], relativistic="covariant")
    assert (theory.mass, theory.pion_mass) == (939, 140)
    assert theory.scattering().binding == pytest.approx(limit.binding, abs=1e-3)


def test_each_ensemble_alone_gives_its_own_lecs():
    found = pickle.loads(pickle.dumps(fits())).ensembles["dineutron"]
    for own, place in zip(found.own_fits, PLACES, strict=True):
        mass, lecs = truth(*place)
        binding = fveft.scattering(mass, R0, lecs, relativistic="covariant").binding
        for results in own.outcome.results, own.expected:
            assert results["c0"].value == pytest.approx(lecs.c0, abs=0.05)
            assert results["pole"].value == pytest.approx(binding, abs=1e-3)
        assert own.expected["pole"].error < own.outcome.results["pole"].error
    assert [curve.variable for curve in found.curves] == ["a2", "mpi2"]
    for curve in found.curves:
        assert curve.results[0]["pole"].value == pytest.approx(found.limit["pole"].value)


def test_another_point_is_the_same_fit():
    place = {"spacing": 0.07, "pion_mass": 600, "mass": 1300}
    there = fveft.fit(data(), R0, vary=VARY, at=place)["dineutron"].plain()
    moved = fits()["dineutron"].plain({"a2": 0.07**2, "mpi2": 600**2 - 140**2})
    assert there.lecs.c0 == pytest.approx(truth(0.07, 600)[1].c0, abs=0.05)
    np.testing.assert_allclose(there.covariance, moved.covariance, rtol=5e-3)


@pytest.mark.slow
def test_intervals_of_the_limit_cover_the_truth():
    analysis = Analysis.of(data(), "dineutron", R0, "nlo", OPTIONS)
    exact, centre = plane_wave_problem(data(), "dineutron", R0, OPTIONS).chi_square("nlo"), fits()
    fast = emulated(replace(exact, hasty=False), centre["dineutron"])
    assert isinstance(fast.model, Emulator)
    true = {"c0": TRUE["c0"], "c2": TRUE["c2"]}
    true["inverse_length"] = fveft.scattering(939, R0, Lecs(**true)).inverse_length
    trials, covered, rng = 150, np.zeros(3), np.random.default_rng(1)
    for trial in range(trials):
        noisy = replace(fast, data=rng.normal(data().energies, data().errors))
        fit = summarise(noisy, noisy.minimise(centre["dineutron"].lecs, near=True))
        results = analysis.results(fit)
        covered += [abs(results[n].value - x) < results[n].error for n, x in true.items()]
        if not trial:  # the whole search, with no polynomial, finds the same
            whole = replace(analysis, data=with_energies(data(), noisy.data)).fit()
            assert whole.lecs.c0 == pytest.approx(fit.lecs.c0, abs=0.02 * fit.errors["c0"])
    np.testing.assert_allclose(covered / trials, 0.68, atol=3 * (0.68 * 0.32 / trials) ** 0.5)


@pytest.mark.slow
def test_gaussians_fit_lecs_that_vary():
    assert_true(fveft.fit(data(), R0, vary=VARY, at=AT, solver="gaussian")["dineutron"], 0.1)


def test_many_ensembles_are_searched_on_a_few():
    places = [(0.04 + 0.01 * n, 400 + 50 * (3 * n % 7)) for n in range(7)]
    many = made_up_ensembles(places, truth, count=3)
    assert_true(fveft.fit(many, R0, vary=VARY, at=AT)["dineutron"])


def test_slopes_can_be_fixed_or_have_priors():
    two = data().take([0, 1, 2, 3])
    known = {"fixed": {"nn": {"c0_mpi2": 3e-4}}, "priors": {"nn": {"c2_a2": "300(10)"}}}
    fit = fveft.fit(two, R0, vary=VARY, at=AT, **known)["dineutron"]
    assert (fit.dof, fit.as_record()["c0_mpi2"], fit.as_record()["c0_mpi2_err"]) == (1, 3e-4, None)
    assert fit.lecs.c0 == pytest.approx(TRUE["c0"], abs=0.1)


def test_a_fit_stops_where_one_ensemble_would_be_unbounded():
    limit = derivative_limit(1000, R0)
    places = [(0.05, 500), (0.1, 500)]
    stiff = made_up_ensembles(places, lambda *_: (1000, Lecs(-500, 0.5 * limit)), count=1)
    pushed = with_energies(stiff, stiff.energies - [0, 400])
    fit = fveft.fit(pushed, R0, vary={"c2": "a2"}, fixed={"nn": {"c0": -500, "c2": 0.4 * limit}})[
        "dineutron"
    ]
    assert 0.9 * limit < fit.plain({"a2": 0.01}).lecs.c2 < limit
    assert any("stability limit" in warning for warning in fit.warnings)


def relocated(places):
    ensembles = {
        name: replace(one, spacing=spacing, pion_mass=pion_mass)
        for (name, one), (spacing, pion_mass) in zip(data().ensembles.items(), places, strict=True)
    }
    return replace(data(), ensembles=ensembles)


@pytest.mark.parametrize(
    ("places", "variables", "reason"),
    [
        ([(0.08, m) for m in (400, 500, 600, 700)], ["a2"], "have the lattice spacing 0.08 fm"),
        ([(0.05, 400), (0.08, 500)] * 2, ["a2", "mpi2"], "from its dependence on a²"),
        ([(0.05, 400), (0.08, 500)] * 2, ["a2", "a"], "from its dependence on a²"),
        ([(0.05, 400), (0.08, None)] * 2, ["mpi"], "the ensemble E1 has no pion mass"),
    ],
)
def test_a_dependence_that_the_ensembles_cannot_fix_is_refused(places, variables, reason):
    with pytest.raises(InputError, match=reason):
        fitted_rows(relocated(places), "dineutron", "nlo", FitOptions(vary={"c0": variables}))


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"vary": {"c0": "a3"}}, "no LEC can vary with 'a3'"),
        ({"vary": {"csd": "a2"}}, "would do nothing"),
        ({"vary": {"C7": "a2"}}, "no LEC of a fit"),
        ({"priors": {"nn": {"c0_a2": "0(1)"}}}, "does not let c0 vary with a2"),
        ({"vary": VARY, "at": {"spacin": 0}}, "did you mean 'spacing'"),
        ({"alternatives": {"cuts": {"max_level": list(range(300))}}}, "more than the limit"),
    ],
)
def test_bad_keys_are_refused(keys, reason):
    with pytest.raises(InputError, match=reason):
        fveft.fit(data(), R0, **keys)


@pytest.mark.parametrize(
    ("vary", "at", "warning"),
    [
        ({"c0": ["a2", "mpi"]}, {"spacing": 0.2}, "the extrapolation in a² reaches 4.7 times"),
        ({"c0": ["mpi2"]}, {"pion_mass": 140}, "give the mass there"),
        ({"c0": ["a2"]}, {"pion_mass": 140}, "beyond that of every ensemble"),
        ({}, {}, "the ensembles have a pion mass from 450 to 700 MeV"),
    ],
)
def test_a_doubtful_point_is_warned_of(vary, at, warning):
    options = FitOptions(vary=vary, at=AtConfig(**at))
    assert warning in " ".join(options.check_dependence(data(), range(8), ["c0"]))


def test_ensembles_with_one_spacing_share_its_error():
    def load(spacings):
        entries = [
            {"name": f"E{n}", "sites": sites, "spacing": spacing, "mass": f"{mass:.4f}(2)"}
            for n, (sites, spacing, mass) in enumerate(
                zip((40, 48, 40), spacings, (0.5, 0.5, 0.6), strict=True)
            )
        ]
        shifts = "-0.0100(2)", "-0.0090(2)", "-0.0170(2)"
        rows = [{"ensemble": f"E{n}", "channel": "nn", "energy": e} for n, e in enumerate(shifts)]
        return fveft.load_levels(rows, ensembles=entries, units="lattice", energy="threshold_shift")

    def fit(*spacings):
        return fveft.fit(load(spacings), R0, "lo", vary={"c0": "a2"}, at={"mass": 1200})[
            "dineutron"
        ]

    uncertain, higher = fit("0.0800(4)", "0.0800(4)", 0.1), fit(0.0804, 0.0804, 0.1)
    (moved,) = (lecs for scale, lecs in uncertain.rescaled.items() if "spacing" in scale)
    shift = higher.lecs.c0 - uncertain.lecs.c0
    assert moved.c0 - uncertain.lecs.c0 == pytest.approx(shift, rel=0.02)
    assert uncertain.errors["c0"] == pytest.approx(np.hypot(higher.errors["c0"], shift), rel=0.03)
