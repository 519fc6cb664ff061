"""Files written in each released format must keep opening. Never regenerate them."""

import pytest
from references import ROOT

from fveft.campaign.files import read_record
from fveft.campaign.hdf5 import read_bases, read_sets
from fveft.campaign.nuclear_results import Predictions
from fveft.campaign.results import FitResult
from fveft.fits.nuclei.three_body import NuclearFit
from fveft.fits.pairs.comparison import Comparison
from fveft.spectra.gaussian import solver_from
from fveft.spectra.matrix_solver import MatrixSolver

pytestmark = pytest.mark.parametrize("folder", sorted((ROOT / "tests/stored").iterdir()))


def read(folder, kind, shape):
    return read_record(folder / f"{kind}.json", kind, None, shape)


def test_sets_matrices_and_the_fit_still_agree(folder):
    (stored,) = read_sets(folder / "sets.h5").values()
    ((system, basis),) = read_bases(folder / "matrices.h5").items()
    fit = read(folder, "fit", dict[str, FitResult])["nlo"].fit
    for solver in (
        MatrixSolver(system, basis.matrices),
        solver_from(system, stored.found.gaussians),
    ):
        energies = [level.energy for level in solver.levels(fit.lecs, 3)]
        assert energies == pytest.approx(fit.predictions, abs=1e-7)
    compared = read(folder, "spectra", dict[str, Comparison])["nlo"].levels
    assert [level.theory.value for level in compared] == pytest.approx(fit.predictions)


def test_the_nuclear_records_open(folder):
    nuclear = read(folder, "three_body", NuclearFit)
    (state,) = read(folder, "predict", Predictions).states
    assert nuclear.fit.lecs.d0 == nuclear.lecs.values[-1]
    assert state.energy.value == pytest.approx(nuclear.rows[0][0].energy, abs=0.05)
