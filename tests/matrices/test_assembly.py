import numpy as np
import pytest
from references import PAPER_BOX, PAPER_MASS

from fveft.gaussians.ansatz import Ansatz
from fveft.gaussians.basis import concatenate
from fveft.gaussians.kernel import Kernel
from fveft.matrices.assembly import assemble, basis_matrices
from fveft.spectra.matrix_solver import MatrixSolver
from fveft.theory.lecs import Lecs
from fveft.theory.system import System

SYSTEM = System(PAPER_MASS, PAPER_BOX, 0.4, "deuteron")


@pytest.fixture(scope="module")
def ansatz():
    return Ansatz(Kernel(SYSTEM))


def random_gaussians(ansatz, size):
    return ansatz.gaussians(ansatz.random(size, np.random.default_rng(size)))


def test_blocks_padding_and_known_parts_give_the_same_matrices(ansatz):
    kernel, gaussians = ansatz.kernel, random_gaussians(ansatz, 19)
    known = basis_matrices(SYSTEM, gaussians.take(slice(11)))
    extended = assemble(kernel.matrices, kernel.spatial_irreps, gaussians, known)
    for name, matrix in kernel.matrices(gaussians, gaussians).items():
        np.testing.assert_allclose(extended.operators[name], matrix, atol=1e-13 * abs(matrix).max())


def test_repeated_gaussians_are_dropped_and_counted(ansatz):
    gaussians = random_gaussians(ansatz, 8)
    (once, few), (thrice, many) = (
        basis_matrices(SYSTEM, concatenate([gaussians] * n)).orthonormal() for n in (1, 3)
    )
    assert many.states == 3 * few.states
    assert many.dropped == few.dropped + 2 * few.states
    energies = [
        [level.energy for level in MatrixSolver(SYSTEM, m).levels(Lecs(-161, 0.25, 0.6), 4)]
        for m in (once, thrice)
    ]
    np.testing.assert_allclose(*energies, atol=1e-6)
