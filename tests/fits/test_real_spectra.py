"""Covariant fits, and fits of s, p and d waves together."""

from dataclasses import replace

import numpy as np
import pytest
from external_configs import C103_LATTICE, N202_LATTICE, OWN_CHANNELS
from references import ROOT, needs_external_data, reference
from synthetic import paper_data, synthetic_data

import fveft
from fveft import Lecs, System
from fveft.campaign.study import Study
from fveft.errors import InputError
from fveft.fits.errors.diagnostics import fast_chi_square
from fveft.fits.fit import summarise
from fveft.fits.options import FitOptions
from fveft.fits.pairs.adaptive import grow_for_fit
from fveft.fits.pairs.problem import LevelProblem
from fveft.spectra.plane_wave import PlaneWaveSolver

SOLVERS = ["plane-wave", pytest.param("gaussian", marks=pytest.mark.slow)]
WAVES = Lecs(c0=-170, c2=-0.3, c3p0=-20, c3p1=15, c3p2=-8, c1d2=-1.5)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "row",
    [
        pytest.param(
            row, id=f"{row.data}-{row.r0}", marks=[needs_external_data] * (row.data == "N202")
        )
        for row in reference("covariant_fits").itertuples()
    ],
)
def test_covariant_reference_fits(row, solver):
    if row.data == "N202":
        data = fveft.load_levels(**N202_LATTICE, channels=OWN_CHANNELS)
    else:
        data = paper_data(cuts={"channels": [row.data]})
    (fit,) = fveft.fit(data, row.r0, relativistic="covariant", solver=solver).values()
    assert fit.chi2 == pytest.approx(row.chi2, abs=0.01)
    for name, error in fit.errors.items():
        expected = getattr(row, f"{name}_err")
        assert error == pytest.approx(expected, rel=0.02)
        assert getattr(fit.lecs, name) == pytest.approx(getattr(row, name), abs=0.02 * expected)


def test_lecs_that_the_levels_cannot_see_are_named_and_left_out():
    """Symmetry hides ³P₁ from these irreps. ¹D₂ reaches (0,0,1) A1, but far too faintly."""
    where = [((0, 0, 0), "A1g", 2), ((0, 0, 0), "A1u", 1), ((0, 0, 1), "A1", 1)]
    counts = {System(1400, 4.2, 0.4, "isovector", frame, irrep): n for frame, irrep, n in where}
    data = synthetic_data(counts, Lecs(-170, -0.3, c3p0=-20), 0.6, solver="plane-wave")
    fit = fveft.fit(data, 0.4, "nlo+p+d", solver="plane-wave")["isovector"]
    assert (fit.parameters, fit.left_out) == (("c0", "c2", "c3p0"), ["c3p1", "c3p2", "c1d2"])
    assert fit.lecs.c3p0 == pytest.approx(-20, abs=0.01)
    assert any("cannot see c3p1, c3p2, c1d2" in warning for warning in fit.warnings)
    assert fit.to_dataframe().c3p1.isna().all()

    held = {"fixed": {"I=1": {"c2": -0.3}}, "priors": {"isovector": {"c3p1": "3(2)"}}}
    fit = fveft.fit(data, 0.4, ["c0", "c2", "c3p0", "c3p1"], solver="plane-wave", **held)[
        "isovector"
    ]
    assert (fit.lecs.c0, fit.lecs.c3p1, fit.errors["c3p1"]) == pytest.approx((-170, 3, 2), abs=0.01)
    with pytest.raises(InputError, match="would do nothing"):
        fveft.fit(data, 0.4, "nlo", **held)


def test_rows_with_their_own_masses_fit_together():
    lecs, rows = Lecs(-200), []
    for mass, box in (1400, 3.5), (1460, 5.0):
        data = synthetic_data({System(mass, box, 0.4): 2}, lecs, 0.01, solver="plane-wave")
        rows += [replace(row, mass=mass) for row in data.levels]
    data = replace(data, mass=1400, levels=tuple(rows), covariance=1e-4 * np.eye(4))
    fit = fveft.fit(data, 0.4, solver="plane-wave")["dineutron"]
    assert (fit.lecs.c0, fit.chi2) == pytest.approx((-200, 0), abs=0.01)


@pytest.mark.slow
def test_s_p_and_d_waves_come_back_together_and_their_intervals_cover():
    """The levels come from plane waves, and are fitted by Gaussians."""
    data = Study.load(ROOT / "config/examples/synthetic-waves.yaml").data
    options, order, trials = FitOptions("covariant"), "nlo+p+d", 300
    solvers = grow_for_fit(data, "isovector", order, 0.4, options).solvers
    problem = LevelProblem(data, "isovector", 0.4, solvers, options)
    fit = problem.fit(order)
    truth = np.array([getattr(WAVES, name) for name in fit.parameters])
    assert len(truth) == 6
    assert fit.p_value > 0.01
    assert (np.abs(truth) > 3 * np.sqrt(np.diagonal(fit.covariance))).all()

    chi_square, covered = fast_chi_square(problem, order, fit), np.zeros(6)
    makers = {system: PlaneWaveSolver(system) for system in solvers}
    exact = chi_square.model.using(makers).predict(WAVES, ()).values
    for sample in np.random.default_rng(3).multivariate_normal(exact, data.covariance, trials):
        trial = replace(chi_square, data=sample)
        found = summarise(trial, trial.minimise(fit.lecs, near=True))
        covered += np.abs(trial.region.vector(found.lecs) - truth) < [*found.errors.values()]
    print("coverage", covered / trials)
    np.testing.assert_allclose(covered / trials, 0.6827, atol=3 * (0.6827 * 0.3173 / trials) ** 0.5)


@pytest.mark.slow
@needs_external_data
def test_c103_as_isoscalar_matches_its_levels_as_published():
    columns = C103_LATTICE["columns"] | {"ignore": "channel"}
    data = fveft.load_levels(
        **C103_LATTICE | {"columns": columns, "defaults": {"channel": "isoscalar"}}
    )
    options = {"relativistic": "covariant", "solver": "plane-wave"}
    fit = fveft.fit(data, 0.4, "nlo+sd", **options)["isoscalar"]
    pulls = (fit.predictions - data.energies) / data.errors
    (index,) = [n for n, row in enumerate(data.levels) if (row.irrep, row.level) == ("B2", 3)]
    assert abs(pulls[index]) < 4


@needs_external_data
def test_one_d_wave_term_describes_all_ten_levels_of_n202():
    data = fveft.load_levels(**N202_LATTICE | {"cuts": {"labels": "N202"}}, channels=OWN_CHANNELS)
    without, with_d = (
        fveft.fit(data, 0.4, order, relativistic="covariant", solver="plane-wave")["h-dibaryon"]
        for order in ("nlo", "nlo+d")
    )
    assert without.p_value < 1e-10
    assert (with_d.dof, with_d.warnings) == (7, [])
    assert with_d.p_value > 0.1
