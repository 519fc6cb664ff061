"""The chain from two-body levels to D0, against simulated experiments on a linear theory."""

from dataclasses import dataclass

import numpy as np
import pytest
from synthetic import with_energies

from fveft.fits.covariance import with_common_correlation
from fveft.fits.nuclei.lecs import join_channels
from fveft.fits.nuclei.three_body import ThreeBodyProblem
from fveft.fits.options import FitOptions
from fveft.fits.pairs.problem import LevelProblem
from fveft.inputs.lattice import LatticeData, LatticeLevel
from fveft.spectra.levels import Level
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

R0, TRUTH = 0.5, {"deuteron": Lecs(-270, -1), "dineutron": Lecs(-230, 0.6)}
TRUTH["triton"] = Lecs(c0_s=-270, c2_s=-1, c0_t=-230, c2_t=0.6, d0=150)
SYSTEMS = [System(1634, box, R0, channel) for channel in TRUTH for box in (3.0, 4.0, 6.0)]


@dataclass
class LinearSolver:
    system: System

    def solve(self, hamiltonian, count, within=None):
        return self.levels(hamiltonian.lecs, count)

    def levels(self, lecs, count):
        box, many = self.system.box, self.system.particles - 1
        slopes = {"c0": 1 / box**2, "c2": -1 / box}
        if many > 1:  # the two channels weigh differently
            shares = {"s": 1.3, "t": 0.7}
            slopes = {f"{n}_{c}": x * v for n, v in slopes.items() for c, x in shares.items()}
            slopes["d0"] = 1 / box**3
        energy = sum(slope * getattr(lecs, name) for name, slope in slopes.items())
        return [Level(energy, 1, 0.0, slopes, {})]


SOLVERS = {system: LinearSolver(system) for system in SYSTEMS}
DATA = LatticeData(
    1634,
    tuple(
        LatticeLevel(s.channel, s.box, s.frame, s.irrep, 0, level.energy)
        for s in SYSTEMS
        for level in SOLVERS[s].levels(TRUTH[s.channel], 1)
    ),
    with_common_correlation(np.diag(np.linspace(0.01, 0.03, 9)) ** 2, 0.6),
)


def analyse(data, channels=("deuteron", "dineutron")):
    problems = {c: LevelProblem(data, c, R0, SOLVERS, FitOptions()) for c in channels}
    fits = {c: (problem.fit("nlo"), problem.rows("nlo")) for c, problem in problems.items()}
    two_body, with_data = join_channels(fits, data.covariance, 0.0)
    return ThreeBodyProblem(data, R0, FitOptions("none"), two_body, with_data).fit(SOLVERS, {})


@pytest.mark.parametrize("channels", [("deuteron", "dineutron"), ("dineutron",)])
def test_the_joint_covariance_is_that_of_repeated_analyses(channels):
    lecs = analyse(DATA, channels).lecs
    # The analysis is linear, so one run for each independent error gives the exact scatter.
    shifts = [
        np.subtract(
            analyse(with_energies(DATA, DATA.energies + step), channels).lecs.values, lecs.values
        )
        for step in np.linalg.cholesky(DATA.covariance).T
    ]
    np.testing.assert_allclose(lecs.covariance, np.transpose(shifts) @ shifts, rtol=1e-3)


def test_exact_data_give_back_all_five_lecs():
    assert analyse(DATA).lecs.values == pytest.approx([-270, -1, -230, 0.6, 150], rel=1e-5)


def test_d0_makes_up_for_a_change_of_the_others():
    slopes = analyse(DATA).slopes
    assert list(slopes) == ["c0_s", "c2_s", "c0_t", "c2_t"]
    assert slopes["c0_s"] / slopes["c0_t"] == pytest.approx(1.3 / 0.7)
    assert slopes["c0_s"] < 0 < slopes["c2_s"]
