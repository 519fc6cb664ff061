import math

import numpy as np
import pytest
from references import PAPER_BOX, PAPER_MASS

from fveft.gaussians.ansatz import Ansatz
from fveft.gaussians.kernel import Kernel
from fveft.gaussians.loss import LevelSum
from fveft.gaussians.optimise import optimise_set
from fveft.theory.hamiltonian import Hamiltonian
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

HAMILTONIAN = Hamiltonian(System(PAPER_MASS, PAPER_BOX, 0.4), Lecs(-161, 0.25))


@pytest.fixture(scope="module")
def ansatz():
    return Ansatz(Kernel(System(PAPER_MASS, PAPER_BOX, 0.4)))


@pytest.mark.parametrize(
    ("system", "lecs"),
    [
        (System(PAPER_MASS, PAPER_BOX, 0.4, "deuteron", (0, 0, 1), "E"), Lecs(-161, 0.25, 0.6)),
        (System(PAPER_MASS, PAPER_BOX, 0.4, "deuteron"), Lecs()),  # degenerate levels
        (System(PAPER_MASS, math.inf, 0.4), Lecs(-260, -0.5)),
        (System(1400, 4.0, 0.4, "isoscalar", (0, 1, 1), "B2"), Lecs(-161, c1p1=-40, c3d2=-3)),
        (System(1400, 4.0, 0.4, "isovector", irrep="T1u"), Lecs(c3p1=-40)),
    ],
)
def test_gradient_matches_finite_differences(system, lecs):
    rng, ansatz = np.random.default_rng(1), Ansatz(Kernel(system))
    frozen = ansatz.gaussians(ansatz.random(8, rng))
    loss, parameters = (
        LevelSum(ansatz, Hamiltonian(system, lecs), 3, 8, frozen),
        ansatz.random(8, rng),
    )
    gradient = loss(parameters)[1]
    for direction in rng.normal(size=(3, *parameters.shape)):
        values = [loss(parameters + 2e-4 * n * direction)[0] for n in (-2, -1, 1, 2)]
        expected = np.dot([1, -8, 8, -1], values) / (12 * 2e-4)
        assert (gradient * direction).sum() == pytest.approx(expected, rel=2e-4, abs=1e-6)


def test_a_seed_fixes_the_result(ansatz):
    first, again, other = (optimise_set(ansatz, HAMILTONIAN, 3, seed=seed) for seed in (4, 4, 5))
    np.testing.assert_array_equal(first.gaussians.centre, again.gaussians.centre)
    assert not np.allclose(first.gaussians.centre, other.gaussians.centre)
    assert first.status == "converged"
    assert (np.diff(first.curve) <= 0).all()
    assert first.curve[-1] == pytest.approx(first.energies.sum())


def test_the_step_limit_is_reported(ansatz):
    found = optimise_set(ansatz, HAMILTONIAN, 3, max_steps=3)
    assert (found.status, len(found.curve)) == ("step limit", 4)


def test_a_resumed_run_is_the_uninterrupted_one(ansatz):
    checkpoints = []
    whole = optimise_set(ansatz, HAMILTONIAN, 3, on_checkpoint=checkpoints.append)
    resumed = optimise_set(ansatz, HAMILTONIAN, 3, resume=checkpoints[0])
    assert len(checkpoints[0].curve) < len(whole.curve)
    np.testing.assert_array_equal(resumed.curve, whole.curve)
    np.testing.assert_array_equal(resumed.gaussians.precision, whole.gaussians.precision)
